package org.dedupfs.core.send;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.Limits;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.transfer.Lines;
import org.dedupfs.core.transform.TransformKind;

/**
 * The records of one frame. Numbers are steps from those before them, so an instance either writes
 * or reads, and only that frame.
 */
final class ChangeCodec {
  private static final int NODE = 1;
  private static final int DROP = 2;
  private static final int SET_ATTRIBUTE = 3;
  private static final int REMOVE_ATTRIBUTE = 4;
  private static final int LINK = 5;
  private static final int UNLINK = 6;
  private static final int HOLE = 7;
  private static final int COPY = 8;
  private static final int DATA = 9;
  private static final int END = 10;

  private static final int TYPE_SHIFT = 12;
  private static final int MAX_TRANSFORM = 31;

  /** The blocks of a chunk under the Hamming transform. */
  private static final int MAX_SOURCES = 256;

  private static final long MAX_INODE = InodeNumbers.SNAPSHOTS - 1;

  private long inode;
  private long linked;
  private long end;
  private Source source = new Source(false, 0, 0, 0);

  /** All but the payload of data. */
  void write(Change change, ByteWriter out) {
    if (change instanceof Change.Node node) {
      Inode attributes = node.attributes();
      Lines.writeInode(attributes, writeInode(node.inode(), out.u8(NODE)));
      out.varint(attributes.isDirectory() ? attributes.parent : attributes.links);
      attributes.extras.write(out, attributes.changed);
    } else if (change instanceof Change.Drop drop) {
      writeInode(drop.inode(), out.u8(DROP));
    } else if (change instanceof Change.SetAttribute attribute) {
      out.u8(SET_ATTRIBUTE).sized(attribute.name()).sized(attribute.value());
    } else if (change instanceof Change.RemoveAttribute attribute) {
      out.u8(REMOVE_ATTRIBUTE).sized(attribute.name());
    } else if (change instanceof Change.Link link) {
      out.u8(LINK).signed(link.inode() - linked).u8(link.type() >> TYPE_SHIFT).sized(link.name());
      linked = link.inode();
    } else if (change instanceof Change.Unlink unlink) {
      out.u8(UNLINK).sized(unlink.name());
    } else if (change instanceof Change.Hole hole) {
      out.u8(HOLE).varint(hole.offset()).varint(hole.length());
    } else if (change instanceof Change.Copy copy) {
      writeSource(copy.source(), out.u8(COPY).signed(copy.offset() - end));
      end = copy.offset() + copy.source().length();
    } else if (change instanceof Change.Data data) {
      writeData(data, out.u8(DATA));
    } else {
      ((Change.End) change).witness().write(out.u8(END));
    }
  }

  Change read(ByteReader in, ByteReader payloads, ByteReader lines) throws CorruptException {
    int type = in.u8();
    return switch (type) {
      case NODE -> readNode(in);
      case DROP -> new Change.Drop(readInode(in));
      case SET_ATTRIBUTE ->
          new Change.SetAttribute(name(in), in.bytes(in.upTo(Limits.XATTR_VALUE_BYTES)).copy());
      case REMOVE_ATTRIBUTE -> new Change.RemoveAttribute(name(in));
      case LINK -> {
        linked = step(in, linked, MAX_INODE);
        int mode = in.upTo(Mode.TYPE >> TYPE_SHIFT) << TYPE_SHIFT;
        yield new Change.Link(name(in), linked, mode);
      }
      case UNLINK -> new Change.Unlink(name(in));
      case HOLE -> new Change.Hole(in.varint(Limits.FILE_BYTES), in.varint(Limits.FILE_BYTES));
      case COPY -> {
        Change.Copy copy = new Change.Copy(step(in, end, Limits.FILE_BYTES), readSource(in));
        end = copy.offset() + copy.source().length();
        yield copy;
      }
      case DATA -> readData(in, payloads, lines);
      case END -> new Change.End(Fingerprint.read(in));
      default -> throw in.corrupt("there is no change of type " + type);
    };
  }

  private ByteWriter writeInode(long number, ByteWriter out) {
    out.varint(number - inode);
    inode = number;
    end = 0;
    return out;
  }

  private long readInode(ByteReader in) throws CorruptException {
    inode += in.varint(MAX_INODE - inode);
    end = 0;
    return inode;
  }

  private Change.Node readNode(ByteReader in) throws CorruptException {
    Change.Node node = new Change.Node(readInode(in), Lines.readInode(in));
    if (node.attributes().isDirectory()) {
      node.attributes().parent = in.varint(MAX_INODE);
    } else {
      node.attributes().links = in.upTo(Limits.LINKS);
    }
    node.attributes().extras = InodeExtras.read(in, node.attributes().changed);
    return node;
  }

  private void writeData(Change.Data data, ByteWriter out) {
    out.signed(data.offset() - end).varint(data.length()).u32(data.checksum());
    out.u8(data.transform() << 1 | (data.scanned() ? 1 : 0))
        .varint(data.payload().length())
        .varint(data.sources().size());
    for (Source basis : data.sources()) {
      writeSource(basis, out);
      if (data.isUnder(TransformKind.DEFLATE)) {
        basis.blocks().write(out);
      }
    }
    if (data.isUnder(TransformKind.DEFLATE)) {
      out.u32(data.formChecksum());
    }
    end = data.offset() + data.length();
  }

  private Change.Data readData(ByteReader in, ByteReader payloads, ByteReader lines)
      throws CorruptException {
    long offset = step(in, end, Limits.FILE_BYTES);
    int length = in.upTo(ObjectInfo.MAX_LENGTH);
    int checksum = in.u32();
    int coding = in.upTo(MAX_TRANSFORM << 1 | 1);
    int transform = coding >> 1;
    boolean opened = transform == TransformKind.DEFLATE.code();
    Slice payload =
        (transform == Coding.COLUMNS ? lines : payloads).bytes(in.upTo(Frame.MAX_BYTES));
    List<Source> sources = new ArrayList<>();
    for (int left = in.upTo(MAX_SOURCES); left > 0; left--) {
      sources.add(readSource(in).openedBy(opened ? BlockMap.read(in) : BlockMap.EMPTY));
    }
    end = offset + length;
    return new Change.Data(
        offset,
        length,
        checksum,
        transform,
        opened ? in.u32() : 0,
        (coding & 1) != 0,
        sources,
        payload);
  }

  private void writeSource(Source next, ByteWriter out) {
    out.signed(next.inode() - source.inode()).signed(next.offset() - expectedOffset(next.inode()));
    out.varint(next.length() << 1 | (next.inBase() ? 1 : 0));
    source = next;
  }

  private Source readSource(ByteReader in) throws CorruptException {
    long file = step(in, source.inode(), MAX_INODE);
    long offset = step(in, expectedOffset(file), Limits.FILE_BYTES);
    long lengthAndSide = in.varint(Limits.FILE_BYTES << 1 | 1);
    source = new Source((lengthAndSide & 1) != 0, file, offset, lengthAndSide >> 1);
    return source;
  }

  private long expectedOffset(long file) {
    return file == source.inode() ? source.end() : 0;
  }

  private static long step(ByteReader in, long from, long max) throws CorruptException {
    long value = from + in.signed();
    Heading.require(value >= 0 && value <= max, "a number is out of range");
    return value;
  }

  private static byte[] name(ByteReader in) throws CorruptException {
    return in.bytes(in.upTo(Limits.NAME_BYTES)).copy();
  }
}
