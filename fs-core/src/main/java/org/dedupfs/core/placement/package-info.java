/**
 * Makes one connector of a store's targets: it knows which are there and up to date, places or
 * stripes blobs over them, and rebuilds them. May depend on {@code superblock}, {@code parity} and
 * below.
 */
@NullMarked
package org.dedupfs.core.placement;

import org.jspecify.annotations.NullMarked;
