/**
 * All that a cluster keeps in etcd: groups and who serves them, clients, bindings, and the
 * catalogue of backups. May depend on {@code wire}, {@code routing} and {@code trust}.
 */
@NullMarked
package org.dedupfs.cluster.director;

import org.jspecify.annotations.NullMarked;
