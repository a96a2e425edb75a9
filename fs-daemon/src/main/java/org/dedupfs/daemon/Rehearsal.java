package org.dedupfs.daemon;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/** Made-up work that passes through all the code that real files do. */
final class Rehearsal {
  private static final int FILE_BYTES = 400_000;

  private Rehearsal() {}

  /**
   * Writes, reads and deletes files of text, of noise and of samples. Each round's resemble the
   * last one's.
   */
  static void exercise(FileSystem fs, int round) throws IOException {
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
