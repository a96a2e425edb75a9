/**
 * Turns a snapshot into a stream of lines that any store can turn into a snapshot again. It knows
 * no network. May depend on {@code maintenance}, {@code fs} and below.
 */
@NullMarked
package org.dedupfs.core.transfer;

import org.jspecify.annotations.NullMarked;
