package org.dedupfs.core.namespace;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/**
 * A leaf of the namespace, laid out to compress: each number of its items is in a column with its
 * like, as the difference from what {@link LeafPredictor} expects.
 */
@Internal
public final class CompactLeaf {
  /** Stands where a page has its level. */
  private static final int MARK = 0x80;

  private static final int MAX_PAGE = 1 << 20;
  private static final int MAX_KEY = 1024;
  private static final int PREFIX = Long.BYTES + 1;

  /** The columns that come before those of the numbers. */
  private static final int HEADS = 0;

  private static final int TEXT = 1;
  private static final int NUMBERS = 2;
  private static final int COLUMNS = NUMBERS + LeafPredictor.COLUMNS;

  private CompactLeaf() {}

  /** The compact form of a page, if it has one that gives it back; or the page. */
  public static Slice compact(Slice page) {
    try {
      Slice compact = encode(new ByteReader("a page", page));
      return page.asBuffer().equals(decode(compact).asBuffer()) ? compact : page;
    } catch (CorruptException noLeafOfItems) {
      return page;
    }
  }

  /** The page that {@link #compact} was given. */
  public static byte[] expand(byte[] stored) throws CorruptException {
    return stored.length > 0 && (stored[0] & 0xff) == MARK
        ? decode(Slice.of(stored)).copy()
        : stored;
  }

  private static Slice encode(ByteReader in) throws CorruptException {
    in.expect("level", 0, in.u8());
    int count = in.count();
    ByteWriter out = new ByteWriter(in.remaining()).u8(MARK).varint(count).varint(in.varint());
    ByteWriter[] columns = new ByteWriter[COLUMNS];
    Arrays.setAll(columns, column -> new ByteWriter());
    LeafPredictor predictor = new LeafPredictor();
    Slice last = Slice.of(new byte[0]);
    for (int i = 0; i < count; i++) {
      int shared = in.upTo(last.length());
      Slice key = new ByteWriter().bytes(last.slice(0, shared)).bytes(in.sized()).slice();
      ByteReader value = new ByteReader("an item", in.sized());
      int kind = Keys.kind(key) & 0xff;
      columns[HEADS].u8(kind).varint(Keys.inode(key) - predictor.inode());
      predictor.start(Keys.inode(key), kind);
      if (predictor.hasNumberInKey()) {
        put(columns, predictor, Keys.number(key));
      } else {
        int kept = Math.max(PREFIX, shared);
        columns[HEADS].varint(kept - PREFIX);
        columns[TEXT].sized(key.skip(kept));
      }
      while (predictor.hasNext()) {
        put(columns, predictor, value.varint());
      }
      columns[HEADS].varint(value.remaining());
      columns[TEXT].bytes(value.rest());
      last = key;
    }
    for (ByteWriter column : columns) {
      out.sized(column.slice());
    }
    return out.slice();
  }

  private static Slice decode(Slice compact) throws CorruptException {
    ByteReader in = new ByteReader("a compact page", compact.skip(1));
    int count = in.count();
    ByteWriter out = new ByteWriter(2 * compact.length()).u8(0).varint(count).varint(in.varint());
    ByteReader[] columns = new ByteReader[COLUMNS];
    for (int i = 0; i < COLUMNS; i++) {
      columns[i] = new ByteReader("a compact page", in.sized());
    }
    LeafPredictor predictor = new LeafPredictor();
    ByteWriter value = new ByteWriter();
    byte[] last = {};
    for (int i = 0; i < count; i++) {
      int kind = columns[HEADS].u8();
      long inode = predictor.inode() + columns[HEADS].varint();
      predictor.start(inode, kind);
      byte[] key =
          predictor.hasNumberInKey()
              ? Keys.of(inode, kind, take(columns, predictor))
              : Keys.of(inode, kind, takeName(columns, last));
      value.clear();
      while (predictor.hasNext()) {
        value.varint(take(columns, predictor));
      }
      value.bytes(columns[TEXT].bytes(columns[HEADS].upTo(MAX_PAGE)));
      int shared = Arrays.mismatch(last, key);
      shared = shared < 0 ? key.length : shared;
      out.varint(shared).sized(Slice.of(key).skip(shared)).sized(value.slice());
      if (out.size() > MAX_PAGE || key.length > MAX_KEY) {
        throw in.corrupt("item " + i + " is too large");
      }
      last = key;
    }
    return out.slice();
  }

  private static void put(ByteWriter[] columns, LeafPredictor predictor, long number) {
    columns[NUMBERS + predictor.column()].signed(number - predictor.expected());
    predictor.next(number);
  }

  private static long take(ByteReader[] columns, LeafPredictor predictor) throws CorruptException {
    long number = predictor.expected() + columns[NUMBERS + predictor.column()].signed();
    predictor.next(number);
    return number;
  }

  private static byte[] takeName(ByteReader[] columns, byte[] lastKey) throws CorruptException {
    Slice lastName = Slice.of(lastKey).skip(Math.min(PREFIX, lastKey.length));
    return new ByteWriter()
        .bytes(lastName.slice(0, columns[HEADS].upTo(lastName.length())))
        .bytes(columns[TEXT].sized())
        .toArray();
  }
}
