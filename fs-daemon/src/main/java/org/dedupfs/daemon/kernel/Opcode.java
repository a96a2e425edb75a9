package org.dedupfs.daemon.kernel;

import java.util.Arrays;
import org.dedupfs.daemon.durability.Effect;

/**
 * The requests that dedupfs answers. The kernel gets ENOSYS for the others, and does without them.
 */
enum Opcode {
  LOOKUP(1),
  FORGET(2),
  GETATTR(3),
  SETATTR(4, Effect.CONTENT),
  READLINK(5),
  SYMLINK(6, Effect.NAMES),
  MKNOD(8, Effect.NAMES),
  MKDIR(9, Effect.NAMES),
  UNLINK(10, Effect.NAMES),
  RMDIR(11, Effect.NAMES),
  RENAME(12, Effect.NAMES),
  LINK(13, Effect.NAMES),
  OPEN(14),
  READ(15),
  WRITE(16, Effect.CONTENT),
  STATFS(17),
  RELEASE(18),
  FSYNC(20),
  SETXATTR(21, Effect.CONTENT),
  GETXATTR(22),
  LISTXATTR(23),
  REMOVEXATTR(24, Effect.CONTENT),
  FLUSH(25),
  INIT(26),
  OPENDIR(27),
  READDIR(28),
  RELEASEDIR(29),
  FSYNCDIR(30),
  CREATE(35, Effect.NAMES),
  INTERRUPT(36),
  DESTROY(38),
  IOCTL(39),
  BATCH_FORGET(42),
  FALLOCATE(43, Effect.CONTENT),
  READDIRPLUS(44),
  RENAME2(45, Effect.NAMES),
  LSEEK(46),
  COPY_FILE_RANGE(47, Effect.CONTENT),
  SYNCFS(50),
  TMPFILE(51, Effect.NAMES),
  STATX(52),
  UNKNOWN(0);

  private static final Opcode[] BY_NUMBER = new Opcode[64];

  static {
    Arrays.fill(BY_NUMBER, UNKNOWN);
    for (Opcode opcode : values()) {
      BY_NUMBER[opcode.number] = opcode;
    }
  }

  private final int number;
  private final Effect effect;

  Opcode(int number) {
    this(number, Effect.NONE);
  }

  Opcode(int number, Effect effect) {
    this.number = number;
    this.effect = effect;
  }

  Effect effect() {
    return effect;
  }

  static Opcode of(int number) {
    return number >= 0 && number < BY_NUMBER.length ? BY_NUMBER[number] : UNKNOWN;
  }
}
