package org.dedupfs.core.namespace;

/** The bits of {@code st_mode}. */
public final class Mode {
  public static final int TYPE = 0170000;
  public static final int FIFO = 0010000;
  public static final int CHARACTER_DEVICE = 0020000;
  public static final int DIRECTORY = 0040000;
  public static final int BLOCK_DEVICE = 0060000;
  public static final int FILE = 0100000;
  public static final int SYMLINK = 0120000;
  public static final int SOCKET = 0140000;

  public static final int PERMISSIONS = 07777;
  public static final int SET_UID = 04000;
  public static final int SET_GID = 02000;
  public static final int GROUP_EXECUTE = 00010;

  private Mode() {}
}
