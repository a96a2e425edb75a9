package org.dedupfs.core.transfer;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Timestamp;

/** The stored form of {@link Line}s, which is that of a backup's manifest. */
public final class Lines {
  private static final int NODE = 1;
  private static final int LINK = 2;
  private static final int ATTRIBUTE = 3;
  private static final int LEAVE = 4;
  private static final int RANGE = 5;
  private static final int CHUNK = 6;
  private static final long MAX_ID = 0xffffffffL;

  private Lines() {}

  public static Slice encode(List<? extends Line> lines) {
    ByteWriter out = new ByteWriter(lines.stream().mapToInt(Line::weight).sum());
    lines.forEach(line -> write(line, out));
    return out.slice();
  }

  /** The contents of chunks share the array of {@code bytes}. */
  public static List<Line> decode(Slice bytes) throws CorruptException {
    ByteReader in = new ByteReader("the backup's manifest", bytes);
    List<Line> lines = new ArrayList<>();
    while (in.remaining() > 0) {
      lines.add(read(in));
    }
    return lines;
  }

  private static void write(Line line, ByteWriter out) {
    if (line instanceof Line.Node node) {
      writeInode(node.attributes(), out.u8(NODE).sized(node.name()));
    } else if (line instanceof Line.Link link) {
      out.u8(LINK).sized(link.name()).varint(link.node());
    } else if (line instanceof Line.Attribute attribute) {
      out.u8(ATTRIBUTE).sized(attribute.name()).sized(attribute.value());
    } else if (line instanceof Line.Range range) {
      out.u8(RANGE).varint(range.offset()).varint(range.length());
    } else if (line instanceof Line.Chunk chunk) {
      chunk.fingerprint().write(out.u8(CHUNK).varint(chunk.offset()).varint(chunk.length()));
      out.varint(chunk.source()).u8(chunk.content() == null ? 0 : 1);
      if (chunk.content() != null) {
        out.bytes(chunk.content());
      }
    } else {
      out.u8(LEAVE);
    }
  }

  /** Its attributes, but not its number, its links or its parent. */
  @Internal
  public static void writeInode(Inode inode, ByteWriter out) {
    out.varint(inode.mode)
        .varint(Integer.toUnsignedLong(inode.uid))
        .varint(Integer.toUnsignedLong(inode.gid));
    inode.modified.write(out, Timestamp.ZERO);
    inode.accessed.write(out, inode.modified);
    inode.changed.write(out, inode.modified);
    switch (inode.type()) {
      case Mode.FILE -> out.varint(inode.size);
      case Mode.DIRECTORY -> {}
      case Mode.SYMLINK -> out.sized(inode.target);
      default -> out.u32(inode.device);
    }
  }

  private static Line read(ByteReader in) throws CorruptException {
    int type = in.u8();
    return switch (type) {
      case NODE -> new Line.Node(bytes(in, Limits.NAME_BYTES), readInode(in));
      case LINK ->
          new Line.Link(bytes(in, Limits.NAME_BYTES), in.varint(InodeNumbers.SNAPSHOTS - 1));
      case ATTRIBUTE ->
          new Line.Attribute(bytes(in, Limits.NAME_BYTES), bytes(in, Limits.XATTR_VALUE_BYTES));
      case LEAVE -> new Line.Leave();
      case RANGE -> new Line.Range(in.varint(Limits.FILE_BYTES), in.varint(Limits.FILE_BYTES));
      case CHUNK -> {
        long offset = in.varint(Limits.FILE_BYTES);
        int length = in.upTo(Line.MAX_CHUNK_BYTES);
        yield new Line.Chunk(
            offset,
            length,
            Fingerprint.read(in),
            in.varint(),
            in.u8() == 0 ? null : in.bytes(length));
      }
      default -> throw in.corrupt("there is no line of type " + type);
    };
  }

  @Internal
  public static Inode readInode(ByteReader in) throws CorruptException {
    Inode inode = new Inode(0, in.upTo(Mode.TYPE | Mode.PERMISSIONS));
    inode.uid = (int) in.varint(MAX_ID);
    inode.gid = (int) in.varint(MAX_ID);
    inode.modified = Timestamp.read(in, Timestamp.ZERO);
    inode.accessed = Timestamp.read(in, inode.modified);
    inode.changed = Timestamp.read(in, inode.modified);
    switch (inode.type()) {
      case Mode.FILE -> inode.size = in.varint(Limits.FILE_BYTES);
      case Mode.DIRECTORY -> {}
      case Mode.SYMLINK -> inode.target = bytes(in, Limits.SYMLINK_BYTES);
      case Mode.FIFO, Mode.SOCKET, Mode.BLOCK_DEVICE, Mode.CHARACTER_DEVICE ->
          inode.device = in.u32();
      default -> throw in.corrupt("a file has no known type");
    }
    return inode;
  }

  private static byte[] bytes(ByteReader in, int max) throws CorruptException {
    return in.bytes(in.upTo(max)).copy();
  }
}
