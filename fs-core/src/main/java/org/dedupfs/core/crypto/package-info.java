/**
 * A store's key, the slots that keep it, and all that is encrypted or keyed with it. May depend on
 * {@code connector} and below.
 */
@NullMarked
package org.dedupfs.core.crypto;

import org.jspecify.annotations.NullMarked;
