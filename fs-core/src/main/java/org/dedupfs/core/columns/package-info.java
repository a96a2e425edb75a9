/**
 * Takes lines of text apart into templates and columns, codes those, and joins them again. The
 * {@code Model} classes serve both directions and are the stored format; how lines are split and
 * plans are found may change. May depend on {@code codec} and below.
 */
@NullMarked
package org.dedupfs.core.columns;

import org.jspecify.annotations.NullMarked;
