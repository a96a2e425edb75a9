/**
 * Makes changes durable, as journal frames and checkpoints, recovers them after a crash, and holds
 * operations back when memory or the disk is short. May depend on {@code file}, {@code store},
 * {@code namespace} and below.
 */
@NullMarked
package org.dedupfs.core.commit;

import org.jspecify.annotations.NullMarked;
