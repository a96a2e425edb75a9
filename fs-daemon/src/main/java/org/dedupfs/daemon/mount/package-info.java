/**
 * What a mount is made of: its options, the kernel's table of mounts, and the contract of a front
 * end. May depend on {@code system}, {@code text} and fs-core.
 */
@NullMarked
package org.dedupfs.daemon.mount;

import org.jspecify.annotations.NullMarked;
