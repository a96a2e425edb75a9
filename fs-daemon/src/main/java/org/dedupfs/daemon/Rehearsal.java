package org.dedupfs.daemon;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.StoreDirectory;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.daemon.control.Commands;
import org.dedupfs.daemon.control.ControlServer;
import org.dedupfs.daemon.control.Message;
import org.dedupfs.daemon.mount.KernelCache;
import org.dedupfs.daemon.mount.MountOptions;
import org.dedupfs.daemon.system.LibC;
import org.dedupfs.daemon.system.Linux;

/** Made-up work that passes through all the code that real files do. */
public final class Rehearsal {
  private static final int FILE_BYTES = 400_000;

  private Rehearsal() {}

  /**
   * Loads the classes that a daemon needs, by using a scratch store as one would, but without a
   * mount.
   */
  public static void run(Path scratchStore, Runnable whileOpen) throws IOException {
    LibC.INSTANCE.strerror(0);
    Linux.INSTANCE.getpagesize();
    MountOptions options = MountOptions.parse("rw", false);
    StoreDirectory store = StoreDirectory.at(scratchStore);
    for (int round = 0; round < 2; round++) {
      try (StoreLock lock = StoreLock.acquire(store.path());
          FileSystem fs = store.open(options.settings(), 1);
          Maintenance maintenance = new Maintenance(fs);
          ControlServer unused =
              new ControlServer(
                  store.path(),
                  new Commands(
                      fs, maintenance, KernelCache.NONE, new Message().with("store", "scratch")))) {
        maintenance.watch();
        exercise(fs, round);
        whileOpen.run();
        lock.announceClosing();
      }
    }
  }

  /**
   * Writes, reads and deletes files of text, of noise and of samples. Each round's resemble the
   * last one's.
   */
  private static void exercise(FileSystem fs, int round) throws IOException {
    for (int i = 0; i < 3; i++) {
      byte[] name = ("file-" + round + "-" + i).getBytes(US_ASCII);
      long file =
          fs.directories().create(Inode.ROOT, name, Mode.FILE | 0644, 0, Caller.ROOT).number;
      fs.contents().open(file, true);
      fs.contents().write(file, 0, ByteBuffer.wrap(content(i, round)));
      fs.attributes().set(file, new AttributeChange());
      fs.contents().release(file);
      fs.contents().read(file, 0, ByteBuffer.allocateDirect(FILE_BYTES));
      fs.directories().list(Inode.ROOT, 0, 10);
      fs.sync();
      fs.directories().unlink(Inode.ROOT, name);
      fs.contents().forget(file);
    }
  }

  private static byte[] content(int kind, int round) {
    byte[] content = new byte[FILE_BYTES];
    for (int i = 0; i < content.length; i++) {
      long noise = Hashes.mix(i + (i % 5000 == 0 ? round : 0) + ((long) kind << 32));
      content[i] =
          (byte)
              switch (kind) {
                case 0 -> 'a' + (noise & 7);
                case 1 -> noise;
                default -> i % 2 == 0 ? noise & 15 : i >> 9;
              };
    }
    return content;
  }
}
