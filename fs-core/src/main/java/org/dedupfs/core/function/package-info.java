/**
 * The functional interfaces that the JDK lacks, which may throw {@link java.io.IOException}, and
 * the mark {@link Internal}. Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.core.function;

import org.jspecify.annotations.NullMarked;
