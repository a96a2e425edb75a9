package org.dedupfs.core.fs;

import java.io.IOException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class LimitsTest {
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
}
