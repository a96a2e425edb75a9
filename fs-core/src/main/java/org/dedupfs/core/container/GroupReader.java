package org.dedupfs.core.container;

import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/** Decodes groups, and keeps those that were used last. Thread-safe. */
@Internal
public final class GroupReader {
  interface Source {
    GroupCodec.Packed read() throws IOException;
  }

  private final GroupCodec codec;
  private final RecentBytes<Object> recent;

  public GroupReader(GroupCodec codec, long cacheBytes) {
    this.codec = codec;
    this.recent = new RecentBytes<>(Math.max(cacheBytes, 2L * Group.MAX_LENGTH));
  }

  static GroupReader none() {
    return new GroupReader(GroupCodec.NONE, 0);
  }

  GroupCodec codec() {
    return codec;
  }

  /** The shared content of a group. Those who want it at once wait for one decoding. */
  Slice content(Object group, int length, Source source) throws IOException {
    synchronized (group) {
      byte[] content = recent.get(group);
      if (content == null) {
        content = unpack(source.read(), length);
        recent.put(group, content);
      }
      return Slice.of(content);
    }
  }

  byte[] unpack(GroupCodec.Packed packed, int length) throws CorruptException {
    if (packed.payload().length() == length) {
      return packed.payload().copy();
    }
    byte[] content = new byte[length];
    codec.unpack(packed.transform(), packed.payload(), content);
    return content;
  }
}
