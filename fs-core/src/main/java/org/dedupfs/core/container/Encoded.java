package org.dedupfs.core.container;

import org.dedupfs.core.codec.Slice;

/** An object in the form in which it is stored. The payload is never longer than the content. */
public record Encoded(ObjectInfo info, Slice payload) {}
