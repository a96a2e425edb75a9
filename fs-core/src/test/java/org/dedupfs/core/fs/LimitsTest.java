package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.namespace.Totals;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.SnapshotList;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.tree.Tree;
import org.junit.jupiter.api.Test;

class LimitsTest {
  @Test
  void aStoreKeepsTenThousandSnapshots() throws IOException {
    try (TestStore store = TestStore.real()) {
      forgeSnapshots(
          store,
          root ->
              new SnapshotList(
                  IntStream.range(1, SnapshotList.MAX)
                      .mapToObj(
                          number ->
                              new Snapshot("old" + number, number, root.tree(), Timestamp.ZERO, 0))
                      .toList(),
                  SnapshotList.MAX,
                  Timestamp.ZERO));

      store.fs.snapshots().create("last");
      store.reopen();

      assertThatThrownBy(() -> store.fs.snapshots().create("more"))
          .hasMessageContaining("at most 10000 snapshots");
      store.fs.snapshots().delete(Set.of("old1"));
      store.fs.snapshots().create("more");
    }
  }

  @Test
  void theLastSnapshotNumberIsNotPassedEvenByReplacingASnapshot() throws IOException {
    try (TestStore store = TestStore.real()) {
      forgeSnapshots(
          store, root -> new SnapshotList(List.of(), InodeNumbers.MAX_SNAPSHOT, Timestamp.ZERO));
      Snapshot last = store.fs.snapshots().create("last");

      TestStore.assertFails(Errno.ENOSPC, () -> store.fs.snapshots().create("more"));
      TestStore.assertFails(
          Errno.ENOSPC,
          () ->
              store
                  .fs
                  .snapshots()
                  .adopt(
                      "last",
                      "last",
                      new Tree(store.fs.store().pages(), last.tree()),
                      Timestamp.ZERO));

      store.reopen();
      assertThat(store.fs.attributes().get(last.rootInode()).isDirectory()).isTrue();
    }
  }

  @Test
  void inodeNumbersRunOutBelowThatOfTheSnapshotsDirectory() throws IOException {
    try (TestStore store = TestStore.real()) {
      store
          .fs
          .engine()
          .namespace()
          .update(
              transaction -> transaction.setTotals(new Totals(InodeNumbers.SNAPSHOTS - 2, 1, 0)));

      store.put("last", Data.bytes("kept"));
      TestStore.assertFails(Errno.ENOSPC, () -> store.create("more"));

      store.reopen();
      assertThat(store.get("last")).isEqualTo(Data.bytes("kept"));
    }
  }

  @Test
  void eachLimitIsReachableAndGivesItsErrorBeyond() throws IOException {
    try (TestStore store = TestStore.real()) {
      Directories directories = store.fs.directories();
      long file = store.create("n".repeat(Limits.NAME_BYTES));
      TestStore.assertFails(
          Errno.ENAMETOOLONG, () -> store.create("n".repeat(Limits.NAME_BYTES + 1)));
      TestStore.assertFails(Errno.EROFS, () -> store.create(Snapshots.DIRECTORY));

      store.write(file, Limits.FILE_BYTES - 1, new byte[] {1}, 1);
      TestStore.assertFails(
          Errno.EFBIG, () -> store.write(file, Limits.FILE_BYTES, new byte[] {1}, 1));

      directories.symlink(
          Inode.ROOT, Data.bytes("link"), new byte[Limits.SYMLINK_BYTES], Caller.ROOT);
      TestStore.assertFails(
          Errno.ENAMETOOLONG,
          () ->
              directories.symlink(
                  Inode.ROOT, Data.bytes("long"), new byte[Limits.SYMLINK_BYTES + 1], Caller.ROOT));

      store.fs.xattrs().set(file, Data.bytes("user.a"), new byte[Limits.XATTR_VALUE_BYTES], 0);
      TestStore.assertFails(
          Errno.E2BIG,
          () ->
              store
                  .fs
                  .xattrs()
                  .set(file, Data.bytes("user.a"), new byte[Limits.XATTR_VALUE_BYTES + 1], 0));
      TestStore.assertFails(
          Errno.ENOSPC,
          () -> {
            for (int i = 0; i < 300; i++) {
              store
                  .fs
                  .xattrs()
                  .set(file, Data.bytes("user." + "x".repeat(240) + i), new byte[0], 0);
            }
          });

      for (int i = 1; i < Limits.LINKS; i++) {
        directories.link(file, Inode.ROOT, Data.bytes("name" + i));
      }
      TestStore.assertFails(
          Errno.EMLINK, () -> directories.link(file, Inode.ROOT, Data.bytes("more")));
    }
  }

  private static void forgeSnapshots(TestStore store, Function<Root, SnapshotList> forgery)
      throws IOException {
    store.fs.engine().committer().amend(() -> {}, root -> root.withSnapshots(forgery.apply(root)));
  }
}
