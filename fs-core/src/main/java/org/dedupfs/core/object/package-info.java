/**
 * The object store: chunks go in and ids come out, with duplicates stored once, and ids give back
 * checked content. May depend on {@code index}, {@code transform}, {@code tree}, {@code container}
 * and below.
 */
@NullMarked
package org.dedupfs.core.object;

import org.jspecify.annotations.NullMarked;
