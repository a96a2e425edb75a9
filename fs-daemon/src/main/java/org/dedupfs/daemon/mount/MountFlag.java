package org.dedupfs.daemon.mount;

/**
 * The generic mount options that the kernel enforces, each with its opposite and its {@code MS_}
 * bit.
 */
public enum MountFlag {
  READ_ONLY("ro", "rw", 1),
  NO_SUID("nosuid", "suid", 2),
  NO_DEVICES("nodev", "dev", 4),
  NO_EXEC("noexec", "exec", 8),
  SYNCHRONOUS("sync", "async", 16),
  SYNCHRONOUS_DIRECTORIES("dirsync", "nodirsync", 128),
  NO_ATIME("noatime", "atime", 1024);

  private final String on;
  private final String off;
  private final int bit;

  MountFlag(String on, String off, int bit) {
    this.on = on;
    this.off = off;
    this.bit = bit;
  }

  public String option(boolean set) {
    return set ? on : off;
  }

  public int bit() {
    return bit;
  }
}
