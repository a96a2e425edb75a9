/**
 * A device's side of the cluster: pushing and pulling snapshots. May depend on {@code wire}, {@code
 * routing} and {@code trust}.
 */
@NullMarked
package org.dedupfs.cluster.client;

import org.jspecify.annotations.NullMarked;
