package org.dedupfs.core.store;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.dedupfs.core.connector.Background;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Repairs;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.GuardedDisk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.Health;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.spool.Spool;
import org.dedupfs.core.superblock.Layout;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The way from a store to its targets, below encryption: the targets with their parity, and a spool
 * before them if any is remote. It needs no key.
 */
public final class Storage implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Storage.class);
  private static final Duration COMMAND_PATIENCE = Duration.ofSeconds(5);

  /** About the size of both copies of a label. */
  private static final long LABEL_BYTES = 1024;

  /** What a remote target that has not answered yet is taken to have room for. */
  private static final long UNKNOWN_ROOM = 1L << 50;

  private final Disk bare;
  private final Reserve reserve;
  private final Disk disk;
  private final Background background;
  private final Targets targets;
  private final @Nullable Connector fenced;
  private @Nullable Spool spool;

  /** Looks at the targets, whatever state they are in. That is enough to list and change them. */
  public Storage(Access access, Health health, Background background) throws IOException {
    this.bare = access.disk();
    this.background = background;
    reserve = new Reserve(bare);
    disk = new GuardedDisk(bare, reserve, health);
    targets = new Targets(disk, access.superblock(), access.opener(), background);
    fenced = access.fence() == null ? null : access.fence().around(targets);
  }

  /** Makes the containers usable, or refuses if too many targets are away. */
  public void open(Settings settings) throws IOException {
    boolean write = !settings.readOnly();
    if (write) {
      targets.requireOwner();
    } else if (targets.isReader()) {
      followOwner();
    }
    targets.uploadLimit().set(settings.spool().rate());
    boolean spooled = Spool.exists(disk);
    targets.requireAvailable(spooled);
    if (write) {
      targets.afterCrash();
    }
    if (spooled || ((write || targets.isReader()) && layout().hasRemote() && fenced == null)) {
      Spool opened =
          new Spool(disk, bare, targets.connector(), Storage::isMetadata, settings.spool());
      spool = write && !layout().hasRemote() && opened.dissolve() ? null : opened;
    }
  }

  /** Starts the work in the background, once the root has been read. */
  public void start(Settings settings) throws IOException {
    boolean write = !settings.readOnly();
    if (write) {
      // Again, since a target may have failed while the root was looked for.
      targets.afterCrash();
    }
    targets.start(write);
    if (spool != null && write) {
      spool.start(background, targets.uploadLimit());
    }
  }

  public Targets targets() {
    return targets;
  }

  public Optional<Spool> spool() {
    return Optional.ofNullable(spool);
  }

  /** The store's own directory. */
  public Disk disk() {
    return disk;
  }

  public Reserve reserve() {
    return reserve;
  }

  public Connector connector() {
    return fenced != null ? fenced : spool != null ? spool : targets.connector();
  }

  public Layout layout() {
    return targets.superblock().layout();
  }

  /** The bytes of containers that can still be written once new data is refused. */
  public long reserveBytes() throws IOException {
    return layout().isAtHome()
        ? (long) (reserve.target() / layout().expansion())
        : Math.min(reserve.target(), Reserve.sizeFor(capacity().total()));
  }

  /** How many bytes of containers the targets can hold. */
  public long totalBytes() throws IOException {
    return capacity().total();
  }

  /**
   * How many more fit. It is negative once the reserve has been drawn on. Other targets have no
   * reserve file; the same room is just left free on them.
   */
  public long freeBytes() throws IOException {
    long local = disk.capacity().free() - reserve.missing();
    if (layout().isAtHome()) {
      return (long) (local / layout().expansion());
    }
    long away = capacity().free() - reserveBytes();
    if (spool != null) {
      away = Math.min(away - spool.backlogBytes(), spool.room());
    }
    return local < reserve.target() ? Math.min(local, away) : away;
  }

  /** For a long task to call between its steps. It fails once the store is closing. */
  public void checkRunning() throws IOException {
    background.checkRunning();
  }

  /** For a task that sends much to the targets, to call between blobs. */
  @Internal
  public void pace() throws IOException {
    targets.pace();
  }

  /** Holds a writer back while uploads work, but have fallen too far behind. */
  @Internal
  public void awaitRoom() throws IOException {
    if (spool != null) {
      spool.awaitRoom();
    }
  }

  /** Gives the uploads that are due a moment to finish, for a command that is about to answer. */
  @Internal
  public void awaitUploads() throws IOException {
    if (spool != null) {
      spool.awaitUploads(COMMAND_PATIENCE);
    }
  }

  /** What has yet to be uploaded. It is not 0 while a label is. */
  @Internal
  public long backlogBytes() {
    return spool == null ? 0 : spool.backlogBytes() + (targets.owesLabels() ? LABEL_BYTES : 0);
  }

  @Internal
  public boolean hasRootToUpload() {
    return firstRootToUpload().isPresent();
  }

  /** The remote targets are known to have had every root so far, up to this generation. */
  @Internal
  public long newestRemoteRoot() {
    long uploaded =
        firstRootToUpload().map(root -> Roots.generation(root) - 1).orElse(Long.MAX_VALUE);
    // Afterwards: a target that is current now has had all that had been uploaded by then.
    return targets.areRemotesCurrent() ? uploaded : -1;
  }

  /** Fails unless enough targets answer. One that was out of reach is tried again first. */
  public void requireReachable() throws IOException {
    if (!targets.lacking().isEmpty()) {
      targets.refresh();
    }
    connector().checkHealth();
  }

  /**
   * Checks everything that is kept more than once below the containers, and repairs it if allowed.
   */
  public Repairs scrub(boolean write, Visitor<Blob> progress) throws IOException {
    Visitor<Blob> paced =
        blob -> {
          pace();
          progress.visit(blob);
        };
    Repairs repairs = targets.scrub(write, paced);
    return spool == null ? repairs : repairs.plus(spool.scrub(write, paced));
  }

  @Override
  public void close() throws IOException {
    try (background) {
      background.stopChores();
      targets.mendReported();
      if (targets.owesLabels() || (spool != null && spool.failure().isPresent())) {
        // The link may just have come back.
        targets.refresh();
      }
      connector().close();
    }
  }

  /** Drops what is known of the targets, if the store that owns them has uploaded another root. */
  private void followOwner() throws IOException {
    try {
      Spool.eraseIfOutdated(disk, targets.connector(), Roots.FOLDER);
    } catch (UnreachableException e) {
      LOG.warn("Showing the store as it was last seen, because {}", e.getMessage());
    }
  }

  private Optional<Blob> firstRootToUpload() {
    return spool().flatMap(pending -> pending.firstPending(Roots::isFirstCopy));
  }

  private Disk.Capacity capacity() throws IOException {
    Disk.Capacity known = connector().capacity();
    return known.total() == 0 && spool != null
        ? new Disk.Capacity(UNKNOWN_ROOM, UNKNOWN_ROOM, this)
        : known;
  }

  private static boolean isMetadata(Blob blob) {
    return !blob.name().startsWith(Store.DATA + "/");
  }
}
