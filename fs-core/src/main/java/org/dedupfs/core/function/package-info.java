/**
 * The functional interfaces that the JDK lacks: those that may throw {@link java.io.IOException}.
 * Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.core.function;

import org.jspecify.annotations.NullMarked;
