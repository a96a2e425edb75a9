/**
 * Sends a snapshot, or what sets it apart from an earlier one, as a stream of bytes, and receives
 * that. May depend on {@code transfer} and below.
 */
@NullMarked
package org.dedupfs.core.send;

import org.jspecify.annotations.NullMarked;
