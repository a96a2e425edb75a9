package org.dedupfs.core.namespace;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;

class CompactLeafTest {
  @Property(tries = 500)
  void anyItemsComeBack(@ForAll long seed) throws IOException {
    Random random = new Random(seed);
    NavigableMap<byte[], byte[]> items = new TreeMap<>(Arrays::compareUnsigned);
    for (int i = 0; i < 200; i++) {
      int kind = random.nextInt(7);
      long inode = random.nextInt(20);
      ByteWriter value = new ByteWriter().varint(random.nextBoolean() ? Mode.FILE : Mode.FIFO);
      for (int field = 0; field < 11; field++) {
        value.varint(
            field == seed % 11 && i % 9 == 0 ? random.nextLong() >>> 1 : 1_000_000 + field);
      }
      items.put(
          kind == Keys.POSITION || kind == Keys.EXTENT
              ? Keys.of(inode, kind, random.nextLong() >> random.nextInt(64))
              : Keys.of(inode, kind, Data.text(random.nextInt(3), random.nextInt(9))),
          value.bytes(Slice.of(Data.random(i, random.nextInt(4)))).toArray());
    }
    Slice page = leaf(items);

    Slice compact = CompactLeaf.compact(page);

    assertThat(compact).isNotSameAs(page);
    assertThat(CompactLeaf.expand(compact.copy())).isEqualTo(page.copy());
  }

  @Test
  void aLeafWithAnItemThatDoesNotParseStaysAsItIs() {
    Slice page = leaf(Map.of(Keys.of(1, Keys.INODE), new byte[] {1, 2}));

    assertThat(CompactLeaf.compact(page)).isSameAs(page);
  }

  @Test
  void theNamespaceOfManyFilesShrinksByAThirdWhereTheStoreAllowsIt() throws IOException {
    assertThat(pageBytes(Shape.PLAIN)).isLessThan(pageBytes(Shape.PLAIN.withoutFeatures()) * 2 / 3);
  }

  private static long pageBytes(Shape shape) throws IOException {
    try (TestStore store = TestStore.real(shape)) {
      for (int file = 0; file < 3000; file++) {
        store.put("file-" + file, Data.text(file, 100 + file % 700));
      }
      store.reopen();
      return store.fs.store().pageContainers().storedBytes();
    }
  }

  private static Slice leaf(Map<byte[], byte[]> items) {
    ByteWriter page = new ByteWriter().u8(0).varint(items.size()).varint(9999);
    byte[] last = {};
    for (Map.Entry<byte[], byte[]> item : items.entrySet()) {
      int shared = Arrays.mismatch(last, item.getKey());
      last = item.getKey();
      page.varint(shared).sized(Slice.of(last).skip(shared)).sized(item.getValue());
    }
    return page.slice();
  }
}
