/**
 * The one seam to the backing filesystem, where every sync is explicit. May depend on {@code
 * codec}, {@code function} and {@code error}.
 */
@NullMarked
package org.dedupfs.core.disk;

import org.jspecify.annotations.NullMarked;
