package org.dedupfs.core.function;

import java.io.IOException;

/** Reads ranges of some stored bytes, each whole or not at all. */
public interface RangeSource {
  byte[] read(long position, int length) throws IOException;
}
