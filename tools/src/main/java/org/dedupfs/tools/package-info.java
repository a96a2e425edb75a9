/**
 * The commands that users run. They parse arguments and print results; the work is done by
 * fs-daemon and fs-core.
 */
@NullMarked
package org.dedupfs.tools;

import org.jspecify.annotations.NullMarked;
