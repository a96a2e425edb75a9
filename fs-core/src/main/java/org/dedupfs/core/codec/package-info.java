/**
 * The primitives of every stored format: slices, integers and checksums. May depend on {@code
 * error}.
 */
@NullMarked
package org.dedupfs.core.codec;

import org.jspecify.annotations.NullMarked;
