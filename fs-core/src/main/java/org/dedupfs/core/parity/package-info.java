/**
 * Reed-Solomon parity: how a blob becomes shards of checksummed cells, and comes back from any
 * large enough part of them. May depend on {@code connector} and below.
 */
@NullMarked
package org.dedupfs.core.parity;

import org.jspecify.annotations.NullMarked;
