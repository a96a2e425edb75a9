/**
 * The benchmarks that drive classes of fs-core directly. {@code it-tests/bench/run} starts them,
 * and those on real mounts.
 */
@NullMarked
package org.dedupfs.bench;

import org.jspecify.annotations.NullMarked;
