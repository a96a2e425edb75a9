package org.dedupfs.cluster.group;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.LongAccumulator;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.Blueprint;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.NewStore;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.placement.Remnants;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;

/**
 * Makes and opens the stores of groups. All that a server keeps of one under {@code state} can be
 * lost: the superblock is in etcd, and the rest is made again from the targets.
 */
public record GroupStores(Path state) {
  private static final long MAX_HEAP_BYTES = 128 << 20;
  private static final long MIN_HEAP_BYTES = 40 << 20;

  /** Formats empty targets, and returns what etcd is to keep of the group. */
  public GroupSpec format(GroupSpec wanted) throws IOException {
    Parity parity = Parity.parse(wanted.getParity());
    checkTargets(wanted);
    Path home = state.resolve("new-" + UUID.randomUUID());
    NewStore.create(
        home,
        new Blueprint(
            Chunking.DEFAULT, wanted.getSizeLimit(), wanted.getTargetsList(), parity, null),
        targets -> new Fence(targets, null));
    Disk disk = new LocalDisk(home);
    Superblock superblock = Superblock.read(disk, "the new group");
    disk.clear("");
    Files.delete(home);
    return with(wanted, superblock);
  }

  /**
   * Returns what etcd is to keep of a group that its targets already hold, and that is none of
   * {@code known}. It changes nothing.
   */
  @Internal
  public GroupSpec recognise(GroupSpec wanted, List<GroupSpec> known) throws IOException {
    checkTargets(wanted);
    LongAccumulator term = new LongAccumulator(Math::max, 0);
    Superblock found =
        Remnants.superblock(
            wanted.getTargetsList(),
            location -> new NewestLabels(new Locations(state).open(location), term::accumulate));
    if (term.get() == 0) {
      throw new IOException("the targets are those of a store, and not of a group");
    } else if (!Parity.parse(wanted.getParity()).equals(found.layout().parity())) {
      throw new IOException("the group in these targets has parity " + found.layout().parity());
    }
    for (int number = 0; number < known.size(); number++) {
      if (superblock(number, known.get(number)).id().equals(found.id())) {
        throw new IOException("the targets are those of group " + number);
      }
    }
    return with(wanted, found);
  }

  /**
   * A server may come to have all of the cluster's {@code groups}, so each gets that share of its
   * memory.
   */
  public Group open(int number, GroupSpec spec, Tenure tenure, int groups) throws IOException {
    Path home = state.resolve("group-" + number);
    if (!Files.exists(home)) {
      Locations.createDirectory(home);
    }
    Disk disk = new LocalDisk(home);
    for (Disk.FileSize file : disk.list("")) {
      boolean current =
          file.name().equals(Reserve.FILE)
              || (file.name().equals(Registry.DIRECTORY) && tenure.followsItself());
      if (!current) {
        disk.clear(file.name());
        disk.delete(file.name());
      }
    }
    Superblock superblock = superblock(number, spec);
    superblock.write(disk);
    LongAccumulator lastTerm = new LongAccumulator(Math::max, 0);
    Access access =
        new Access(
            disk,
            superblock,
            location ->
                new GuardedTarget(new Locations(home).open(location), tenure, lastTerm::accumulate),
            null,
            targets -> {
              // The labels have been read by now, and nothing has been written.
              tenure.outrank(lastTerm.get());
              return new Fence(targets, tenure);
            });
    long heap =
        Math.max(
            MIN_HEAP_BYTES,
            Math.min(MAX_HEAP_BYTES, Runtime.getRuntime().maxMemory() * 3 / 4 / groups));
    Settings settings =
        Settings.defaults().withSizes(Sizes.forHeap(heap)).withCommitInterval(Duration.ZERO);
    return new Group(
        number,
        FileSystem.open(
            access, settings, Threads.start(Runtime.getRuntime().availableProcessors())),
        tenure);
  }

  private static void checkTargets(GroupSpec wanted) {
    if (wanted.getTargetsList().isEmpty()
        || !wanted.getTargetsList().stream()
            .allMatch(target -> target.startsWith("/") || Layout.isRemote(target))) {
      throw new IllegalArgumentException("a group needs targets, each an absolute path or a URL");
    }
  }

  private static GroupSpec with(GroupSpec spec, Superblock superblock) {
    Slice lines = superblock.fields().encode(Superblock.TITLE);
    return spec.toBuilder().setSuperblock(ByteString.copyFrom(lines.asBuffer())).build();
  }

  private static Superblock superblock(int number, GroupSpec spec) throws IOException {
    Fields fields =
        Fields.verified(Superblock.TITLE, spec.getSuperblock().toByteArray())
            .orElseThrow(
                () ->
                    new CorruptException(
                        "the superblock of group " + number + " in etcd is damaged"));
    return Superblock.parse(fields, "group " + number);
  }
}
