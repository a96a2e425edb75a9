package org.dedupfs.core.journal;

import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.object.Savings;
import org.dedupfs.core.tree.Mutation;
import org.jspecify.annotations.Nullable;

/** The records of one frame, in their stored form. Thread-safe. */
public final class Records {
  private static final int PUT = 1;
  private static final int DELETE = 2;
  private static final int CARRIED = 3;
  private static final int BUFFERED = 4;
  private static final int UNBUFFERED = 5;
  private static final int COMMITTED = 6;

  private ByteWriter out = new ByteWriter();

  /**
   * The last record, if it is a put. Each write to a file puts its inode, and of a run of those
   * only the last has to be stored.
   */
  private Mutation.@Nullable Put lastPut;

  public synchronized int size() {
    return out.size() + (lastPut == null ? 0 : lastPut.key().length + lastPut.value().length);
  }

  public synchronized void addAll(List<Mutation> mutations) {
    for (Mutation mutation : mutations) {
      write(mutation);
    }
  }

  public synchronized void add(JournalRecord record) {
    if (record instanceof JournalRecord.Changed changed) {
      write(changed.mutation());
      return;
    }
    writeLastPut();
    if (record instanceof JournalRecord.Carried carried) {
      carried.object().info().write(out.u8(CARRIED).varint(carried.id()), carried.id());
      out.sized(carried.object().payload());
    } else if (record instanceof JournalRecord.Buffered buffered) {
      out.u8(BUFFERED).varint(buffered.inode()).varint(buffered.offset()).sized(buffered.bytes());
    } else if (record instanceof JournalRecord.Unbuffered range) {
      out.u8(UNBUFFERED).varint(range.inode()).varint(range.from()).varint(range.to());
    } else if (record instanceof JournalRecord.Committed committed) {
      committed.horizon().write(out.u8(COMMITTED));
      committed.savings().write(out);
    }
  }

  /** Returns the records so far, and starts afresh. */
  public synchronized Slice take() {
    writeLastPut();
    Slice taken = out.slice();
    out = new ByteWriter(1024);
    return taken;
  }

  public static JournalRecord read(ByteReader in) throws CorruptException {
    int type = in.u8();
    return switch (type) {
      case PUT -> new JournalRecord.Changed(new Mutation.Put(in.sized().copy(), in.sized().copy()));
      case DELETE ->
          new JournalRecord.Changed(new Mutation.Delete(in.sized().copy(), in.sized().copy()));
      case CARRIED -> {
        long id = in.varint();
        yield new JournalRecord.Carried(id, new Encoded(ObjectInfo.read(in, id), in.sized()));
      }
      case BUFFERED -> new JournalRecord.Buffered(in.varint(), in.varint(), in.sized());
      case UNBUFFERED -> new JournalRecord.Unbuffered(in.varint(), in.varint(), in.varint());
      case COMMITTED -> new JournalRecord.Committed(Horizon.read(in), Savings.read(in));
      default -> throw in.corrupt("there is no record type " + type);
    };
  }

  private void write(Mutation mutation) {
    if (mutation instanceof Mutation.Put put) {
      if (lastPut != null && !Arrays.equals(lastPut.key(), put.key())) {
        writeLastPut();
      }
      lastPut = put;
    } else {
      writeLastPut();
      out.u8(DELETE).sized(mutation.key()).sized(((Mutation.Delete) mutation).end());
    }
  }

  private void writeLastPut() {
    if (lastPut != null) {
      out.u8(PUT).sized(lastPut.key()).sized(lastPut.value());
      lastPut = null;
    }
  }
}
