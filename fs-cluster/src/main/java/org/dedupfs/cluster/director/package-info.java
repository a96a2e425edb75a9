/**
 * All that a cluster keeps in etcd: groups and who serves them, clients, bindings, and the
 * catalogue of backups with those that are published. May depend on {@code wire}, {@code routing}
 * and {@code trust}.
 */
@NullMarked
package org.dedupfs.cluster.director;

import org.jspecify.annotations.NullMarked;
