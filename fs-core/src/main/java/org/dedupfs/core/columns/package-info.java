/**
 * Splits lines of text into templates and columns of numbers, codes those, and joins them again.
 * May depend on {@code codec} and below.
 */
@NullMarked
package org.dedupfs.core.columns;

import org.jspecify.annotations.NullMarked;
