package org.dedupfs.core.store;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Shelf;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.GuardedDisk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.index.Index;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.object.Claims;
import org.dedupfs.core.object.Depot;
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
  private final Reserve reserve;
  private final Disk disk;
  private final Connector connector;
  private final Roots roots;
  private final Root firstRoot;
  private final Containers dataContainers;
  private final Containers pageContainers;
  private final Pages pages;
  private final Index index;
  private final ObjectReader reader;
  private final Depot depot;
  private final ObjectWriter writer;

  private Store(Disk bare, Superblock superblock, boolean fresh, Settings settings, Threads threads)
      throws IOException {
    this.superblock = superblock;
    this.settings = settings;
    this.threads = threads;
    Sizes sizes = settings.sizes();
    reserve = new Reserve(bare);
    disk = new GuardedDisk(bare, reserve, health);
    connector = new DirectoryConnector(disk);
    roots = new Roots(connector, superblock.id());
    firstRoot = fresh ? Root.NOTHING : roots.read();
    dataContainers = series(List.of("data"), 2L * sizes.cache(), firstRoot.nextDataSerial());
    pageContainers =
        series(List.of("pages", "page-copies"), sizes.cache() / 4, firstRoot.nextPageSerial());
    pages =
        new Pages(new PageObjects(pageContainers, transforms), sizes.page(), 2L * sizes.cache());
    // The index can be rebuilt, so its failures neither stop the store nor draw on the reserve.
    index =
        new Index(
            bare,
            superblock.id(),
            dataContainers::entries,
            settings.index(),
            sizes.indexEntries(),
            threads.indexer(),
            System::nanoTime);
    reader = new ObjectReader(dataContainers, transforms, 3L * sizes.cache());
    depot = new Depot(dataContainers, index, new Claims(dataContainers), reader);
    writer =
        new ObjectWriter(
            depot, transforms, superblock.chunking(), threads.workers(), sizes.flight(), health);
    depot.adjustSavings(none -> firstRoot.savings());
  }

  /** Opens a store at its last checkpoint. It owns {@code threads} from here on. */
  public static Store open(Disk disk, Superblock superblock, Settings settings, Threads threads)
      throws IOException {
    return new Store(disk, superblock, false, settings, threads);
  }

  /** A store that has no root yet. */
  public static Store blank(Disk disk, Superblock superblock, Settings settings)
      throws IOException {
    return new Store(disk, superblock, true, settings, Threads.INLINE);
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

  public Reserve reserve() {
    return reserve;
  }

  public Disk disk() {
    return disk;
  }

  public Roots roots() {
    return roots;
  }

  /** The root at which the store was opened. */
  public Root firstRoot() {
    return firstRoot;
  }

  public Containers dataContainers() {
    return dataContainers;
  }

  public Containers pageContainers() {
    return pageContainers;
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

  /** The size of the containers, the journal and the index. */
  public long storedBytes() throws IOException {
    return dataContainers.storedBytes()
        + pageContainers.storedBytes()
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

  private Containers series(List<String> folders, long tableCache, long nextSerial) {
    List<Shelf> shelves =
        folders.stream()
            .map(folder -> new Shelf(connector, folder, superblock.id(), tableCache))
            .toList();
    return new Containers(
        superblock.id(), shelves, settings.sizes().container(), nextSerial, threads.writer());
  }
}
