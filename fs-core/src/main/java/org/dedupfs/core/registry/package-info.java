/**
 * Maps from short keys to ids that are larger than memory, as write-once MapDB tables. Everything
 * in them can be rebuilt, so they may be lost at any time. May depend on {@code disk} and below.
 */
@NullMarked
package org.dedupfs.core.registry;

import org.jspecify.annotations.NullMarked;
