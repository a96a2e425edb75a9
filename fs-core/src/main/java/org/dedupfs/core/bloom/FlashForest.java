package org.dedupfs.core.bloom;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.LongAdder;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.jspecify.annotations.Nullable;

/**
 * The forest once it has outgrown memory: layers in files, and a buffer of keys for the lowest.
 * Threads may call {@link #contains} and {@link #tryAdd} together; the rest needs it alone.
 */
final class FlashForest implements Closeable {
  private static final int MAX_LAYERS = 64;
  private static final int MAX_STATE_BYTES = 32 << 20;

  /** What all forms of one forest share. */
  record Home(
      Disk disk,
      String prefix,
      UUID store,
      int memoryBytes,
      LongAdder pagesRead,
      LongAdder blocksWritten) {}

  private final Home home;
  private final long epoch;
  private final List<FlashLayer> layers = new ArrayList<>();
  private final byte[] block = new byte[Layer.BLOCK_BYTES];
  private @Nullable InsertBuffer buffer;
  private long unsavedKeys;
  private long covered;

  FlashForest(Home home, long epoch) {
    this.home = home;
    this.epoch = epoch;
  }

  /** Writes out a full root layer, and opens the layer below it. */
  void plant(Layer root, byte[] bits) throws IOException {
    home.disk().createDirectory(Disk.parent(home.prefix()));
    FlashLayer written = open(root, Disk.Mode.CREATE);
    for (int i = 0; i < root.blocks(); i++) {
      written.writeBlock(i, new Slice(bits, i * Layer.BLOCK_BYTES, Layer.BLOCK_BYTES));
      home.blocksWritten().increment();
    }
    grow();
    unsavedKeys = root.keys;
  }

  /** The forest as it was last saved. */
  static FlashForest load(Home home) throws IOException {
    ByteReader in;
    try (DiskFile file = home.disk().open(home.prefix(), Disk.Mode.READ)) {
      in =
          ByteReader.verified(
              home.prefix(), Slice.of(file.read(0, (int) Math.min(MAX_STATE_BYTES, file.size()))));
    }
    in.expectStore(home.store());
    FlashForest forest = new FlashForest(home, in.u64());
    try {
      forest.restore(in);
      return forest;
    } catch (IOException e) {
      forest.close();
      throw e;
    }
  }

  int layers() {
    return layers.size();
  }

  /** The mark with which the forest was saved. */
  long covered() {
    return covered;
  }

  /** Whether so much would have to be entered again after a crash that saving pays. */
  boolean isSaveDue() {
    return unsavedKeys > 4L * buffer().capacity();
  }

  /** Reads at most one page a layer. */
  boolean contains(long key) throws IOException {
    boolean found;
    synchronized (this) {
      found = buffer().contains(key);
    }
    // The lowest layer is the largest and the newest, so a key that is there is likeliest in it.
    for (int i = layers.size() - 1; i >= 0 && !found; i--) {
      if (layers.get(i).hasPageFor(key)) {
        home.pagesRead().increment();
        found = layers.get(i).contains(key);
      }
    }
    return found;
  }

  /** Adds a key and returns true, unless flash has to be written first. */
  synchronized boolean tryAdd(long key) {
    if (buffer().isFull() || lowest().layer.isFull()) {
      return false;
    }
    if (!buffer().contains(key)) {
      buffer().add(key);
      unsavedKeys++;
      lowest().layer.keys++;
    }
    return true;
  }

  void add(long key) throws IOException {
    while (!tryAdd(key)) {
      if (lowest().layer.isFull()) {
        grow();
      } else {
        flush(buffer().dirtiest());
      }
    }
  }

  /**
   * Saves the layers' shapes and the buffer. Writing the buffer's keys is far less than flushing
   * them.
   */
  void save(long mark) throws IOException {
    if (unsavedKeys == 0 && mark == covered) {
      return;
    }
    lowest().sync();
    ByteWriter out =
        new ByteWriter(1 << 16).uuid(home.store()).u64(epoch).varint(mark).varint(layers.size());
    for (FlashLayer stored : layers) {
      out.varint(stored.layer.blockBits)
          .varint(stored.layer.keys)
          .sized(stored.layer.written.toByteArray());
    }
    buffer().write(out);
    home.disk().replace(home.prefix(), out.withChecksum().slice());
    home.blocksWritten().add((out.size() + Layer.BLOCK_BYTES - 1) / Layer.BLOCK_BYTES);
    unsavedKeys = 0;
    covered = mark;
  }

  @Override
  public void close() throws IOException {
    for (FlashLayer layer : layers) {
      layer.close();
    }
  }

  private void restore(ByteReader in) throws IOException {
    covered = in.varint();
    int count = in.upTo(MAX_LAYERS);
    for (int depth = 0; depth < count; depth++) {
      int blockBits = in.upTo(InsertBuffer.BUCKET_BITS);
      long keys = in.varint();
      open(
          new Layer(depth, blockBits, BitSet.valueOf(in.sized().asBuffer()), keys),
          Disk.Mode.UPDATE);
    }
    if (count == 0) {
      throw in.corrupt("it has no layer");
    }
    buffer = new InsertBuffer(home.memoryBytes(), lowest().layer.blockBits);
    try {
      InsertBuffer.read(
          in,
          key -> {
            try {
              hold(key);
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void hold(long key) throws IOException {
    if (buffer().isFull()) {
      flush(buffer().dirtiest());
    }
    buffer().add(key);
  }

  private void flush(int number) throws IOException {
    Layer layer = lowest().layer;
    lowest().readBlock(number, block);
    buffer().drain(number, key -> layer.set(block, Layer.page(key) * Layer.PAGE_BYTES, key));
    lowest().writeBlock(number, Slice.of(block));
    home.blocksWritten().increment();
  }

  private void grow() throws IOException {
    for (int next = buffer == null ? -1 : buffer.dirtiest();
        next >= 0;
        next = buffer().dirtiest()) {
      flush(next);
    }
    lowest().sync();
    Layer layer = open(lowest().layer.below(), Disk.Mode.CREATE).layer;
    buffer = new InsertBuffer(home.memoryBytes(), layer.blockBits);
  }

  private FlashLayer open(Layer layer, Disk.Mode mode) throws IOException {
    layers.add(new FlashLayer(home.disk(), home.prefix(), layer, epoch, mode));
    return lowest();
  }

  private FlashLayer lowest() {
    return layers.get(layers.size() - 1);
  }

  private InsertBuffer buffer() {
    return requireNonNull(buffer);
  }
}
