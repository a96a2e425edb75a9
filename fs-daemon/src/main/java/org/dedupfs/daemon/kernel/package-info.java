/**
 * The front end that speaks the kernel's FUSE protocol ({@code linux/fuse.h}) on {@code /dev/fuse}
 * itself. May depend on {@code durability}, {@code mount}, {@code system} and fs-core.
 */
@NullMarked
package org.dedupfs.daemon.kernel;

import org.jspecify.annotations.NullMarked;
