/**
 * A Bloom filter that grows on flash in a fixed amount of memory, after the forest-structured
 * design of Lu, Debnath and Du. It can be rebuilt, so it may be lost at any time. May depend on
 * {@code disk} and below.
 */
@NullMarked
package org.dedupfs.core.bloom;

import org.jspecify.annotations.NullMarked;
