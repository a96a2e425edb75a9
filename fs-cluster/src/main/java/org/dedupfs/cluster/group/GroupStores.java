package org.dedupfs.cluster.group;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.UUID;
import org.dedupfs.cluster.director.Tenure;
import org.dedupfs.cluster.wire.GroupSpec;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.Blueprint;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.NewStore;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.placement.Locations;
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
    if (wanted.getTargetsList().isEmpty()
        || !wanted.getTargetsList().stream()
            .allMatch(target -> target.startsWith("/") || Layout.isRemote(target))) {
      throw new IllegalArgumentException("a group needs targets, each an absolute path or a URL");
    }
    Path home = state.resolve("new-" + UUID.randomUUID());
    NewStore.create(
        home,
        new Blueprint(
            Chunking.DEFAULT, wanted.getSizeLimit(), wanted.getTargetsList(), parity, null),
        targets -> new Fence(targets, null, Set.of()));
    Disk disk = new LocalDisk(home);
    Slice superblock = Superblock.read(disk, "the new group").fields().encode(Superblock.TITLE);
    disk.clear("");
    Files.delete(home);
    return wanted.toBuilder().setSuperblock(ByteString.copyFrom(superblock.asBuffer())).build();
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
    Fields fields =
        Fields.verified(Superblock.TITLE, spec.getSuperblock().toByteArray())
            .orElseThrow(
                () ->
                    new CorruptException(
                        "the superblock of group " + number + " in etcd is damaged"));
    Superblock superblock = Superblock.parse(fields, "group " + number);
    superblock.write(disk);
    Set<Blob> voidBlobs = tenure.voidBlobs();
    Access access =
        new Access(
            disk,
            superblock,
            location -> new GuardedTarget(new Locations(home).open(location), tenure),
            null,
            targets -> new Fence(targets, tenure, voidBlobs));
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
        tenure.term());
  }
}
