package org.dedupfs.core.error;

/** The Linux error numbers that dedupfs reports. They are the same on x86-64 and aarch64. */
public enum Errno {
  EPERM(1),
  ENOENT(2),
  EIO(5),
  ENXIO(6),
  E2BIG(7),
  EBADF(9),
  EACCES(13),
  EBUSY(16),
  EEXIST(17),
  EXDEV(18),
  ENOTDIR(20),
  EISDIR(21),
  EINVAL(22),
  ENOTTY(25),
  EFBIG(27),
  ENOSPC(28),
  EROFS(30),
  EMLINK(31),
  ERANGE(34),
  ENAMETOOLONG(36),
  ENOSYS(38),
  ENOTEMPTY(39),
  ENODATA(61),
  EPROTO(71),
  EOPNOTSUPP(95),
  ESTALE(116);

  private final int number;

  Errno(int number) {
    this.number = number;
  }

  public int number() {
    return number;
  }

  /** The error that a program sees for a failure: EIO unless the failure names another. */
  public static Errno of(Throwable failure) {
    return failure instanceof ErrnoException known ? known.errno() : EIO;
  }

  public ErrnoException exception() {
    return new ErrnoException(this, name());
  }

  public ErrnoException exception(String message) {
    return new ErrnoException(this, message);
  }
}
