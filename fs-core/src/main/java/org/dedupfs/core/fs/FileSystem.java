package org.dedupfs.core.fs;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Committer;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.commit.Recovery;
import org.dedupfs.core.commit.RecoveryPoint;
import org.dedupfs.core.container.OpenContainers;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.BackOff;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.ReadAhead;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Totals;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Threads;
import org.jspecify.annotations.Nullable;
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

  private final Engine engine;
  private final Store store;
  private final Committer committer;
  private final Snapshots snapshots;
  private final Attributes attributes;
  private final Directories directories;
  private final Xattrs xattrs;
  private final ReadAhead readAhead;
  private final Contents contents;
  private final Ranges ranges;
  private final ContentTimes contentTimes = new ContentTimes();
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(Threads.named("commit"));
  private final BackOff uploadRest = new BackOff(RecoveryPoint.TICK, Duration.ofMinutes(1));
  private final JournalReader.Flaw journalFlaw;
  private volatile @Nullable String commitFailure;

  private FileSystem(Store store, Recovery recovered) {
    this.store = store;
    journalFlaw = recovered.journal().flaw();
    engine = Engine.of(store, recovered);
    committer = engine.committer();
    snapshots = new Snapshots(engine);
    attributes = new Attributes(engine, snapshots);
    directories = new Directories(engine, attributes, snapshots);
    xattrs = new Xattrs(engine);
    readAhead =
        new ReadAhead(engine.views(), action -> committer.gate().read(action.asOperation()));
    contents = new Contents(engine, attributes, contentTimes, readAhead);
    ranges = new Ranges(engine, attributes, contentTimes);
  }

  /**
   * Makes a store on an empty disk and empty targets. The superblock comes last, so half a store is
   * no store.
   */
  public static void format(Access access, Caller owner, long sizeLimit) throws IOException {
    Limits.checkSizeLimit(sizeLimit);
    Disk disk = access.disk();
    disk.open(StoreLock.FILE, Disk.Mode.CREATE).close();
    disk.createDirectory(Registry.DIRECTORY);
    Targets.format(disk, access.superblock(), access.opener());
    Store store =
        Store.open(
            access, Root.NOTHING.withSizeLimit(sizeLimit), Settings.defaults(), Threads.INLINE);
    try (FileSystem fs = new FileSystem(store, Recovery.of(store))) {
      fs.engine
          .admission()
          .grow(
              Admission.METADATA,
              () ->
                  fs.engine
                      .namespace()
                      .update(
                          transaction -> {
                            Inode root = fs.attributes.create(transaction, Mode.DIRECTORY | 0755);
                            root.uid = owner.uid();
                            root.gid = owner.gid();
                            root.links = 2;
                            root.parent = root.number;
                          }));
    }
    store.history().made();
    access.superblock().write(disk);
  }

  /**
   * Opens a store at its last commit. The caller holds its lock; the filesystem takes over {@code
   * threads}.
   */
  public static FileSystem open(Access access, Settings settings, Threads threads)
      throws IOException {
    Store store = Store.open(access, settings, threads);
    return orClose(
        store,
        () -> {
          Recovery recovered = Recovery.of(store);
          if (recovered.journal().damaged()) {
            int files = recovered.incompleteFiles(store.root()).size();
            throw new CorruptException(
                "the journal is damaged at byte "
                    + recovered.journal().length()
                    + (files == 0
                        ? ", before later commits"
                        : ", which held part of " + files + " files that a check names"));
          }
          FileSystem fs = new FileSystem(store, recovered);
          if (recovered.namespace().view().find(Inode.ROOT) == null) {
            throw new CorruptException("the root directory is missing");
          }
          if (fs.journalFlaw != JournalReader.Flaw.NONE) {
            LOG.warn("On opening: {}", fs.journalFlaw.description);
          }
          if (!settings.readOnly()) {
            fs.startWriting(recovered.journal().length());
          }
          return fs;
        });
  }

  /** Opens a store, read-only, with one of its snapshots as the root directory. */
  public static FileSystem openSnapshot(
      Access access, Settings settings, Threads threads, String name) throws IOException {
    Store store = Store.open(access, settings.withReadOnly(true), threads);
    return orClose(
        store,
        () ->
            new FileSystem(
                store, Recovery.ofSnapshot(store, store.root().snapshots().named(name))));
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

  public ContentTimes contentTimes() {
    return contentTimes;
  }

  public Snapshots snapshots() {
    return snapshots;
  }

  public Store store() {
    return store;
  }

  /** For maintenance, which works below the operations. */
  public Engine engine() {
    return engine;
  }

  /** Makes every finished operation durable: {@code fsync} of any file or directory. */
  public void sync() throws IOException {
    committer.commit();
  }

  /** Whether {@link #sync} would have nothing to do. */
  @Internal
  public boolean isCommitted() {
    return committer.isCommitted();
  }

  /** Why the last commit of the interval failed, unless all has been committed since. */
  @Internal
  public Optional<String> commitFailure() {
    return Optional.ofNullable(commitFailure).filter(cause -> !isCommitted());
  }

  /** What was wrong with the journal on opening. */
  @Internal
  public JournalReader.Flaw journalFlaw() {
    return journalFlaw;
  }

  /**
   * As {@link #sync}, and moves what the journal holds into containers. With remote targets it
   * waits a moment for their upload.
   */
  public void checkpoint() throws IOException {
    if (!store.settings().readOnly()) {
      committer.checkpoint();
      store.storage().awaitUploads();
    }
  }

  /**
   * Sets the most that the store may take. A limit below what it takes now only stops it growing.
   */
  public void setSizeLimit(long bytes) throws IOException {
    Limits.checkSizeLimit(bytes);
    engine.admission().requireWritable();
    committer.amend(root -> root.withSizeLimit(bytes));
    engine.admission().expire();
  }

  public Usage usage() throws IOException {
    Admission admission = engine.admission();
    return new Usage(
        admission.capacity() / Usage.BLOCK,
        admission.available() / Usage.BLOCK,
        engine.namespace().totals().inodes());
  }

  public Statistics statistics() throws IOException {
    Totals totals = engine.namespace().totals();
    OpenContainers.Outlook open = store.dataContainers().open().outlook();
    long stored = store.storedBytes() + (store.settings().readOnly() ? 0 : open.bytes());
    return Statistics.of(
        totals.logicalBytes(), stored, totals.inodes(), store.depot().savings(open));
  }

  /** Commits everything. Changes that come later are refused. */
  @Override
  public void close() throws IOException {
    timer.shutdown();
    readAhead.close();
    // Closing the store uploads, so only then is it known what the targets lack.
    try (Closeable unused = committer.recoveryPoint()::update;
        store;
        committer) {
      if (!store.settings().readOnly()) {
        store.health().check(Errno.EIO);
        committer.gate().shut(this::purgeOrphans);
        committer.checkpointAll();
      }
    }
  }

  private static FileSystem orClose(Store store, Operation<FileSystem> open) throws IOException {
    try {
      return open.run();
    } catch (IOException | RuntimeException e) {
      store.close();
      throw e;
    }
  }

  private void startWriting(long journalLength) throws IOException {
    committer.resume(journalLength);
    store.index().start(store.dataContainers().open().horizon());
    if (hasOrphans()) {
      engine.admission().finish(this::purgeOrphans);
    }
    if (journalFlaw != JournalReader.Flaw.NONE) {
      leaveFlawedJournal();
    }
    // Half of the interval is left for the pages of mappings and for the commit itself.
    long period = store.settings().commitInterval().toMillis() / 2;
    if (period > 0) {
      var unused =
          timer.scheduleAtFixedRate(
              this::commitInBackground, period, period, TimeUnit.MILLISECONDS);
    }
    if (period > 0 && store.storage().layout().hasRemote()) {
      long tick = RecoveryPoint.TICK.toMillis();
      var unused =
          timer.scheduleAtFixedRate(this::checkpointIfDue, tick, tick, TimeUnit.MILLISECONDS);
    }
  }

  private void leaveFlawedJournal() throws IOException {
    if (journalFlaw == JournalReader.Flaw.END_LOST) {
      // This may be a command that nobody watches.
      store.history().lostCommits();
    }
    try {
      committer.amend(UnaryOperator.identity());
    } catch (ErrnoException full) {
      LOG.warn("The damaged journal stays until the next commit: {}", full.getMessage());
    }
  }

  private boolean hasOrphans() throws IOException {
    return !engine.namespace().view().orphans().isEmpty();
  }

  /**
   * Returns whether there were any. One that is damaged is left for fsck, and must not cost the
   * last commit.
   */
  private boolean purgeOrphans() throws IOException {
    boolean any = hasOrphans();
    try {
      engine.files().purgeOrphans();
    } catch (CorruptException e) {
      LOG.warn("A deleted file cannot be cleared away: {}", e.getMessage());
    }
    return any;
  }

  private void checkpointIfDue() {
    try {
      if (committer.recoveryPoint().isCheckpointDue()
          && store.health().failure().isEmpty()
          && !uploadRest.isResting()) {
        committer.checkpoint();
        uploadRest.end();
      }
    } catch (IOException | RuntimeException e) {
      uploadRest.begin();
      LOG.warn("The checkpoint for the remote targets failed: {}", e.getMessage());
    }
  }

  private void commitInBackground() {
    engine.admission().expire();
    try {
      if (store.health().failure().isEmpty()) {
        committer.commit();
      }
      commitFailure = null;
    } catch (IOException | RuntimeException e) {
      commitFailure = e.getMessage();
      LOG.warn("A commit failed: {}", e.getMessage());
    }
  }
}
