/**
 * The commands that this package adds to {@code dedupfsctl}. May depend on all of fs-cluster, and
 * on tools.
 */
@NullMarked
package org.dedupfs.cluster.command;

import org.jspecify.annotations.NullMarked;
