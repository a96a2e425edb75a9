/**
 * Work on a whole store, one task to a file: collection, scrubbing, repair, cloning and reports.
 * All but repair run beside normal use. May depend on every other package of fs-core.
 */
@NullMarked
package org.dedupfs.core.maintenance;

import org.jspecify.annotations.NullMarked;
