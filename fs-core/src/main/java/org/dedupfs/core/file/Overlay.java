package org.dedupfs.core.file;

import org.dedupfs.core.codec.Slice;

/** Bytes that are written at an offset of a file, and hide what its extents hold there. */
record Overlay(long offset, Slice data) {
  long end() {
    return offset + data.length();
  }
}
