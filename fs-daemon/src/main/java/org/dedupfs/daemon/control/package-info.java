/**
 * The commands of {@code dedupfsctl}, and the Unix socket that carries them to a daemon as lines of
 * JSON. May depend on {@code durability}, {@code mount}, {@code system} and fs-core.
 */
@NullMarked
package org.dedupfs.daemon.control;

import org.jspecify.annotations.NullMarked;
