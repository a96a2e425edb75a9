/**
 * Finds the stored objects that new data equals or resembles, in a fixed amount of memory. Its
 * answers are hints, which the caller confirms. May depend on {@code registry}, {@code bloom},
 * {@code container} and below.
 */
@NullMarked
package org.dedupfs.core.index;

import org.jspecify.annotations.NullMarked;
