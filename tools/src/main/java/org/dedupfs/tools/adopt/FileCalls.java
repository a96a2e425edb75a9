package org.dedupfs.tools.adopt;

import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/** What Java cannot do to a file, or not with every name. The loader needs it to be public. */
@Internal
public interface FileCalls {
  FileCalls INSTANCE = LibraryLoader.create(FileCalls.class).failImmediately().load("c");

  long readlink(@In byte[] path, @Out byte[] target, long size);

  long llistxattr(@In byte[] path, @Out byte @Nullable [] names, long size);

  long lgetxattr(@In byte[] path, @In byte[] name, @Out byte[] value, long size);

  long lseek(int descriptor, long offset, int whence);

  int fallocate(int descriptor, int mode, long offset, long length);

  int syncfs(int descriptor);
}
