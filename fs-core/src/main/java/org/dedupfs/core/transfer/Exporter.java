package org.dedupfs.core.transfer;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.agrona.collections.Long2LongHashMap;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.maintenance.TreeWalk;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.transform.TransformKind;

/** Walks one snapshot, and gives its lines in batches. */
final class Exporter implements TreeWalk.Visitor {
  private static final int BATCH_WEIGHT = 256 << 10;
  private static final int READ_BYTES = 8 * Line.MAX_CHUNK_BYTES;

  private final FileSystem fs;
  private final Snapshot snapshot;
  private final Namespace namespace;
  private final Visitor<List<Line>> visitor;
  private final Chunker chunker = Chunking.DEFAULT.chunker(ContentHashes.PLAIN);
  private final ByteBuffer buffer = ByteBuffer.allocate(READ_BYTES);

  /** The node of each file with several names. */
  private final Long2LongHashMap linked = new Long2LongHashMap(0);

  private final List<Line> batch = new ArrayList<>();
  private int weight;
  private long nodes;

  Exporter(FileSystem fs, Snapshot snapshot, Visitor<List<Line>> visitor) {
    this.fs = fs;
    this.snapshot = snapshot;
    this.namespace = fs.engine().views().of(snapshot);
    this.visitor = visitor;
  }

  void run() throws IOException {
    TreeWalk.walkByName(namespace, snapshot.rootInode(), this);
    flush();
  }

  @Override
  public boolean enter(TreeWalk.Place place, Inode inode) throws IOException {
    if (linked.containsKey(inode.number)) {
      add(new Line.Link(place.name(), linked.get(inode.number)));
      return false;
    }
    add(new Line.Node(place.name(), inode));
    nodes++;
    if (!inode.isDirectory() && inode.links > 1) {
      linked.put(inode.number, nodes);
    }
    for (byte[] name : namespace.xattrNames(inode.number)) {
      add(new Line.Attribute(name, requireNonNull(namespace.xattr(inode.number, name))));
    }
    if (inode.isFile() && hasUsualChunks(inode)) {
      namespace.forEachExtent(
          inode.number,
          0,
          inode.size,
          extent ->
              add(
                  new Line.Chunk(
                      extent.start(),
                      extent.length(),
                      info(extent).fingerprint(),
                      inode.number,
                      null)));
    } else if (inode.isFile()) {
      cutAfresh(inode);
    }
    return true;
  }

  @Override
  public void leave(TreeWalk.Place place, Inode directory) throws IOException {
    add(new Line.Leave());
  }

  @Override
  public void damaged(TreeWalk.Place place, CorruptException cause) throws IOException {
    throw new CorruptException(place.path() + " cannot be read: " + cause.getMessage(), cause);
  }

  /** Whether the tables already tell a file's chunks, so that it need not be read. */
  private boolean hasUsualChunks(Inode file) throws IOException {
    Superblock superblock = fs.store().superblock();
    if (superblock.isEncrypted() || !superblock.chunking().equals(Chunking.DEFAULT)) {
      return false;
    }
    boolean[] usual = {true};
    namespace.forEachExtent(
        file.number,
        0,
        file.size,
        extent -> {
          ObjectInfo info = info(extent);
          usual[0] &=
              extent.length() == info.length()
                  && extent.end() <= file.size
                  && info.length() <= Line.MAX_CHUNK_BYTES
                  && (info.length() > Chunking.DEFAULT.size() / 4 || extent.end() == file.size)
                  && info.coding().transform() != TransformKind.HAMMING.code();
        });
    return usual[0];
  }

  private ObjectInfo info(Extent extent) throws IOException {
    Entry entry = fs.store().dataContainers().entry(extent.object());
    if (entry == null) {
      throw new CorruptException(ObjectId.describe(extent.object()) + " is missing");
    }
    return entry.info();
  }

  /**
   * Short holes are read as zeros, so that where another store has put them makes no difference.
   */
  private void cutAfresh(Inode file) throws IOException {
    for (long offset = 0; offset < file.size; ) {
      List<Extent> next = namespace.extents(file.number, offset, 1);
      if (next.isEmpty()) {
        return;
      }
      // Zeros have no boundaries, so they would be cut at the greatest length.
      offset +=
          Math.max(0, next.get(0).start() - offset) / Line.MAX_CHUNK_BYTES * Line.MAX_CHUNK_BYTES;
      fs.contents().read(file.number, offset, buffer.clear());
      Slice rest = new Slice(buffer.array(), 0, buffer.position());
      boolean last = offset + rest.length() >= file.size;
      while (rest.length() >= (last ? 1 : Line.MAX_CHUNK_BYTES)) {
        Slice chunk = rest.slice(0, chunker.cut(rest, offset));
        if (!chunk.isAllZero()) {
          add(
              new Line.Chunk(
                  offset,
                  chunk.length(),
                  Fingerprint.of(chunk, ContentHashes.PLAIN),
                  file.number,
                  null));
        }
        offset += chunk.length();
        rest = rest.skip(chunk.length());
      }
    }
  }

  private void add(Line line) throws IOException {
    batch.add(line);
    weight += line.weight();
    if (weight >= BATCH_WEIGHT) {
      flush();
    }
  }

  private void flush() throws IOException {
    visitor.visit(List.copyOf(batch));
    batch.clear();
    weight = 0;
  }
}
