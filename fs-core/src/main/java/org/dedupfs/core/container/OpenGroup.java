package org.dedupfs.core.container;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * A group whose container is still in memory. It holds its members' contents until it is packed,
 * and its payload from then on. Members are added under the lock of the container's owner, and no
 * more once anyone may pack it; all else is thread-safe.
 */
final class OpenGroup {
  /** Objects may share a group if they are of one kind. {@code origin} keeps an old group apart. */
  record Kind(int transform, boolean recompress, @Nullable Group origin) {
    static Kind of(ObjectInfo member, @Nullable Group origin) {
      return new Kind(member.coding().transform(), member.has(ObjectInfo.RECOMPRESSED), origin);
    }
  }

  final Kind kind;
  private @Nullable ByteWriter buffer = new ByteWriter();

  /** Null only once {@link #packed} is not. */
  private volatile @Nullable Slice content = Slice.of(new byte[0]);

  private volatile GroupCodec.@Nullable Packed packed;
  private volatile int length;

  OpenGroup(Kind kind) {
    this.kind = kind;
  }

  /** Returns where the member starts. */
  int add(Slice member) {
    int start = length;
    content = requireNonNull(buffer).bytes(member).slice();
    length = start + member.length();
    return start;
  }

  int length() {
    return length;
  }

  boolean isPacked() {
    return packed != null;
  }

  /** The size of its payload, or 0 until it has one. */
  int packedSize() {
    GroupCodec.Packed done = packed;
    return done == null ? 0 : done.payload().length();
  }

  /** What it holds in memory, and at most will on disk. */
  int size() {
    return packed == null ? length : packedSize();
  }

  /** Returns at once if it is packed, and waits if another thread is at it. */
  synchronized GroupCodec.Packed pack(GroupCodec codec) {
    Slice whole = content;
    if (whole != null) {
      packAs(codec.pack(kind.transform(), whole, kind.recompress()));
    }
    return requireNonNull(packed);
  }

  /** Takes a payload that is known to stand for its content. */
  synchronized void packAs(GroupCodec.Packed payload) {
    packed = payload;
    content = null;
    buffer = null;
  }

  /** About what packing gains or will gain. */
  int gain(GroupCodec codec) {
    Slice whole = content;
    return whole == null
        ? length - packedSize()
        : whole.length() - codec.packQuickly(whole).length();
  }

  Slice content(GroupReader reader) throws IOException {
    Slice whole = content;
    return whole != null ? whole : reader.content(this, length, () -> requireNonNull(packed));
  }
}
