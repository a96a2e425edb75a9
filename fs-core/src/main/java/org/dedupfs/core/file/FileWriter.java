package org.dedupfs.core.file;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.OptionalReads;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.deflate.FileScanner;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.journal.JournalRecord;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.object.ChunkStream;
import org.dedupfs.core.object.Piece;
import org.dedupfs.core.object.SuperChunk;
import org.dedupfs.core.transform.Cutter;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns one file's writes into extents. Bytes wait in the buffer, are cut into chunks at the
 * <em>frontier</em>, gather into a super-chunk, and pass through the object store's pipeline.
 * Writes that arrive out of order wait until the frontier reaches them. The file's lock guards all
 * of it.
 */
final class FileWriter {
  private static final Logger LOG = LoggerFactory.getLogger(FileWriter.class);

  /** What a file with buffered data holds besides: this, its stream, and its place in the table. */
  private static final int OVERHEAD = 1024;

  private final FileContext context;
  private final long inode;

  private final Runnable onStored;
  private final WriteBuffer buffer = new WriteBuffer();

  /** The bytes that have left the buffer and are not yet extents. */
  private final AtomicLong leaving = new AtomicLong();

  private final ChunkStream stream;
  private final @Nullable FileScanner scanner;
  private SuperChunk gathering;
  private CompletableFuture<Void> lastSubmitted = CompletableFuture.completedFuture(null);

  /** Extents below this offset may be from before these writes. */
  private long oldSize;

  private long frontier;
  private long lastWriteEnd;
  private boolean inJournal;
  private long accountedHeap;
  private volatile long buffered;

  /** {@code onStored} runs, without the file's lock, whenever data has become extents. */
  FileWriter(FileContext context, long inode, long size, Policy policy, Runnable onStored) {
    this.oldSize = size;
    this.onStored = onStored;
    this.context = context;
    this.inode = inode;
    this.frontier = size;
    this.stream = context.store().writer().newStream(policy);
    this.scanner =
        context.store().transforms().offers(TransformKind.DEFLATE, policy)
            ? new FileScanner()
            : null;
    this.gathering = new SuperChunk(stream);
  }

  /** The written bytes that are not yet extents. Needs no lock. */
  long pendingBytes() {
    return buffered + leaving.get();
  }

  long heapBytes() {
    return accountedHeap;
  }

  WriteBuffer buffer() {
    return buffer;
  }

  void write(long offset, ByteBuffer data) {
    lastWriteEnd = offset + data.remaining();
    if (offset < frontier && buffer.isEmpty()) {
      frontier = offset;
    }
    buffer.write(offset, data, false);
    cutAtFrontier(false);
    if (buffer.bytes() > context.store().settings().sizes().writeBuffer() / 2) {
      spill();
    }
    account();
  }

  /**
   * Takes the chunk before an append back into the buffer. The end of the file cut it short, and
   * cutting it again gives the boundaries that writing the file at once would have given.
   */
  void reopenTail(long offset) {
    Visitor<Extent> reopen =
        extent -> {
          Slice bytes =
              ExtentReader.slice(
                  context.store().reader().read(extent.object()), extent.clip(0, offset));
          buffer.write(extent.start(), bytes.asBuffer(), true);
          frontier = extent.start();
        };
    try {
      OptionalReads.during(
          () -> context.namespace().view().forEachExtent(inode, offset - 1, offset, reopen));
    } catch (IOException e) {
      LOG.warn("Appending after an unreadable chunk of inode {}: {}", inode, e.getMessage());
    }
  }

  void replay(JournalRecord.Buffered record) {
    Slice bytes = record.bytes();
    buffer.write(record.offset(), bytes.asBuffer(), true);
    inJournal = true;
    lastWriteEnd = record.offset() + bytes.length();
    frontier = buffer.stretchStart(lastWriteEnd);
    account();
  }

  void replay(JournalRecord.Unbuffered record) {
    buffer.remove(record.from(), record.to());
    account();
  }

  /** Drops the buffered bytes of a range that is being cut off or replaced. */
  void discard(long from, long to) {
    unbuffer(from, to);
    oldSize = to > oldSize ? Math.min(oldSize, from) : oldSize;
    if (scanner != null && to >= Long.MAX_VALUE - 1) {
      scanner.truncated(from);
    }
    frontier = frontier >= from && frontier < to ? from : frontier;
    account();
  }

  /** Submits everything but the tail of the stretch that was written last, which may still grow. */
  void spill() {
    long latest = buffer.stretchStart(lastWriteEnd);
    for (long start : buffer.stretchStarts()) {
      if (start != latest) {
        frontier = start;
        cutAtFrontier(true);
      }
    }
    frontier = latest;
    cutAtFrontier(false);
    account();
  }

  /** Submits everything. */
  void flush() {
    for (long start : buffer.stretchStarts()) {
      frontier = start;
      cutAtFrontier(true);
    }
    submit(true);
  }

  /** Frees the memory that can be freed without cutting a chunk short. */
  void compact() {
    submit(false);
    buffer.compact();
    account();
  }

  /** Submits the chunks that are gathering. */
  void submit(boolean last) {
    SuperChunk chunks = gathering;
    if (chunks.bytes() > 0) {
      gathering = new SuperChunk(stream);
      account();
      lastSubmitted = context.store().writer().submit(chunks, last, ids -> addExtents(chunks, ids));
    }
  }

  /** Waits until all that has left the buffer is extents. */
  void settle() throws IOException {
    submit(false);
    try {
      lastSubmitted.join();
    } catch (CompletionException e) {
      throw new IOException(
          "written data of inode " + inode + " could not be stored", e.getCause());
    }
  }

  /** Adds all buffered bytes, or those that the journal lacks, to the next commit. */
  void journal(boolean all) {
    buffer.journal(inode, all, context.records());
    inJournal = !buffer.isEmpty();
  }

  /**
   * Cuts as many chunks as are certain or, if {@code toEnd}, all of the stretch at the frontier.
   */
  private void cutAtFrontier(boolean toEnd) {
    int wanted = stream.cutter().window();
    for (Slice head;
        (head = buffer.head(frontier, wanted)) != null && (toEnd || head.length() >= wanted); ) {
      if (gathering.bytes() > 0 && gathering.end() != frontier) {
        submit(false);
      }
      Cutter.Cut cut = stream.cutter().cut(head, frontier);
      Slice chunk = head.slice(0, cut.length());
      Piece piece =
          new Piece(
              frontier,
              chunk,
              cut.forHamming(),
              context.former().objectAt(inode, frontier, cut.length(), frontier < oldSize),
              scanner == null ? FileScanner.Scan.NONE : scanner.scan(frontier, chunk));
      leaving.addAndGet(piece.data().length());
      unbuffer(piece.offset(), piece.end());
      frontier = piece.end();
      if (gathering.add(piece)) {
        submit(toEnd && buffer.isEmpty());
      }
    }
  }

  private void unbuffer(long from, long to) {
    buffer.remove(from, to);
    if (inJournal) {
      context.records().add(new JournalRecord.Unbuffered(inode, from, to));
    }
  }

  /** Runs in the pipeline, without the file's lock. */
  private void addExtents(SuperChunk chunks, long[] ids) throws IOException {
    List<Extent> extents = new ArrayList<>(ids.length);
    for (int i = 0; i < ids.length; i++) {
      Piece piece = chunks.pieces().get(i);
      if (ids[i] != ObjectId.NONE) {
        extents.add(new Extent(piece.offset(), piece.data().length(), ids[i], 0));
      }
    }
    context
        .namespace()
        .update(
            transaction ->
                transaction.replaceExtents(
                    transaction.edit(inode), chunks.start(), chunks.end(), extents));
    leaving.addAndGet(-chunks.bytes());
    onStored.run();
  }

  private void account() {
    long heap = buffer.heapBytes() + gathering.bytes();
    heap += heap > 0 ? OVERHEAD : 0;
    context.heapBytes().addAndGet(heap - accountedHeap);
    accountedHeap = heap;
    buffered = buffer.bytes();
  }
}
