package org.dedupfs.core.store;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.GroupReader;
import org.dedupfs.core.container.Rewriter;
import org.dedupfs.core.container.Shelf;
import org.dedupfs.core.crypto.EncryptedConnector;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.crypto.Sealer;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.journal.Frames;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.object.Claims;
import org.dedupfs.core.object.Damage;
import org.dedupfs.core.object.Depot;
import org.dedupfs.core.object.Healer;
import org.dedupfs.core.object.ObjectReader;
import org.dedupfs.core.object.ObjectWriter;
import org.dedupfs.core.object.PageObjects;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.transform.GroupTransform;
import org.dedupfs.core.transform.TransformPool;
import org.dedupfs.core.tree.Pages;
import org.jspecify.annotations.Nullable;

/**
 * The parts of an open store below the namespace, wired together. Opening one changes nothing that
 * it holds.
 */
public final class Store implements Closeable {
  static final String DATA = Connector.CONTAINERS + "/data";
  private static final List<String> PAGES =
      List.of(Connector.CONTAINERS + "/pages", Connector.CONTAINERS + "/page-copies");

  private final Storage storage;
  private final Settings settings;
  private final Threads threads;
  private final Health health;
  private final TransformPool transforms;
  private final Seal seal;
  private final Damage damage = new Damage();
  private final AtomicLong churn = new AtomicLong();
  private final long reserveBytes;
  private final Connector connector;
  private final Roots roots;
  private final StoreHistory history;
  private final Scratch listings;
  private final Rewriter data;
  private final Rewriter pageSeries;
  private final PageObjects pageObjects;
  private final Pages pages;
  private final Index index;
  private final ObjectReader reader;
  private final Depot depot;
  private final ObjectWriter writer;
  private volatile Root root;

  private Store(
      Access access,
      Storage storage,
      Health health,
      @Nullable Root chosen,
      Settings settings,
      Threads threads)
      throws IOException {
    this.storage = storage;
    this.health = health;
    this.settings = settings;
    this.threads = threads;
    Superblock superblock = access.superblock();
    Sizes sizes = settings.sizes();
    Optional<MasterKey> key = access.requireKey();
    Sealer sealer = key.map(MasterKey::sealer).orElse(null);
    seal = sealer == null ? Seal.NONE : sealer;
    transforms =
        new TransformPool(
            key.map(MasterKey::hashes).orElse(ContentHashes.PLAIN),
            () -> superblock().features(),
            sizes.cache() / 2);

    history = new StoreHistory(access.disk(), settings.clock());
    storage.open(settings);
    reserveBytes = storage.reserveBytes();
    connector =
        sealer == null ? storage.connector() : new EncryptedConnector(storage.connector(), sealer);
    roots = new Roots(connector, superblock.id());
    root = chosen == null ? roots.read() : chosen;
    storage.start(settings);
    // Listings can be made again, so like the index they stay clear of the reserve.
    listings = new Scratch(() -> scratchPlace(access.disk()), sizes.cache());
    GroupReader groups =
        new GroupReader(
            new GroupTransform(transforms, settings.policy(), containerBytes(), sizes.flight()),
            sizes.cache());
    data = series(List.of(DATA), 2L * sizes.cache(), root.nextDataSerial(), groups);
    pageSeries = series(PAGES, sizes.cache() / 4, root.nextPageSerial(), groups);
    pageObjects = new PageObjects(pageContainers(), transforms);
    pages = new Pages(pageObjects, sizes.page(), 2L * sizes.cache());
    // The index can be rebuilt, so its failures neither stop the store nor draw on the reserve.
    index =
        new Index(
            access.disk(),
            superblock.id(),
            transforms.hashes(),
            dataContainers()::entries,
            settings.index(),
            sizes.indexEntries(),
            threads.indexer(),
            System::nanoTime);
    reader = new ObjectReader(dataContainers(), transforms, damage, 4L * sizes.cache());
    depot = new Depot(dataContainers(), index, new Claims(dataContainers(), damage), reader);
    writer =
        new ObjectWriter(
            depot,
            new Healer(data, damage, transforms),
            transforms,
            superblock.chunking(),
            threads.workers(),
            sizes.flight(),
            health);
    depot.adjustSavings(none -> root.savings());
    root.damaged().forEach(damage::add);
    churn.set(root.churn());
  }

  /** Opens a store at its last checkpoint. It owns {@code threads} from here on. */
  public static Store open(Access access, Settings settings, Threads threads) throws IOException {
    return open(access, null, settings, threads);
  }

  /** Opens a store at a given root, or with null at its last checkpoint. */
  public static Store open(Access access, @Nullable Root root, Settings settings, Threads threads)
      throws IOException {
    Health health = new Health();
    Storage storage = new Storage(access, health, threads.background());
    try {
      return new Store(access, storage, health, root, settings, threads);
    } catch (IOException | RuntimeException e) {
      try (threads;
          storage) {
        throw e;
      }
    }
  }

  public Superblock superblock() {
    return storage.targets().superblock();
  }

  public Storage storage() {
    return storage;
  }

  /** The framing of the journal that follows a root. */
  public Frames frames(long generation) {
    return new Frames(superblock().id(), generation, seal);
  }

  public Settings settings() {
    return settings;
  }

  public Threads threads() {
    return threads;
  }

  public Health health() {
    return health;
  }

  public TransformPool transforms() {
    return transforms;
  }

  public Damage damage() {
    return damage;
  }

  /**
   * The bytes that have been let go of since the last collection: a hint of how much garbage there
   * is.
   */
  public AtomicLong churn() {
    return churn;
  }

  public Reserve reserve() {
    return storage.reserve();
  }

  /** See {@link Storage#reserveBytes}; as it was on opening. */
  public long reserveBytes() {
    return reserveBytes;
  }

  /** The bytes stored for each byte of a container. */
  public double expansion() {
    return storage.layout().expansion();
  }

  public Disk disk() {
    return storage.disk();
  }

  @Internal
  public StoreHistory history() {
    return history;
  }

  public Roots roots() {
    return roots;
  }

  /** The last checkpoint. */
  public Root root() {
    return root;
  }

  /** Makes a root the last checkpoint: durably, in one copy. */
  public Blob publish(Root next) throws IOException {
    Blob copy = roots.publish(next);
    root = next;
    return copy;
  }

  public Containers dataContainers() {
    return data.containers();
  }

  public Containers pageContainers() {
    return pageSeries.containers();
  }

  public Rewriter dataRewriter() {
    return data;
  }

  public Rewriter pageRewriter() {
    return pageSeries;
  }

  public PageObjects pageObjects() {
    return pageObjects;
  }

  public Pages pages() {
    return pages;
  }

  public Index index() {
    return index;
  }

  public ObjectReader reader() {
    return reader;
  }

  public Depot depot() {
    return depot;
  }

  public ObjectWriter writer() {
    return writer;
  }

  /**
   * The payload at which a container is sealed. On a small disk it is less, so that rewriting one
   * fits in the reserve.
   */
  public int containerBytes() {
    return (int) Math.min(settings.sizes().container(), Math.max(1 << 16, reserveBytes / 8));
  }

  /** For the sets of one task, of which about eight may be in use at a time. */
  @Internal
  public Scratch newScratch() {
    return new Scratch(() -> scratchPlace(disk()), settings.sizes().cache() / 2);
  }

  /** The size of the containers with their parity, the journal and the index. */
  public long storedBytes() throws IOException {
    return (long) ((dataContainers().storedBytes() + pageContainers().storedBytes()) * expansion())
        + disk().size(Journal.DIRECTORY)
        + disk().size(Registry.DIRECTORY);
  }

  @Override
  public void close() throws IOException {
    index.close();
    threads.close();
    transforms.close();
    listings.close();
    storage.close();
  }

  private Disk scratchPlace(Disk home) throws IOException {
    return settings.readOnly() || health.failure().isPresent()
        ? Scratch.temporaryDirectory()
        : home;
  }

  private Rewriter series(
      List<String> folders, long tableCache, long nextSerial, GroupReader groups) {
    List<Shelf> shelves =
        folders.stream()
            .map(
                folder ->
                    new Shelf(connector, folder, superblock().id(), tableCache, listings, groups))
            .toList();
    return new Rewriter(
        new Containers(superblock().id(), shelves, containerBytes(), nextSerial, threads.writer()));
  }
}
