/**
 * A group: an fs-core store that keeps the parts of backups, and that one server at a time may
 * change. May depend on {@code director}, {@code wire} and fs-core.
 */
@NullMarked
package org.dedupfs.cluster.group;

import org.jspecify.annotations.NullMarked;
