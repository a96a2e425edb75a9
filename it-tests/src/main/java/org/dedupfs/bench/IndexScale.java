package org.dedupfs.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.index.IndexOptions;
import org.dedupfs.core.index.IndexStatistics;
import org.dedupfs.core.index.Lookup;
import org.dedupfs.core.index.Verifier;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Threads;

/**
 * Fills the real index with made-up fingerprints, and reports its memory and speed. Each
 * container's table follows from its serial, so nothing but the index is stored. Argument: the
 * number of fingerprints.
 */
public final class IndexScale {
  private static final int CONTAINER = 60;
  private static final int SUPER_CHUNK = 20;
  private static final int PROBES = 200_000;
  private static final int ROUNDS = 15;
  private static final Verifier VERIFIER = (id, fingerprint) -> fingerprint.equals(fingerprint(id));

  private IndexScale() {}

  public static void main(String[] arguments) throws IOException {
    long serials = Long.parseLong(arguments[0]) / CONTAINER;
    try (Scratch scratch = Scratch.create();
        Threads threads = Threads.start(1)) {
      UUID store = UUID.randomUUID();
      Supplier<Index> open =
          () ->
              new Index(
                  scratch.disk(),
                  store,
                  ContentHashes.PLAIN,
                  IndexScale::entries,
                  IndexOptions.DEFAULT,
                  Settings.defaults().sizes().indexEntries(),
                  threads.indexer(),
                  System::nanoTime);
      long start = System.nanoTime();
      IndexStatistics filled = fill(open.get(), serials);
      double insertRate = rate(serials * CONTAINER, start);
      try (Index index = open.get()) {
        index.start(new Horizon(serials + 1, List.of()));
        CompletableFuture.runAsync(() -> {}, threads.indexer()).join();
        double absentRate = medianRate(index, serials, false);
        IndexStatistics absent = index.statistics();
        double presentRate = medianRate(index, serials, true);
        System.gc();
        System.out.printf(
            Locale.ROOT,
            "| %,d | %.1f | %d | %,.0f | %,.0f | %,.0f | %d | %.2f | %.2f %% | %.1f |%n",
            serials * CONTAINER,
            (Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()) / 1048576.0,
            peakResidentMiB(),
            absentRate,
            presentRate,
            insertRate,
            filled.layers(),
            absent.pagesPerQuery(),
            100 * absent.falsePositiveRate(),
            (double) scratch.disk().size(Registry.DIRECTORY) / (serials * CONTAINER));
      }
    }
  }

  private static IndexStatistics fill(Index index, long serials) {
    try (index) {
      index.start(Horizon.START);
      for (long serial = 1; serial <= serials; serial++) {
        List<Entry> entries = entries(serial);
        for (int first = 0; first < CONTAINER; first += SUPER_CHUNK) {
          List<Entry> superChunk = entries.subList(first, first + SUPER_CHUNK);
          Lookup lookup =
              index.find(
                  superChunk.stream().map(entry -> entry.info().fingerprint()).toList(), VERIFIER);
          for (int i = 0; i < SUPER_CHUNK; i++) {
            lookup.ids()[i] = superChunk.get(i).id();
            index.add(superChunk.get(i).id(), superChunk.get(i).info());
          }
          index.file(lookup);
        }
        index.committed(new Horizon(serial + 1, List.of()));
      }
      return index.statistics();
    }
  }

  /**
   * The median leaves out the first rounds, which are not yet compiled, and any that the machine
   * disturbs.
   */
  private static double medianRate(Index index, long serials, boolean present) {
    return IntStream.range(0, ROUNDS)
        .mapToDouble(round -> probe(index, serials, present))
        .sorted()
        .toArray()[ROUNDS / 2];
  }

  /** Looks up new chunks, or stored ones from all over the store so that no bin or cache helps. */
  private static double probe(Index index, long serials, boolean present) {
    Random random = ThreadLocalRandom.current();
    long start = System.nanoTime();
    int count = present ? PROBES / 20 : PROBES;
    for (int done = 0; done < count; done += SUPER_CHUNK) {
      long[] ids =
          random
              .longs(SUPER_CHUNK, 1, serials + 1)
              .map(
                  serial ->
                      ObjectId.of(present ? serial : serial + serials, random.nextInt(CONTAINER)))
              .toArray();
      long[] found =
          index.find(Arrays.stream(ids).mapToObj(IndexScale::fingerprint).toList(), VERIFIER).ids();
      if (!Arrays.equals(found, present ? ids : new long[SUPER_CHUNK])) {
        throw new IllegalStateException("the index gave a wrong answer");
      }
    }
    return rate(count, start);
  }

  private static List<Entry> entries(long serial) {
    List<Entry> entries = new ArrayList<>();
    for (int slot = 0; slot < CONTAINER; slot++) {
      long id = ObjectId.of(serial, slot);
      int flags = (slot + 1) % SUPER_CHUNK == 0 ? ObjectInfo.ENDS_SUPER_CHUNK : 0;
      entries.add(
          new Entry(
              id,
              new ObjectInfo(0, 0, fingerprint(id), Coding.standalone(0), new int[0], flags),
              0,
              0));
    }
    return entries;
  }

  private static Fingerprint fingerprint(long id) {
    return new Fingerprint(Hashes.mix(id), id, 0, 0);
  }

  private static double rate(long count, long startNanos) {
    return count * 1e9 / (System.nanoTime() - startNanos);
  }

  private static long peakResidentMiB() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmHWM"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("[^0-9]", "")) >> 10)
        .sum();
  }
}
