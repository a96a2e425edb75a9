package org.dedupfs.core.send;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.deflate.FileScanner;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.object.ChunkStream;
import org.dedupfs.core.object.Piece;
import org.dedupfs.core.object.SuperChunk;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;

/**
 * Applies the changes to the data of files. Chunks keep the sender's boundaries, and are stored as
 * this store would store them, on every core.
 */
final class DraftData {
  /** Chunks in the pipeline. Their extents still lack the objects. */
  private record Job(long inode, List<Extent> extents, CompletableFuture<long[]> objects) {}

  private final Engine engine;
  private final Store store;
  private final Draft draft;
  private final ChunkDecoder decoder;
  private final Deque<Job> jobs = new ArrayDeque<>();
  private Policy policy;
  private ChunkStream stream;
  private SuperChunk gathering;
  private long inode;
  private long position;
  private long storedBytes;

  DraftData(Engine engine, Namespace base, Draft draft) {
    this.engine = engine;
    this.store = engine.store();
    this.draft = draft;
    this.decoder = new ChunkDecoder(engine, base, draft.view());
    this.policy = store.settings().policy();
    this.stream = store.writer().newStream(policy);
    this.gathering = new SuperChunk(stream);
  }

  /** The content of all chunks that have come. */
  long storedBytes() {
    return storedBytes;
  }

  void punch(Inode file, Change.Hole hole) throws IOException {
    requireWithin(file, hole.offset(), hole.length());
    replace(file.number, hole.offset(), hole.offset() + hole.length(), List.of());
  }

  /** Shares the extents, and so reads no data. */
  void copy(Inode file, Change.Copy copy) throws IOException {
    Source source = copy.source();
    moveTo(file, copy.offset(), source.length(), List.of(source));
    Namespace holder = decoder.holderOf(source);
    long shift = copy.offset() - source.offset();
    for (long from = source.offset(); from < source.end(); ) {
      List<Extent> batch = holder.extents(source.inode(), from, Namespace.BATCH / 8);
      long to =
          batch.isEmpty()
              ? source.end()
              : Math.min(source.end(), batch.get(batch.size() - 1).end());
      List<Extent> shared = new ArrayList<>();
      for (Extent extent : batch) {
        if (extent.start() < to) {
          shared.add(extent.clip(from, to).shift(shift));
        }
      }
      replace(file.number, from + shift, to + shift, shared);
      from = to;
    }
  }

  void write(Inode file, Change.Data data) throws IOException {
    moveTo(file, data.offset(), data.length(), data.sources());
    ChunkDecoder.Decoded chunk = decoder.decode(data);
    boolean opens = store.transforms().offers(TransformKind.DEFLATE, policy);
    Piece piece =
        new Piece(
            data.offset(),
            Slice.of(chunk.content()),
            suitsHamming(data),
            firstBasis(data),
            opens ? new FileScanner.Scan(chunk.blocks(), data.scanned()) : FileScanner.Scan.NONE);
    storedBytes += data.length();
    boolean last = piece.end() == file.size;
    if (gathering.add(piece) || last) {
      submit(last);
    }
  }

  /** Returns once all chunks are extents of the draft. */
  void settle() throws IOException {
    settleBefore(Long.MAX_VALUE, 0);
  }

  private void moveTo(Inode file, long offset, long length, List<Source> sources)
      throws IOException {
    requireWithin(file, offset, length);
    if (file.number != inode) {
      submit(true);
      inode = file.number;
      position = 0;
      policy = TransformAttribute.policy(draft.view(), inode, store.settings().policy());
      stream = store.writer().newStream(policy);
      gathering = new SuperChunk(stream);
    }
    Heading.require(offset >= position, "a file's data is out of order");
    position = offset + length;
    for (Source source : sources) {
      if (!source.inBase()) {
        Heading.require(
            source.inode() < inode || (source.inode() == inode && source.end() <= offset),
            "it copies data that has not come");
        settleBefore(source.inode(), source.end());
      }
    }
  }

  private boolean suitsHamming(Change.Data data) {
    return data.isUnder(TransformKind.HAMMING)
        && policy.allows(TransformKind.HAMMING)
        && data.length() == (long) data.sources().size() * policy.hammingBlock();
  }

  /** What this store has where the sender found one. */
  private long firstBasis(Change.Data data) throws IOException {
    if (data.sources().isEmpty()) {
      return ObjectId.NONE;
    }
    Source source = data.sources().get(0);
    List<Extent> found = decoder.holderOf(source).extents(source.inode(), source.offset(), 1);
    return found.isEmpty() ? ObjectId.NONE : found.get(0).object();
  }

  private void submit(boolean last) throws IOException {
    SuperChunk chunks = gathering;
    if (chunks.bytes() > 0) {
      gathering = new SuperChunk(stream);
      long[] objects = new long[chunks.pieces().size()];
      CompletableFuture<Void> stored =
          engine
              .admission()
              .grow(
                  chunks.bytes() + Admission.METADATA,
                  () ->
                      store
                          .writer()
                          .submit(
                              chunks,
                              last,
                              ids -> System.arraycopy(ids, 0, objects, 0, ids.length)));
      jobs.add(
          new Job(
              inode,
              chunks.pieces().stream()
                  .map(piece -> new Extent(piece.offset(), piece.data().length(), ObjectId.NONE, 0))
                  .toList(),
              stored.thenApply(done -> objects)));
    }
    while (!jobs.isEmpty() && jobs.getFirst().objects.isDone()) {
      finish(jobs.removeFirst());
    }
  }

  private void settleBefore(long file, long offset) throws IOException {
    if (gathering.bytes() > 0 && (inode < file || (inode == file && gathering.start() < offset))) {
      submit(false);
    }
    for (Job job;
        (job = jobs.peekFirst()) != null
            && (job.inode < file || (job.inode == file && job.extents.get(0).start() < offset)); ) {
      finish(jobs.removeFirst());
    }
  }

  private void finish(Job job) throws IOException {
    long[] objects;
    try {
      objects = job.objects.join();
    } catch (CompletionException e) {
      throw new IOException("received data could not be stored", e.getCause());
    }
    for (int i = 0; i < objects.length; i++) {
      Extent place = job.extents.get(i);
      replace(
          job.inode,
          place.start(),
          place.end(),
          objects[i] == ObjectId.NONE
              ? List.of()
              : List.of(new Extent(place.start(), place.length(), objects[i], 0)));
    }
  }

  private void replace(long file, long from, long to, List<Extent> extents) throws IOException {
    draft.update(
        transaction -> transaction.replaceExtents(transaction.edit(file), from, to, extents));
  }

  private static void requireWithin(Inode file, long offset, long length) throws CorruptException {
    Heading.require(
        file.isFile() && length > 0 && offset + length <= file.size, "data lies outside its file");
  }
}
