/**
 * Write-once containers of encoded objects, and the way from an object's id to its bytes. Knows
 * nothing of what the bytes mean. May depend on {@code connector} and below.
 */
@NullMarked
package org.dedupfs.core.container;

import org.jspecify.annotations.NullMarked;
