/**
 * Places that keep containers and roots, as named blobs that are written whole. May depend on
 * {@code disk} and below.
 */
@NullMarked
package org.dedupfs.core.connector;

import org.jspecify.annotations.NullMarked;
