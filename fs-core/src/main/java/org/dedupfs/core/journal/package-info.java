/**
 * The commits since the last checkpoint, each one checksummed frame in an append-only file. May
 * depend on {@code object}, {@code tree}, {@code container} and below.
 */
@NullMarked
package org.dedupfs.core.journal;

import org.jspecify.annotations.NullMarked;
