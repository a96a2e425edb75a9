/**
 * A copy-on-write B+tree from byte strings to byte strings, whose pages are immutable objects. May
 * depend on {@code codec}, {@code function} and {@code error}.
 */
@NullMarked
package org.dedupfs.core.tree;

import org.jspecify.annotations.NullMarked;
