/**
 * The process that serves one mount, and the way it is started. May depend on its subpackages and
 * fs-core.
 */
@NullMarked
package org.dedupfs.daemon;

import org.jspecify.annotations.NullMarked;
