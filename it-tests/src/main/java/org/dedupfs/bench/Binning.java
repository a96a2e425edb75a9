package org.dedupfs.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.Stream;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.index.BinScheme;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.index.IndexOptions;
import org.dedupfs.core.index.IndexStatistics;
import org.dedupfs.core.index.Lookup;
import org.dedupfs.core.index.Verifier;
import org.dedupfs.core.object.SuperChunk;
import org.dedupfs.core.registry.Registry;

/**
 * Runs real files through the real index under each scheme of bins, with 4 KiB chunks and a cache
 * far too small for the data, as it is in a large store. Arguments: directories.
 *
 * <p>Time is simulated. A chunk takes 200 µs, and in every other ten seconds the flash is so busy
 * that reading a table takes 20 ms instead of 2; only the adaptive scheme looks at that.
 */
public final class Binning {
  private static final Chunker CHUNKER =
      new Chunking(Chunking.Kind.CDC, 4096).chunker(ContentHashes.PLAIN);
  private static final int CACHE_ENTRIES = 512;
  private static final int CONTAINER_CHUNKS = 64;
  private static final long CHUNK_NANOS = 200_000;
  private static final long BUSY_READ_NANOS = 20_000_000;
  private static final long PHASE_NANOS = 10_000_000_000L;

  private final List<List<Entry>> containers =
      new ArrayList<>(List.of(List.of(), new ArrayList<>()));
  private long storedBytes;
  private long now;

  private Binning() {}

  public static void main(String[] arguments) throws IOException {
    List<List<ObjectInfo>> superChunks = new ArrayList<>();
    for (String directory : arguments) {
      try (Stream<Path> files = Files.walk(Path.of(directory))) {
        for (Path file :
            files
                .filter(path -> Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS))
                .sorted()
                .toList()) {
          cut(Slice.of(Files.readAllBytes(file)), superChunks);
        }
      }
    }
    new Binning()
        .run(
            "exact",
            new IndexOptions(IndexOptions.Kind.EXACT, BinScheme.DEFAULT, false),
            superChunks);
    for (String scheme : List.of("8w8r", "3w3r", "2w2r", "1w2r", "2w1r", "1w1r")) {
      new Binning()
          .run(
              scheme,
              new IndexOptions(IndexOptions.Kind.BINS, BinScheme.parse(scheme), false),
              superChunks);
    }
    new Binning()
        .run(
            "2w2r, adaptive",
            new IndexOptions(IndexOptions.Kind.BINS, BinScheme.DEFAULT, true),
            superChunks);
  }

  private static void cut(Slice file, List<List<ObjectInfo>> superChunks) {
    SuperChunk.Boundary boundary = new SuperChunk.Boundary();
    boolean ended = true;
    for (int at = 0; at < file.length(); ) {
      Slice chunk = file.slice(at, CHUNKER.cut(file.skip(at), at));
      if (ended) {
        superChunks.add(new ArrayList<>());
        boundary = new SuperChunk.Boundary();
      }
      superChunks
          .get(superChunks.size() - 1)
          .add(
              new ObjectInfo(
                  chunk.length(),
                  0,
                  Fingerprint.of(chunk, ContentHashes.PLAIN),
                  Coding.standalone(0),
                  new int[0],
                  0));
      ended = boundary.follows(chunk);
      at += chunk.length();
    }
  }

  private void run(String name, IndexOptions options, List<List<ObjectInfo>> superChunks)
      throws IOException {
    try (Scratch scratch = Scratch.create()) {
      IndexStatistics statistics;
      try (Index index =
          new Index(
              scratch.disk(),
              UUID.randomUUID(),
              ContentHashes.PLAIN,
              this::readTable,
              options,
              CACHE_ENTRIES,
              Runnable::run,
              () -> now)) {
        index.start(Horizon.START);
        superChunks.forEach(chunks -> store(index, chunks));
        statistics = index.statistics();
        index.shrink(id -> true, serial -> true);
      }
      long logical = superChunks.stream().flatMap(List::stream).mapToLong(ObjectInfo::length).sum();
      System.out.printf(
          Locale.ROOT,
          "| %s | %.2f %% | %,d | %,d | %,d |%n",
          name,
          100.0 * storedBytes / logical,
          scratch.disk().size(Registry.DIRECTORY) >> 10,
          statistics.binsRead(),
          statistics.binsWritten());
    }
  }

  private void store(Index index, List<ObjectInfo> chunks) {
    Verifier verifier =
        (id, fingerprint) ->
            containers
                .get((int) ObjectId.serial(id))
                .get(ObjectId.slot(id))
                .info()
                .fingerprint()
                .equals(fingerprint);
    Lookup lookup = index.find(chunks.stream().map(ObjectInfo::fingerprint).toList(), verifier);
    long[] ids = lookup.ids();
    for (int i = 0; i < ids.length; i++) {
      now += CHUNK_NANOS;
      ids[i] =
          ids[i] != ObjectId.NONE
              ? ids[i]
              : index.findRecent(chunks.get(i).fingerprint(), verifier);
      if (ids[i] == ObjectId.NONE) {
        ids[i] = append(chunks.get(i));
        index.add(ids[i], chunks.get(i));
      }
    }
    index.file(lookup);
  }

  private long append(ObjectInfo chunk) {
    if (containers.get(containers.size() - 1).size() == CONTAINER_CHUNKS) {
      containers.add(new ArrayList<>());
    }
    List<Entry> open = containers.get(containers.size() - 1);
    long id = ObjectId.of(containers.size() - 1L, open.size());
    open.add(new Entry(id, chunk, 0, 0));
    storedBytes += chunk.length();
    return id;
  }

  private List<Entry> readTable(long serial) {
    now += now / PHASE_NANOS % 2 == 0 ? BUSY_READ_NANOS : BUSY_READ_NANOS / 10;
    return containers.get((int) serial);
  }
}
