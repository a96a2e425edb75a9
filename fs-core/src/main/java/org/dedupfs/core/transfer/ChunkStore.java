package org.dedupfs.core.transfer;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.object.ChunkStream;
import org.dedupfs.core.object.Piece;
import org.dedupfs.core.object.SuperChunk;
import org.dedupfs.core.store.Store;

/** Stores and finds chunks that were cut elsewhere, by their SHA-256. */
public record ChunkStore(Store store) {
  /**
   * For each, the object that has it, or {@link ObjectId#NONE}. No running collection takes those.
   */
  public long[] find(List<Fingerprint> fingerprints) {
    List<Fingerprint> own = fingerprints.stream().map(this::own).toList();
    return own.isEmpty() ? new long[0] : store.index().find(own, store.depot().claims()).ids();
  }

  /**
   * Stores the chunks that have content and finds the others. Returns the object of each, or {@link
   * ObjectId#NONE} for one that is not found. The caller keeps collections away until it refers to
   * them.
   */
  public long[] place(List<Line.Chunk> chunks) throws IOException {
    Map<Fingerprint, Long> written =
        write(chunks.stream().filter(chunk -> chunk.content() != null).toList());
    long[] objects = new long[chunks.size()];
    for (int i = 0; i < objects.length; i++) {
      Line.Chunk chunk = chunks.get(i);
      long id = written.getOrDefault(chunk.fingerprint(), chunk.source());
      if (!holds(id, chunk)) {
        id = find(List.of(chunk.fingerprint()))[0];
      }
      objects[i] = holds(id, chunk) ? id : ObjectId.NONE;
    }
    return objects;
  }

  private boolean holds(long id, Line.Chunk chunk) {
    ObjectInfo info = id == ObjectId.NONE ? null : store.depot().claims().claim(id);
    return info != null
        && info.length() == chunk.length()
        && info.fingerprint().equals(own(chunk.fingerprint()));
  }

  private Map<Fingerprint, Long> write(List<Line.Chunk> chunks) throws IOException {
    Map<Fingerprint, Long> written = new ConcurrentHashMap<>();
    ChunkStream stream = store.writer().newStream(store.settings().policy());
    List<CompletableFuture<Void>> jobs = new ArrayList<>();
    for (int end = 0; end < chunks.size(); ) {
      int start = end;
      SuperChunk group = new SuperChunk(stream);
      for (boolean full = false; !full && end < chunks.size(); end++) {
        full =
            group.add(
                new Piece(
                    chunks.get(end).offset(),
                    requireNonNull(chunks.get(end).content()),
                    false,
                    ObjectId.NONE));
      }
      jobs.add(
          store
              .writer()
              .submit(
                  group,
                  end == chunks.size(),
                  ids -> {
                    for (int i = 0; i < ids.length; i++) {
                      written.put(chunks.get(start + i).fingerprint(), ids[i]);
                    }
                  }));
    }
    try {
      jobs.forEach(CompletableFuture::join);
    } catch (CompletionException e) {
      throw new IOException("received data could not be stored", e.getCause());
    }
    return written;
  }

  private Fingerprint own(Fingerprint plain) {
    return Fingerprint.fromBytes(Slice.of(store.transforms().hashes().key(plain.toBytes())));
  }
}
