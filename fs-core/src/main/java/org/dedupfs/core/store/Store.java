package org.dedupfs.core.store;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Rewriter;
import org.dedupfs.core.container.Shelf;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.GuardedDisk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.object.Claims;
import org.dedupfs.core.object.Damage;
import org.dedupfs.core.object.Depot;
import org.dedupfs.core.object.Healer;
import org.dedupfs.core.object.ObjectReader;
import org.dedupfs.core.object.ObjectWriter;
import org.dedupfs.core.object.PageObjects;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.transform.TransformPool;
import org.dedupfs.core.tree.Pages;

/** The parts of an open store below the namespace, wired together. Opening one writes nothing. */
public final class Store implements Closeable {
  private final Superblock superblock;
  private final Settings settings;
  private final Threads threads;
  private final Health health = new Health();
  private final TransformPool transforms = new TransformPool();
  private final Damage damage = new Damage();
  private final AtomicLong churn = new AtomicLong();
  private final Reserve reserve;
  private final Disk disk;
  private final Connector connector;
  private final Roots roots;
  private final Rewriter data;
  private final Rewriter pageSeries;
  private final PageObjects pageObjects;
  private final Pages pages;
  private final Index index;
  private final ObjectReader reader;
  private final Depot depot;
  private final ObjectWriter writer;
  private volatile Root root;

  /** Opens a store at a given root. It owns {@code threads} from here on. */
  public Store(Disk bare, Superblock superblock, Root root, Settings settings, Threads threads)
      throws IOException {
    this.superblock = superblock;
    this.root = root;
    this.settings = settings;
    this.threads = threads;
    Sizes sizes = settings.sizes();
    reserve = new Reserve(bare);
    disk = new GuardedDisk(bare, reserve, health);
    connector = new DirectoryConnector(disk);
    roots = new Roots(connector, superblock.id());
    data = series(List.of("data"), 2L * sizes.cache(), root.nextDataSerial());
    pageSeries = series(List.of("pages", "page-copies"), sizes.cache() / 4, root.nextPageSerial());
    pageObjects = new PageObjects(pageContainers(), transforms);
    pages = new Pages(pageObjects, sizes.page(), 2L * sizes.cache());
    // The index can be rebuilt, so its failures neither stop the store nor draw on the reserve.
    index =
        new Index(
            bare,
            superblock.id(),
            dataContainers()::entries,
            settings.index(),
            sizes.indexEntries(),
            threads.indexer(),
            System::nanoTime);
    reader = new ObjectReader(dataContainers(), transforms, damage, 3L * sizes.cache());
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

  /** Opens a store at its last checkpoint. */
  public static Store open(Disk disk, Superblock superblock, Settings settings, Threads threads)
      throws IOException {
    try (Connector connector = new DirectoryConnector(disk)) {
      return new Store(
          disk, superblock, new Roots(connector, superblock.id()).read(), settings, threads);
    }
  }

  public Superblock superblock() {
    return superblock;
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
    return reserve;
  }

  public Disk disk() {
    return disk;
  }

  public Roots roots() {
    return roots;
  }

  /** The last checkpoint. */
  public Root root() {
    return root;
  }

  /** Makes a root the last checkpoint: durably, in one copy. */
  public void publish(Root next) throws IOException {
    roots.publish(next);
    root = next;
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
    return (int) Math.min(settings.sizes().container(), Math.max(1 << 16, reserve.target() / 8));
  }

  /** The size of the containers, the journal and the index. */
  public long storedBytes() throws IOException {
    return dataContainers().storedBytes()
        + pageContainers().storedBytes()
        + disk.size(Journal.DIRECTORY)
        + disk.size(Registry.DIRECTORY);
  }

  @Override
  public void close() throws IOException {
    index.close();
    threads.close();
    transforms.close();
    connector.close();
  }

  private Rewriter series(List<String> folders, long tableCache, long nextSerial) {
    List<Shelf> shelves =
        folders.stream()
            .map(folder -> new Shelf(connector, folder, superblock.id(), tableCache))
            .toList();
    return new Rewriter(
        new Containers(superblock.id(), shelves, containerBytes(), nextSerial, threads.writer()));
  }
}
