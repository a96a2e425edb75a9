package org.dedupfs.core.send;

import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Group;
import org.dedupfs.core.container.GroupCodec;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.transform.GroupTransform;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformPool;

/**
 * Some changes, in three parts that are compressed each in its own way.
 *
 * @param lines the payloads under the columns transform, which are their contents
 * @param payloads all others
 */
record Frame(Slice records, Slice payloads, Slice lines) {
  /** A frame ends before it would be longer, unless it has only one change. */
  static final int USUAL_BYTES = Group.MAX_LENGTH;

  static final int MAX_BYTES = 2 * USUAL_BYTES;

  /** A link is dearer than the CPU, and most of what gains by this is small. */
  private static final Policy POLICY = new Policy(null, Policy.DEFAULT.hammingBlock(), 6);

  static GroupCodec codec(TransformPool transforms) {
    return new GroupTransform(transforms, POLICY, USUAL_BYTES, 0);
  }

  int length() {
    return records.length() + payloads.length() + lines.length();
  }

  Slice encode(GroupCodec codec) {
    ByteWriter out = new ByteWriter();
    write(records, Coding.GROUPED, codec, out);
    write(payloads, Coding.GROUPED, codec, out);
    write(lines, Coding.COLUMNS, codec, out);
    return out.slice();
  }

  static Frame decode(Slice bytes, GroupCodec codec) throws CorruptException {
    ByteReader in = new ByteReader(Heading.SOURCE, bytes);
    Slice records = read(in, MAX_BYTES, codec);
    Slice payloads = read(in, MAX_BYTES - records.length(), codec);
    Frame frame =
        new Frame(
            records, payloads, read(in, MAX_BYTES - records.length() - payloads.length(), codec));
    in.expect("a rest after a frame of", 0, in.remaining());
    return frame;
  }

  private static void write(Slice part, int transform, GroupCodec codec, ByteWriter out) {
    out.varint(part.length());
    if (part.length() > 0) {
      GroupCodec.Packed packed = codec.pack(transform, part, false);
      out.u8(packed.transform()).sized(packed.payload());
    }
  }

  private static Slice read(ByteReader in, int limit, GroupCodec codec) throws CorruptException {
    int length = in.upTo(limit);
    if (length == 0) {
      return in.bytes(0);
    }
    int transform = in.u8();
    Slice payload = in.bytes(in.upTo(length));
    Heading.require(
        transform == Coding.GROUPED || (transform == Coding.COLUMNS && length <= Group.MAX_LENGTH),
        "a part has no known coding");
    if (payload.length() == length) {
      return payload;
    }
    byte[] part = new byte[length];
    try {
      codec.unpack(transform, payload, part);
    } catch (CorruptException e) {
      throw in.corrupt(String.valueOf(e.getMessage()));
    }
    return Slice.of(part);
  }
}
