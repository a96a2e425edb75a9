/**
 * The ways in which an operation, or a whole store, can fail. Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.core.error;

import org.jspecify.annotations.NullMarked;
