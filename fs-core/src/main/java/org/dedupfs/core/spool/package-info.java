/**
 * Stands between a store and remote targets, so that it can be opened and written while the link is
 * down, and need not fetch the same bytes twice. May depend on {@code connector} and below.
 */
@NullMarked
package org.dedupfs.core.spool;

import org.jspecify.annotations.NullMarked;
