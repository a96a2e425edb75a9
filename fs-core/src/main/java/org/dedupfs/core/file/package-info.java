/**
 * The contents of files that are open or not yet chunked: write buffers, and the way from them into
 * the object store. May depend on {@code store}, {@code namespace}, {@code journal} and below.
 */
@NullMarked
package org.dedupfs.core.file;

import org.jspecify.annotations.NullMarked;
