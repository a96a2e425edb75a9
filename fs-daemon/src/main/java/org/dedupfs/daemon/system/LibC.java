package org.dedupfs.daemon.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;

/**
 * The system calls that Java lacks. Texts are zero-terminated bytes, and addresses are plain
 * numbers.
 */
public interface LibC {
  int O_RDWR = 2;
  int O_CLOEXEC = 0x80000;
  int EINTR = 4;
  int EAGAIN = 11;
  int ENODEV = 19;

  int AF_UNIX = 1;

  LibC INSTANCE = LibraryLoader.create(LibC.class).failImmediately().load("c");

  static int errno() {
    return jnr.ffi.Runtime.getSystemRuntime().getLastError();
  }

  static byte[] text(String text) {
    return (text + "\0").getBytes(UTF_8);
  }

  static long address(ByteBuffer direct) {
    return Pointer.wrap(jnr.ffi.Runtime.getSystemRuntime(), direct).address();
  }

  int open(@In byte[] path, int flags);

  int close(int descriptor);

  long read(int descriptor, long address, long count);

  long write(int descriptor, long address, long count);

  int mount(@In byte[] source, @In byte[] target, @In byte[] type, long flags, @In byte[] data);

  int socket(int domain, int type, int protocol);

  long sendto(
      int descriptor,
      @In byte[] message,
      long length,
      int flags,
      @In byte[] address,
      int addressLength);

  int socketpair(int domain, int type, int protocol, @Out int[] descriptors);

  long recvmsg(int descriptor, long message, int flags);

  int posix_spawnp(
      @Out int[] pid,
      @In byte[] file,
      long actions,
      long attributes,
      long arguments,
      long environment);

  int waitpid(int pid, long status, int options);

  String strerror(int errno);
}
