package org.dedupfs.core.send;

import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.crypto.MasterKey;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/**
 * Tells whether the names that inodes claim are those that directories have, in no memory to speak
 * of. Each is added as a hash on the one side and taken away on the other. The hash has a secret
 * key, so no stream can be made to balance wrongly.
 */
final class NameBalance {
  private final ContentHashes hashes = MasterKey.generate().hashes();
  private long sum;

  /** {@code sign} is 1 for an inode that comes, and -1 for one that goes. */
  void inode(Inode inode, int sign) {
    int names = !inode.isDirectory() ? inode.links : inode.number == Inode.ROOT ? 0 : 1;
    sum += hash(inode.number, inode.type(), inode.parent) * names * sign;
  }

  void entry(long directory, long inode, int type, int sign) {
    sum -= hash(inode, type, directory) * sign;
  }

  boolean isEven() {
    return sum == 0;
  }

  /** Only a directory knows where its name is. */
  private long hash(long inode, int type, long directory) {
    ByteWriter name =
        new ByteWriter().varint(inode).varint(type).varint(type == Mode.DIRECTORY ? directory : 0);
    return Fingerprint.of(name.slice(), hashes).word0();
  }
}
