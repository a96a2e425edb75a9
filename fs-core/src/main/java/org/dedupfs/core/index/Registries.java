package org.dedupfs.core.index;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.LongPredicate;
import org.agrona.collections.LongArrayList;
import org.dedupfs.core.bloom.BloomForest;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.connector.OptionalReads;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.registry.Registry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The three registries and the forest in front of them, and their upkeep: each is brought up to
 * date from the containers' tables, in the background, from wherever a crash or damage has left it.
 */
final class Registries implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Registries.class);

  /** After this, writes go on without waiting for a rebuild, and may miss duplicates. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /**
   * Features take the keys below this in the basis registry; the checksums of Hamming bases, the
   * next as many.
   */
  private static final long CHECKSUM_KEYS = 1L << Integer.SIZE;

  final BloomForest forest;
  final GuardedRegistry chunks;
  final GuardedRegistry bases;
  final GuardedRegistry binEntries;
  final Bins bins;

  private final ContentHashes hashes;
  private final Catalogue catalogue;
  private final IndexOptions options;
  private final Executor background;
  private final List<GuardedRegistry> kept;

  /** Held while a repair runs. */
  private final Object repairing = new Object();

  /** The repairs that have not yet brought the registries up to date. Guarded by this. */
  private int repairs;

  private long patientUntil;

  /** Whether the last repair stopped at a container that was out of reach. Guarded by this. */
  private boolean interrupted;

  private volatile boolean started;
  private volatile boolean closing;

  /** Containers below this serial are committed. */
  private volatile long settled;

  /** No object is in a container at or above this serial. */
  private final AtomicLong end = new AtomicLong();

  Registries(
      Disk disk,
      UUID store,
      ContentHashes hashes,
      Catalogue catalogue,
      IndexOptions options,
      int entries,
      Executor background) {
    this.hashes = hashes;
    this.catalogue = catalogue;
    this.options = options;
    this.background = background;
    forest =
        new BloomForest(
            disk,
            Registry.DIRECTORY + "/forest",
            store,
            Math.min(16 << 20, entries * 144),
            () -> repair(OptionalLong.empty(), () -> {}));
    Function<String, Registry> open =
        name ->
            new Registry(
                disk,
                store,
                name,
                entries,
                background,
                damaged -> repair(OptionalLong.empty(), damaged::clear));
    chunks = new GuardedRegistry(open.apply("chunks"), forest, 0);
    bases = new GuardedRegistry(open.apply("bases"), forest, 1);
    binEntries = new GuardedRegistry(open.apply("bins"), forest, 2);
    bins = new Bins(binEntries);
    kept =
        options.kind() == IndexOptions.Kind.EXACT
            ? List.of(chunks, bases, binEntries)
            : List.of(bases, binEntries);
  }

  long featureKey(int feature) {
    return Integer.toUnsignedLong(hashes.disguise(feature));
  }

  long checksumKey(int checksum) {
    return CHECKSUM_KEYS + featureKey(checksum);
  }

  void start(Horizon horizon) {
    settled = horizon.settled();
    end.set(horizon.nextSerial());
    List.of(chunks, bases, binEntries).forEach(guarded -> guarded.registry.load());
    if (!kept.contains(chunks)) {
      chunks.registry.clear();
    }
    started = true;
    repair(forest.load(), () -> {});
    kept.forEach(guarded -> guarded.registry.mergeSoon());
  }

  /** Enters a new object. */
  void add(long id, ObjectInfo info) {
    end.accumulateAndGet(ObjectId.serial(id) + 1, Math::max);
    enter(id, info, chunks::put, bases::put);
  }

  void committed(Horizon horizon) {
    settled = horizon.settled();
    synchronized (this) {
      if (!started || repairs > 0 || interrupted) {
        return;
      }
      kept.forEach(guarded -> guarded.registry.cover(settled));
    }
    forest.save(settled, false);
  }

  /**
   * Waits until the registries are up to date, but not for the whole rebuild of a large store. A
   * rebuild that an outage has stopped goes on from here.
   */
  void awaitRepairs() {
    if (isResumptionDue()) {
      repair(OptionalLong.empty(), () -> {});
    }
    waitForRepairs();
  }

  private synchronized boolean isResumptionDue() {
    return interrupted && repairs == 0;
  }

  private synchronized void waitForRepairs() {
    try {
      while (repairs > 0 && patientUntil - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, patientUntil - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Drops the entries of objects that are gone, and rebuilds the forest without them. */
  void shrink(LongPredicate objectExists, LongPredicate serialExists) {
    synchronized (repairing) {
      chunks.registry.shrink(objectExists);
      bases.registry.shrink(objectExists);
      binEntries.registry.shrink(value -> serialExists.test(Bins.serialOf(value)));
      forest.clear();
      refillForest();
    }
  }

  long bytesWritten() {
    return kept.stream().mapToLong(guarded -> guarded.registry.bytesWritten()).sum();
  }

  @Override
  public void close() {
    closing = true;
    kept.forEach(guarded -> guarded.registry.stopWork());
    synchronized (repairing) {
      kept.forEach(guarded -> guarded.registry.close());
      forest.save(settled, true);
      forest.close();
    }
  }

  /**
   * The forest holds the keys of the containers below its mark; with no mark, all of them or else
   * none.
   */
  private void repair(OptionalLong forestMark, Runnable first) {
    synchronized (this) {
      repairs++;
      patientUntil = System.nanoTime() + PATIENCE.toNanos();
    }
    long resets = forest.resets();
    Runnable repair =
        () -> {
          synchronized (repairing) {
            boolean reached = true;
            try {
              if (!closing) {
                first.run();
                reached = catchUp(forestMark.orElse(Long.MAX_VALUE));
              }
            } finally {
              repaired(reached);
            }
            if (forestMark.isPresent() && reached && !closing) {
              forest.markComplete(resets);
            }
            if (!forest.isComplete()) {
              refillForest();
            }
          }
        };
    if (!closing) {
      background.execute(repair);
    }
  }

  private synchronized void repaired(boolean reached) {
    interrupted = !reached;
    repairs--;
    notifyAll();
  }

  private void refillForest() {
    long resets = forest.resets();
    if (!closing
        && kept.stream().allMatch(guarded -> guarded.registry.forEachKey(guarded::addToForest))) {
      forest.markComplete(resets);
    }
  }

  /** Returns false if it has had to stop at a container that is out of reach. */
  private boolean catchUp(long forestMark) {
    long from =
        Math.min(
            forestMark,
            kept.stream().mapToLong(guarded -> guarded.registry.covered()).min().orElseThrow());
    for (long serial = Math.max(1, from); serial < end.get() && !closing; serial++) {
      long next = serial;
      try {
        OptionalReads.during(() -> enterContainer(next, next >= forestMark));
      } catch (UnreachableException e) {
        LOG.debug("Indexing will go on later, because {}", e.getMessage());
        return false;
      } catch (IOException e) {
        LOG.warn("The objects of a container cannot be indexed: {}", e.getMessage());
      }
      long covered = Math.min(serial + 1, settled);
      kept.forEach(guarded -> guarded.registry.cover(covered));
    }
    return true;
  }

  /**
   * The tables do not record which stored chunks a super-chunk repeated, so its bins come back
   * smaller.
   */
  private void enterContainer(long serial, boolean forestLacksIt) throws IOException {
    Bins.Sink toChunks = sink(chunks, serial, forestLacksIt);
    Bins.Sink toBases = sink(bases, serial, forestLacksIt);
    Bins.Sink toBins = sink(binEntries, serial, forestLacksIt);
    List<Entry> entries =
        catalogue.entries(serial).stream()
            .filter(entry -> ObjectId.serial(entry.id()) == serial)
            .toList();
    LongArrayList superChunk = new LongArrayList();
    for (int i = 0; i < entries.size(); i++) {
      ObjectInfo info = entries.get(i).info();
      enter(entries.get(i).id(), info, toChunks, toBases);
      superChunk.addLong(info.fingerprint().prefix());
      if (!info.has(ObjectInfo.BASIS)
          && (info.has(ObjectInfo.ENDS_SUPER_CHUNK) || i == entries.size() - 1)) {
        if (superChunk.size() > 1 || options.binsLoneChunks()) {
          bins.file(superChunk.toLongArray(), options.scheme(), List.of(serial), Map.of(), toBins);
        }
        superChunk.clear();
      }
    }
  }

  private static Bins.Sink sink(GuardedRegistry guarded, long serial, boolean forestLacksIt) {
    if (serial >= guarded.registry.covered()) {
      return guarded::put;
    }
    return (key, value) -> {
      if (forestLacksIt) {
        guarded.addToForest(key);
      }
    };
  }

  private void enter(long id, ObjectInfo info, Bins.Sink toChunks, Bins.Sink toBases) {
    if (info.has(ObjectInfo.BASIS)) {
      toBases.put(info.fingerprint().prefix(), id);
      toBases.put(checksumKey(info.checksum()), id);
    } else if (options.kind() == IndexOptions.Kind.EXACT) {
      toChunks.put(info.fingerprint().prefix(), id);
    }
    for (int feature : info.features()) {
      toBases.put(featureKey(feature), id);
    }
  }
}
