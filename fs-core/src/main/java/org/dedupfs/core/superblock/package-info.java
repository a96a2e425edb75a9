/**
 * What a store is: its identity, how it cuts files, where it keeps them, and who may read them. May
 * depend on {@code chunk}, {@code crypto}, {@code parity} and below.
 */
@NullMarked
package org.dedupfs.core.superblock;

import org.jspecify.annotations.NullMarked;
