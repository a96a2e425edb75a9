package org.dedupfs.core.index;

import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import java.util.function.ToLongFunction;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.registry.Registry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds stored objects. A chunk is looked for among the fingerprints in memory; then among those
 * that the bins of its super-chunk bring there; then through the forest in the exact registry.
 * Thread-safe.
 */
public final class Index implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Index.class);

  private final Catalogue catalogue;
  private final IndexOptions options;
  private final FingerprintCache cache;
  private final Registries registries;
  private final BinLoad load;
  private final LongAdder lookups = new LongAdder();
  private final LongAdder cacheHits = new LongAdder();

  /** Memory is about 350 bytes for each of {@code entries}, whatever the size of the store. */
  public Index(
      Disk disk,
      UUID store,
      ContentHashes hashes,
      Catalogue catalogue,
      IndexOptions options,
      int entries,
      Executor background,
      LongSupplier nanoTime) {
    this.catalogue = catalogue;
    this.options = options;
    this.cache = new FingerprintCache(entries);
    this.registries = new Registries(disk, store, hashes, catalogue, options, entries, background);
    this.load = new BinLoad(nanoTime);
  }

  /**
   * Opens what is on disk, and starts entering the containers that it lacks. A reader need not call
   * this.
   */
  public void start(Horizon horizon) {
    registries.start(horizon);
  }

  /** Looks for the chunks of a super-chunk. */
  public Lookup find(List<Fingerprint> fingerprints, Verifier verifier) {
    registries.awaitRepairs();
    Lookup lookup = new Lookup(fingerprints, scheme());
    long[] ids = lookup.ids();
    lookups.add(ids.length);
    boolean complete = findInCache(fingerprints, ids, verifier);
    if (ids.length <= 1 && (complete || !options.binsLoneChunks())) {
      lookup.filed = true;
      findInRegistry(fingerprints, ids, verifier);
      return lookup;
    }
    // A super-chunk that was stored before, such as a whole small file, takes this one step.
    boolean known = readBin(Bins.wholeLabel(lookup.prefixes), lookup, !complete);
    complete = complete || (known && findInCache(fingerprints, ids, verifier));
    lookup.filed = known && complete;
    if (!complete && ids.length > 1) {
      for (long label : lookup.scheme.read(lookup.prefixes)) {
        complete =
            complete || (readBin(label, lookup, true) && findInCache(fingerprints, ids, verifier));
      }
    }
    if (!complete && options.kind() == IndexOptions.Kind.EXACT) {
      findInRegistry(fingerprints, ids, verifier);
    }
    return lookup;
  }

  /** Looks for a chunk among the fingerprints in memory only. */
  public long findRecent(Fingerprint fingerprint, Verifier verifier) {
    long id = cache.get(fingerprint);
    return id != ObjectId.NONE && verifier.confirms(id, fingerprint) ? id : ObjectId.NONE;
  }

  /** The newest object with a feature, or {@link ObjectId#NONE}. */
  public long similar(int feature) {
    return registries.bases.get(registries.featureKey(feature));
  }

  /** What is probably the Hamming basis with a fingerprint, or {@link ObjectId#NONE}. */
  public long basis(Fingerprint fingerprint) {
    return registries.bases.get(fingerprint.prefix());
  }

  public boolean hasBasis(int checksum) {
    return registries.bases.get(registries.checksumKey(checksum)) != Registry.ABSENT;
  }

  public void add(long id, ObjectInfo info) {
    if (!info.has(ObjectInfo.BASIS)) {
      cache.add(id, info.fingerprint());
    }
    registries.add(id, info);
  }

  public void addFeature(int feature, long id) {
    registries.bases.put(registries.featureKey(feature), id);
  }

  /** Files a super-chunk in the bins, once every one of its ids is filled in. */
  public void file(Lookup lookup) {
    if (!lookup.filed) {
      registries.bins.file(
          lookup.prefixes,
          lookup.scheme,
          lookup.serials(),
          lookup.binsRead,
          registries.binEntries::put);
    }
  }

  /** Says that all objects below a horizon have been added, and are durable. */
  public void committed(Horizon horizon) {
    registries.committed(horizon);
  }

  /** Frees the room taken by the entries of objects, and of whole containers, that are gone. */
  public void shrink(LongPredicate objectExists, LongPredicate serialExists) {
    registries.shrink(objectExists, serialExists);
  }

  /** How many entries lead to objects, stale and repeated ones included. */
  public long entries() {
    registries.awaitRepairs();
    return registries.chunks.registry.entries() + registries.bases.registry.entries();
  }

  public IndexStatistics statistics() {
    List<GuardedRegistry> all = List.of(registries.chunks, registries.bases, registries.binEntries);
    ToLongFunction<Function<GuardedRegistry, LongAdder>> sum =
        counter -> all.stream().map(counter).mapToLong(LongAdder::sum).sum();
    return new IndexStatistics(
        options.kind(),
        scheme(),
        lookups.sum(),
        cacheHits.sum(),
        registries.bins.read.sum(),
        registries.bins.written.sum(),
        registries.chunks.queries.sum() - registries.chunks.negatives.sum(),
        registries.forest.layers(),
        sum.applyAsLong(guarded -> guarded.queries),
        registries.forest.pagesRead(),
        sum.applyAsLong(guarded -> guarded.negatives),
        sum.applyAsLong(guarded -> guarded.falsePositives),
        registries.forest.blocksWritten(),
        registries.bytesWritten());
  }

  @Override
  public void close() {
    registries.close();
  }

  private BinScheme scheme() {
    return options.adaptive() && load.isHigh() ? BinScheme.CHEAPEST : options.scheme();
  }

  /** Returns whether every chunk now has its id. */
  private boolean findInCache(List<Fingerprint> fingerprints, long[] ids, Verifier verifier) {
    boolean complete = true;
    for (int i = 0; i < ids.length; i++) {
      if (ids[i] == ObjectId.NONE) {
        ids[i] = findRecent(fingerprints.get(i), verifier);
        cacheHits.add(ids[i] == ObjectId.NONE ? 0 : 1);
        complete &= ids[i] != ObjectId.NONE;
      }
    }
    return complete;
  }

  private void findInRegistry(List<Fingerprint> fingerprints, long[] ids, Verifier verifier) {
    for (int i = 0; i < ids.length; i++) {
      long id =
          ids[i] != ObjectId.NONE
              ? ObjectId.NONE
              : registries.chunks.get(fingerprints.get(i).prefix());
      if (id != ObjectId.NONE && verifier.confirms(id, fingerprints.get(i))) {
        ids[i] = id;
        loadContainer(ObjectId.serial(id));
        findInCache(fingerprints, ids, verifier);
      }
    }
  }

  /** Returns whether the bin exists. */
  private boolean readBin(long label, Lookup lookup, boolean loadContainers) {
    long start = load.now();
    List<Long> serials = registries.bins.read(label);
    lookup.binsRead.put(label, serials);
    if (loadContainers) {
      serials.forEach(this::loadContainer);
    }
    load.readSince(start);
    return !serials.isEmpty();
  }

  private void loadContainer(long serial) {
    try {
      if (!cache.touch(serial)) {
        cache.load(serial, catalogue.entries(serial));
      }
    } catch (IOException e) {
      LOG.debug("A bin names a container that cannot be read", e);
    }
  }
}
