/**
 * Targets in S3 and in the servers that speak its protocol. A store reaches this package only
 * through {@code RemoteService}. May depend on fs-core's {@code connector} and below.
 */
@NullMarked
package org.dedupfs.cluster.s3;

import org.jspecify.annotations.NullMarked;
