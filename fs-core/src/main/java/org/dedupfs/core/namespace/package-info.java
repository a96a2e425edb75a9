/**
 * Inodes, directory entries, extents and extended attributes, laid out as the items of one tree and
 * changed in transactions. It stores what it is told; the POSIX rules are in {@code fs}. May depend
 * on {@code tree} and below.
 */
@NullMarked
package org.dedupfs.core.namespace;

import org.jspecify.annotations.NullMarked;
