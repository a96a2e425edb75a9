package org.dedupfs.core.index;

import java.io.IOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.Horizon;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.registry.Registry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds stored objects by fingerprint. Thread-safe. */
public final class Index implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Index.class);

  private final Catalogue catalogue;
  private final Executor background;
  private final FingerprintCache cache;
  private final Registry chunks;
  private volatile CompletableFuture<Void> caughtUp = CompletableFuture.completedFuture(null);
  private volatile long settled;

  public Index(Disk disk, UUID store, Catalogue catalogue, int entries, Executor background) {
    this.catalogue = catalogue;
    this.background = background;
    this.cache = new FingerprintCache(entries);
    this.chunks = new Registry(disk, store, "chunks", entries, background, this::rebuild);
  }

  public void start(Horizon horizon) {
    settled = horizon.nextSerial();
    chunks.load();
    caughtUp = CompletableFuture.runAsync(this::catchUp, background);
  }

  public long[] find(List<Fingerprint> fingerprints, Verifier verifier) {
    caughtUp.join();
    long[] ids = new long[fingerprints.size()];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = findRecent(fingerprints.get(i), verifier);
      if (ids[i] == ObjectId.NONE) {
        long id = chunks.get(fingerprints.get(i).prefix());
        ids[i] =
            id != ObjectId.NONE && verifier.confirms(id, fingerprints.get(i)) ? id : ObjectId.NONE;
      }
    }
    return ids;
  }

  public long findRecent(Fingerprint fingerprint, Verifier verifier) {
    long id = cache.get(fingerprint);
    return id != ObjectId.NONE && verifier.confirms(id, fingerprint) ? id : ObjectId.NONE;
  }

  public void add(long id, ObjectInfo info) {
    cache.add(id, info.fingerprint());
    chunks.put(info.fingerprint().prefix(), id);
  }

  public void committed(Horizon horizon) {
    settled = Math.max(settled, horizon.nextSerial());
    if (caughtUp.isDone()) {
      chunks.cover(horizon.settled());
    }
  }

  @Override
  public void close() {
    caughtUp.join();
    chunks.close();
  }

  private void rebuild() {
    caughtUp =
        CompletableFuture.runAsync(
            () -> {
              chunks.clear();
              catchUp();
            },
            background);
  }

  private void catchUp() {
    for (long serial = chunks.covered(); serial < settled; serial++) {
      try {
        catalogue
            .entries(serial)
            .forEach(entry -> chunks.put(entry.info().fingerprint().prefix(), entry.id()));
      } catch (IOException e) {
        LOG.warn("Not indexed: {}", e.getMessage());
      }
    }
  }
}
