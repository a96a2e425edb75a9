/**
 * Who belongs to a cluster: its certificates, and the files that hold them. May depend on fs-core.
 */
@NullMarked
package org.dedupfs.cluster.trust;

import org.jspecify.annotations.NullMarked;
