/**
 * A store as a whole: what identifies it, its roots, its lock, and the wiring of its parts. May
 * depend on {@code object}, {@code index}, {@code journal}, {@code namespace} and below.
 */
@NullMarked
package org.dedupfs.core.store;

import org.jspecify.annotations.NullMarked;
