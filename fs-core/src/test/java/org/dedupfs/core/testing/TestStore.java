package org.dedupfs.core.testing;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Supplier;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.maintenance.Checker;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.maintenance.Scrubber;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.placement.Remnants;
import org.dedupfs.core.placement.TargetState;
import org.dedupfs.core.placement.TargetStatus;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.transform.Policy;

/**
 * A real store on a {@link FakeDisk}, with short ways to do common things in its root directory.
 */
public final class TestStore implements AutoCloseable {
  public static final Sizes TINY =
      new Sizes(4 << 10, 256, 32 << 10, 16 << 10, 16 << 10, 16 << 10, 8 << 10, 64);
  public static final Sizes REAL = Sizes.forHeap(128 << 20);

  public final FakeTargets targets = new FakeTargets();
  public final MasterKey key;
  public FakeDisk disk;
  public Settings settings;
  public Supplier<Threads> threads = () -> Threads.INLINE;
  public FileSystem fs;

  public TestStore(Chunking chunking, Sizes sizes, long capacity) throws IOException {
    this(chunking, sizes, capacity, Shape.PLAIN);
  }

  /** The store's own disk and each target have {@code capacity}. */
  public TestStore(Chunking chunking, Sizes sizes, long capacity, Shape shape) throws IOException {
    disk = new FakeDisk(capacity);
    shape.targets().forEach(location -> targets.disks.put(location, disk.sibling(capacity)));
    UUID id = UUID.randomUUID();
    // A fixed key gives fixed chunk boundaries, so that a seed always takes the same course.
    key = shape.encrypted() ? new MasterKey(Data.random(0, MasterKey.BYTES)) : null;
    KeySlots keys =
        key == null
            ? KeySlots.NONE
            : KeySlots.NONE.with(
                0, KeySlot.lock(key, Data.bytes("secret"), id, new KeySlot.Cost(8, 1)));
    settings = Settings.defaults().withSizes(sizes).withCommitInterval(Duration.ZERO);
    FileSystem.format(
        new Access(
            disk,
            new Superblock(id, chunking, shape.layout(), keys, shape.features()),
            targets,
            key),
        Caller.ROOT,
        Root.UNLIMITED);
    open();
  }

  /** Chunks, pages and buffers so small that a few kilobytes reach every boundary. */
  public static TestStore tiny() throws IOException {
    return tiny(Shape.PLAIN);
  }

  public static TestStore tiny(Shape shape) throws IOException {
    return new TestStore(
        new Chunking(Chunking.Kind.CDC, 256),
        TINY,
        shape.equals(Shape.PLAIN) ? 8 << 20 : 32 << 20,
        shape);
  }

  /** The sizes that users get. */
  public static TestStore real() throws IOException {
    return real(Shape.PLAIN);
  }

  public static TestStore real(Shape shape) throws IOException {
    return new TestStore(Chunking.DEFAULT, REAL, 128 << 20, shape);
  }

  public Access access() throws IOException {
    return new Access(disk, Superblock.read(disk, "test"), targets, key);
  }

  public Storage storage() {
    return fs.store().storage();
  }

  /** The state of each target, after a look at it. */
  public List<TargetState> states() throws IOException {
    storage().targets().refresh();
    return storage().targets().status().stream().map(TargetStatus::state).toList();
  }

  /** Scrubs a store in which no file may be damaged, and returns how much was repaired. */
  public long repair() throws IOException {
    Scrubber.Result result =
        new Maintenance(fs)
            .scrub(
                Progress.SILENT,
                path -> {
                  throw new AssertionError(path + " is damaged");
                });
    assertThat(result.intact()).isTrue();
    assertThat(result.repairable()).isZero();
    return result.repaired();
  }

  /** Cuts the power to every disk. */
  public void losePower(Random random) {
    disk.losePower(random);
    new TreeMap<>(targets.disks).values().forEach(target -> target.losePower(random));
  }

  /** Collects garbage, and returns the bytes freed. */
  public long collect() throws IOException {
    return new Maintenance(fs).collect(Collector.Effort.THOROUGH, Progress.SILENT);
  }

  /** The paths that a scrub finds damaged. */
  public List<String> scrub() throws IOException {
    List<String> damaged = new ArrayList<>();
    new Maintenance(fs).scrub(Progress.SILENT, damaged::add);
    return damaged;
  }

  /** Runs fsck on the store, which must be closed. */
  public Checker.Result check(Checker.Permission permission) throws IOException {
    return new Checker(access(), settings, problem -> {}).run(permission, true);
  }

  public void open() throws IOException {
    if (fs != null) {
      // One that has crashed is never closed, and a long run has many.
      fs.store().transforms().close();
      fs.engine().committer().close();
    }
    fs = FileSystem.open(access(), settings, threads.get());
  }

  /** Leaves the store's directory behind, and opens a new one that is made from a target. */
  public void recover(String target) throws IOException {
    disk = disk.sibling(disk.capacity().total());
    Remnants.superblock(List.of(target), targets).write(disk);
    fs = null;
    open();
    storage().targets().relabel();
  }

  public void reopen() throws IOException {
    fs.close();
    open();
  }

  public void reopen(Policy policy) throws IOException {
    settings = settings.withPolicy(policy);
    reopen();
  }

  /** Cuts the power, and mounts again. */
  public void crash() throws IOException {
    losePower(new Random(0));
    open();
  }

  /** As if a crash had come before the kernel wrote it back. */
  public void dropJournalParity() throws IOException {
    disk.delete("journal-parity");
    disk.syncDirectory("");
  }

  public long create(String name) throws IOException {
    return fs.directories()
        .create(Inode.ROOT, Data.bytes(name), Mode.FILE | 0644, 0, Caller.ROOT)
        .number;
  }

  public long mkdir(String name) throws IOException {
    return fs.directories()
        .create(Inode.ROOT, Data.bytes(name), Mode.DIRECTORY | 0755, 0, Caller.ROOT)
        .number;
  }

  public long inode(String name) throws IOException {
    return requireNonNull(fs.directories().lookup(Inode.ROOT, Data.bytes(name)), name).number;
  }

  public long put(String name, byte[] content) throws IOException {
    long inode = create(name);
    write(inode, 0, content, 128 << 10);
    return inode;
  }

  /** Opens a file, writes to it in pieces, and closes it. */
  public void write(long inode, long offset, byte[] content, int pieceLength) throws IOException {
    fs.contents().open(inode, true);
    try {
      for (int at = 0; at < content.length; at += pieceLength) {
        fs.contents()
            .write(
                inode,
                offset + at,
                ByteBuffer.wrap(content, at, Math.min(pieceLength, content.length - at)));
      }
    } finally {
      fs.contents().release(inode);
    }
  }

  public byte[] get(String name) throws IOException {
    return read(inode(name));
  }

  public byte[] read(long inode) throws IOException {
    ByteBuffer content = ByteBuffer.allocate((int) fs.attributes().get(inode).size);
    fs.contents().read(inode, 0, content);
    assertThat(content.remaining()).isZero();
    return content.array();
  }

  public void truncate(long inode, long size) throws IOException {
    AttributeChange change = new AttributeChange();
    change.size = size;
    fs.attributes().set(inode, change);
  }

  public void delete(String name) throws IOException {
    long inode = inode(name);
    fs.directories().unlink(Inode.ROOT, Data.bytes(name));
    fs.contents().forget(inode);
  }

  /** The size of the data containers once everything is in them. */
  public long dataBytes() throws IOException {
    reopen();
    return fs.store().dataContainers().storedBytes();
  }

  /** All data objects. */
  public Set<Entry> entries() throws IOException {
    Containers containers = fs.store().dataContainers();
    Set<Entry> entries = new TreeSet<>(Comparator.comparingLong(Entry::id));
    for (long serial = 1; serial < containers.open().horizon().nextSerial(); serial++) {
      entries.addAll(containers.entries(serial));
    }
    return entries;
  }

  public static void assertFails(Errno errno, Action action) {
    assertThatThrownBy(action::run)
        .isInstanceOfSatisfying(
            IOException.class, e -> assertThat(Errno.of(e)).as("%s", e).isEqualTo(errno));
  }

  /** Every test ends with a store in which fsck finds nothing. */
  @Override
  public void close() throws IOException {
    fs.close();
    assertClean();
  }

  /** Runs fsck without repairs. The store must be closed, or have crashed. */
  public void assertClean() throws IOException {
    List<String> problems = new ArrayList<>();
    Checker.Result result =
        new Checker(access(), settings, problems::add).run(Checker.Permission.LOOK, true);
    assertThat(result.remaining()).as("%s", problems).isZero();
  }
}
