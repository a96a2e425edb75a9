/**
 * Gets to the disk what programs have been promised, whichever front end serves them: pages of
 * mappings, and changes on a synchronous mount. May depend on {@code mount}, {@code system} and
 * fs-core.
 */
@NullMarked
package org.dedupfs.daemon.durability;

import org.jspecify.annotations.NullMarked;
