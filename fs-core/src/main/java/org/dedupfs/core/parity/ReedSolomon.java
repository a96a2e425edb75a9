package org.dedupfs.core.parity;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Map;
import jnr.ffi.Pointer;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.StoreException;
import org.jspecify.annotations.Nullable;

/** Computes some shards of a systematic code from any {@link Parity#data} others. Thread-safe. */
public final class ReedSolomon {
  private static final int TABLE_BYTES = 32;
  private static final int MAX_RECIPES = 256;
  private static @Nullable ReedSolomon instance;

  /** Which shards are made from which, as sets of bits. */
  private record Recipe(Parity parity, int sources, int wanted) {}

  private final Isal isal;
  private final Map<Recipe, byte[]> tables = new HashMap<>();

  /** A cell for each shard, and then their addresses. ISA-L cannot work on the Java heap. */
  private final ByteBuffer cells =
      ByteBuffer.allocateDirect(Parity.MAX_SHARDS * (Stripes.CELL_BYTES + Long.BYTES))
          .order(ByteOrder.nativeOrder());

  private final long addresses;

  private ReedSolomon(Isal isal) {
    this.isal = isal;
    long start = Pointer.wrap(jnr.ffi.Runtime.getSystemRuntime(), cells).address();
    int table = Parity.MAX_SHARDS * Stripes.CELL_BYTES;
    for (int i = 0; i < Parity.MAX_SHARDS; i++) {
      cells.putLong(table + i * Long.BYTES, start + (long) i * Stripes.CELL_BYTES);
    }
    addresses = start + table;
  }

  /** Loads ISA-L on first use. */
  public static synchronized ReedSolomon get() throws StoreException {
    try {
      if (instance == null) {
        instance = new ReedSolomon(Isal.load());
      }
      return instance;
    } catch (UnsatisfiedLinkError e) {
      throw new StoreException("parity needs the library ISA-L, which Debian has as libisal2");
    }
  }

  /** Fills at most a cell of each wanted shard from the same bytes of the sources. */
  synchronized void compute(
      Parity parity, int sources, int wanted, Slice[] shards, int offset, int length) {
    int slot = 0;
    for (int shard : members(sources)) {
      cells.put(
          slot++ * Stripes.CELL_BYTES,
          shards[shard].array(),
          shards[shard].offset() + offset,
          length);
    }
    if (tables.size() == MAX_RECIPES) {
      tables.clear();
    }
    isal.ec_encode_data(
        length,
        parity.data(),
        Integer.bitCount(wanted),
        tables.computeIfAbsent(new Recipe(parity, sources, wanted), this::tablesFor),
        addresses,
        addresses + (long) slot * Long.BYTES);
    for (int shard : members(wanted)) {
      cells.get(
          slot++ * Stripes.CELL_BYTES,
          shards[shard].array(),
          shards[shard].offset() + offset,
          length);
    }
  }

  /** The wanted rows of the generator, times the inverse of the rows of the sources. */
  private byte[] tablesFor(Recipe recipe) {
    int size = recipe.parity().data();
    byte[] generator = new byte[recipe.parity().shards() * size];
    isal.gf_gen_cauchy1_matrix(generator, recipe.parity().shards(), size);
    byte[] inverse = new byte[size * size];
    if (isal.gf_invert_matrix(rows(generator, size, recipe.sources()), inverse, size) != 0) {
      throw new AssertionError("the rows of a Cauchy matrix are independent");
    }
    byte[] wanted = rows(generator, size, recipe.wanted());
    byte[] product = new byte[wanted.length];
    for (int at = 0; at < product.length; at++) {
      for (int i = 0; i < size; i++) {
        product[at] ^= isal.gf_mul(wanted[at / size * size + i], inverse[i * size + at % size]);
      }
    }
    byte[] expanded = new byte[product.length * TABLE_BYTES];
    isal.ec_init_tables(size, product.length / size, product, expanded);
    return expanded;
  }

  private static byte[] rows(byte[] matrix, int columns, int chosen) {
    ByteWriter rows = new ByteWriter();
    for (int row : members(chosen)) {
      rows.bytes(new Slice(matrix, row * columns, columns));
    }
    return rows.toArray();
  }

  private static int[] members(int set) {
    int[] members = new int[Integer.bitCount(set)];
    for (int i = 0; set != 0; set &= set - 1) {
      members[i++] = Integer.numberOfTrailingZeros(set);
    }
    return members;
  }
}
