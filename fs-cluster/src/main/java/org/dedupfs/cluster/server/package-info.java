/**
 * The dedup server: it serves the groups whose lease it holds, and is an entry point to all of
 * them. May depend on every package of fs-cluster but {@code client} and {@code command}.
 */
@NullMarked
package org.dedupfs.cluster.server;

import org.jspecify.annotations.NullMarked;
