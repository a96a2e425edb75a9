/**
 * The front end on libfuse 2, which addresses files by path. May depend on {@code mount}, {@code
 * system} and fs-core.
 */
@NullMarked
package org.dedupfs.daemon.jnrfuse;

import org.jspecify.annotations.NullMarked;
