/**
 * The messages of {@code cluster.proto}, the calls that carry them, and what both ends compute of
 * them. May depend on {@code trust}, and on fs-core.
 */
@NullMarked
package org.dedupfs.cluster.wire;

import org.jspecify.annotations.NullMarked;
