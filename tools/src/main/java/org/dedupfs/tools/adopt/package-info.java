/**
 * Moves the files of a folder into a store, on a disk that has no room for a copy. May depend on
 * {@code fs-core}, and on the system calls of {@code fs-daemon}.
 */
@NullMarked
package org.dedupfs.tools.adopt;

import org.jspecify.annotations.NullMarked;
