package org.dedupfs.daemon.system;

import java.io.IOException;
import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * The system calls for mounts, loop devices and descriptors, in the manner of {@link LibC}. Numbers
 * are the same on x86-64 and aarch64, unless they are computed.
 */
@Internal
public interface Linux {
  int O_RDONLY = 0;
  int O_NONBLOCK = 0x800;
  int O_PATH = 0x200000;
  int O_DIRECT = System.getProperty("os.arch").equals("aarch64") ? 0x10000 : 0x4000;
  int AT_FDCWD = -100;

  Linux INSTANCE = LibraryLoader.create(Linux.class).failImmediately().load("c");

  /** Returns a call's result, unless that says that it failed. */
  static int check(long result, String action) throws IOException {
    if (result < 0) {
      throw failure(action, LibC.errno());
    }
    return (int) result;
  }

  static IOException failure(String action, int errno) {
    return new IOException("cannot " + action + ": " + LibC.INSTANCE.strerror(errno));
  }

  int openat(int directory, @In byte[] path, int flags);

  long write(int descriptor, @In byte[] data, long count);

  long pwrite(int descriptor, @In byte[] data, long count, long offset);

  int ftruncate(int descriptor, long size);

  int posix_fadvise(int descriptor, long offset, long length, int advice);

  int sync_file_range(int descriptor, long offset, long length, int flags);

  int statx(int directory, @In byte[] path, int flags, int mask, @Out byte[] result);

  int ioctl(int descriptor, long request, @In byte[] argument);

  int poll(byte[] descriptors, long count, int timeout);

  int umount2(@In byte[] target, int flags);

  int unshare(int flags);

  int setsid();

  int getpagesize();

  int pipe(@Out int[] descriptors);

  int dup2(int from, int to);

  int fcntl(int descriptor, int command, int argument);

  int chdir(@In byte[] path);

  int execve(@In byte[] file, long arguments, long environment);

  // The forms that the calls for mounting have. The C library has functions for them only from
  // 2.36.

  int syscall(long number, @In byte[] text, long flags);

  int syscall(long number, long descriptor, long flags, long attributes);

  int syscall(long number, long descriptor, @In byte[] text, long flags);

  int syscall(
      long number,
      long descriptor,
      long command,
      @In byte @Nullable [] key,
      @In byte @Nullable [] value,
      long auxiliary);
}
