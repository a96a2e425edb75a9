package org.dedupfs.core.parity;

import java.nio.file.Files;
import java.nio.file.Path;
import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;

/** The erasure coding of Intel's ISA-L. Matrices are bytes of GF(2^8), row by row. */
@IgnoreError
public interface Isal {
  /** Fails with {@link UnsatisfiedLinkError} if the library is not installed. */
  static Isal load() {
    String bundled = System.getProperty("dedupfs.isal", "");
    return LibraryLoader.create(Isal.class)
        .failImmediately()
        .load(Files.isRegularFile(Path.of(bundled)) ? bundled : "isal");
  }

  /**
   * The identity, and then rows of a Cauchy matrix, so that any {@code columns} rows are
   * independent.
   */
  void gf_gen_cauchy1_matrix(@Out byte[] matrix, int rows, int columns);

  /** Destroys {@code matrix}. */
  int gf_invert_matrix(byte[] matrix, @Out byte[] inverse, int size);

  byte gf_mul(byte a, byte b);

  /** Expands each coefficient to 32 bytes. */
  void ec_init_tables(int columns, int rows, @In byte[] matrix, @Out byte[] tables);

  /** {@code sources} and {@code results} are the addresses of arrays of addresses. */
  void ec_encode_data(
      int length, int columns, int rows, @In byte[] tables, long sources, long results);
}
