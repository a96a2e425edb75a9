/**
 * The filesystem's API: operations named after system calls, on inode numbers, that fail with an
 * errno. Permissions are the caller's to check. May depend on {@code commit}, {@code file}, {@code
 * namespace}, {@code store} and below.
 */
@NullMarked
package org.dedupfs.core.fs;

import org.jspecify.annotations.NullMarked;
