package org.dedupfs.core.fs;

import java.io.Closeable;
import java.io.IOException;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Committer;
import org.dedupfs.core.commit.Recovery;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Totals;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Superblock;
import org.dedupfs.core.store.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An open store, seen as a filesystem. Everything here is thread-safe. */
public final class FileSystem implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(FileSystem.class);

  /** What {@code df} shows. The blocks are real ones, of the backing filesystem. */
  public record Usage(long blocks, long freeBlocks, long inodes) {
    public static final int BLOCK = 4096;

    /** There is no table of inodes to run out of; they only take space. */
    public long freeInodes() {
      return freeBlocks * (BLOCK / 128);
    }
  }

  private final Store store;
  private final LiveNamespace namespace;
  private final OpenFiles files;
  private final Committer committer;
  private final Admission admission;
  private final Attributes attributes;
  private final Directories directories;
  private final Xattrs xattrs;
  private final Contents contents;
  private final Ranges ranges;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("commit"));

  private FileSystem(Store store, Recovery recovered) {
    this.store = store;
    namespace = recovered.namespace();
    files = recovered.files();
    committer = new Committer(store, recovered);
    admission = new Admission(store, committer);
    attributes = new Attributes(namespace, admission, files);
    directories = new Directories(namespace, admission, files, attributes);
    xattrs = new Xattrs(namespace, admission);
    contents = new Contents(store, committer.gate(), admission, files, attributes);
    ranges = new Ranges(admission, namespace, files, attributes);
  }

  /** Makes a store on an empty disk. The superblock comes last, so half a store is no store. */
  public static void format(Disk disk, Chunking chunking, Caller owner) throws IOException {
    Superblock superblock = new Superblock(UUID.randomUUID(), chunking);
    disk.open(StoreLock.FILE, Disk.Mode.CREATE).close();
    disk.createDirectory(Registry.DIRECTORY);
    Store store = Store.blank(disk, superblock, Settings.defaults());
    try (FileSystem fs = new FileSystem(store, Recovery.of(store))) {
      fs.admission.grow(
          Admission.METADATA,
          () ->
              fs.namespace.update(
                  transaction -> {
                    Inode root = transaction.create(Mode.DIRECTORY | 0755);
                    root.uid = owner.uid();
                    root.gid = owner.gid();
                    root.links = 2;
                    root.parent = root.number;
                  }));
    }
    superblock.write(disk);
  }

  /**
   * Opens a store at its last commit. The caller holds its lock; the filesystem takes over {@code
   * threads}.
   */
  public static FileSystem open(
      Disk disk, Superblock superblock, Settings settings, Threads threads) throws IOException {
    Store store = Store.open(disk, superblock, settings, threads);
    try {
      Recovery recovered = Recovery.of(store);
      if (recovered.journal().damaged()) {
        throw new CorruptException(
            "the journal is damaged at byte "
                + recovered.journal().length()
                + ", before later commits; fsck.dedupfs -y gives those up and keeps the rest");
      }
      FileSystem fs = new FileSystem(store, recovered);
      fs.attributes.get(Inode.ROOT);
      if (!settings.readOnly()) {
        fs.startWriting(recovered.journal().length());
      }
      return fs;
    } catch (IOException | RuntimeException e) {
      store.close();
      throw e;
    }
  }

  public Directories directories() {
    return directories;
  }

  public Attributes attributes() {
    return attributes;
  }

  public Xattrs xattrs() {
    return xattrs;
  }

  public Contents contents() {
    return contents;
  }

  public Ranges ranges() {
    return ranges;
  }

  public Store store() {
    return store;
  }

  /** Makes every finished operation durable: {@code fsync} of any file or directory. */
  public void sync() throws IOException {
    committer.commit();
  }

  /** As {@link #sync}, and moves what the journal holds into containers. */
  public void checkpoint() throws IOException {
    if (!store.settings().readOnly()) {
      committer.checkpoint();
    }
  }

  public Usage usage() throws IOException {
    return new Usage(
        store.disk().capacity().total() / Usage.BLOCK,
        admission.available() / Usage.BLOCK,
        namespace.totals().inodes());
  }

  public Statistics statistics() throws IOException {
    Totals totals = namespace.totals();
    long stored =
        store.storedBytes()
            + (store.settings().readOnly() ? 0 : store.dataContainers().open().bytes());
    return Statistics.of(totals.logicalBytes(), stored, totals.inodes(), store.depot().savings());
  }

  /** Commits everything. Changes that come later are refused. */
  @Override
  public void close() throws IOException {
    timer.shutdown();
    try (store;
        committer) {
      if (!store.settings().readOnly()) {
        store.health().check(Errno.EIO);
        committer.gate().shut(this::purgeOrphans);
        committer.checkpointAll();
      }
    }
  }

  private void startWriting(long journalLength) throws IOException {
    committer.resume(journalLength);
    store.index().start(store.dataContainers().open().horizon());
    if (hasOrphans()) {
      admission.finish(this::purgeOrphans);
    }
    // Half of the interval is left for the commit itself.
    long period = store.settings().commitInterval().toMillis() / 2;
    if (period > 0) {
      var unused =
          timer.scheduleAtFixedRate(
              this::commitInBackground, period, period, TimeUnit.MILLISECONDS);
    }
  }

  private boolean hasOrphans() throws IOException {
    return !namespace.view().orphans(0).isEmpty();
  }

  /** Returns whether there were any. */
  private boolean purgeOrphans() throws IOException {
    boolean any = hasOrphans();
    files.purgeOrphans();
    return any;
  }

  private void commitInBackground() {
    admission.expire();
    try {
      if (store.health().failure().isEmpty()) {
        committer.commit();
      }
    } catch (IOException | RuntimeException e) {
      LOG.warn("A commit failed: {}", e.getMessage());
    }
  }
}
