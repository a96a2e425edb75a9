/** Finds the boundaries at which a file is cut into chunks. May depend on {@code codec}. */
@NullMarked
package org.dedupfs.core.chunk;

import org.jspecify.annotations.NullMarked;
