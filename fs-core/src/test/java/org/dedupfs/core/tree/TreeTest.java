package org.dedupfs.core.tree;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TreeTest {
  private final List<byte[]> stored = new ArrayList<>();
  private int reads;
  private boolean unreadable;

  private final PageStore store =
      new PageStore() {
        @Override
        public byte[] read(long id) throws IOException {
          if (unreadable) {
            throw new CorruptException("unreadable");
          }
          reads++;
          return stored.get((int) id - 1);
        }

        @Override
        public long write(Slice page) {
          stored.add(page.copy());
          return stored.size();
        }
      };

  @Test
  void aScanOfLargeValuesReadsNoMoreThanItsBytes() throws IOException {
    Tree tree = open(Pages.EMPTY);
    for (int at = 0; at < 64; at++) {
      tree.apply(List.of(new Mutation.Put(Data.bytes(key(at)), new byte[1000])));
    }
    Tree flushed = open(tree.flush());
    reads = 0;

    assertThat(flushed.scan(new byte[0], new byte[] {-1}, 64, 2500)).hasSize(3);
    assertThat(reads).isLessThan(16);
  }

  @Test
  void leavesWithLargeValuesCountInFullAmongTheChanges() throws IOException {
    Tree tree = open(Pages.EMPTY);
    for (int at = 0; at < 64; at++) {
      tree.apply(List.of(new Mutation.Put(Data.bytes(key(at)), new byte[10_000])));
    }
    assertThat(tree.changedBytes()).isBetween(640_000L, 700_000L);
    tree.flush();
    assertThat(tree.changedBytes()).isZero();

    for (int at = 0; at < 64; at++) {
      tree.apply(List.of(Mutation.Delete.only(Data.bytes(key(at)))));
    }

    assertThat(tree.changedBytes()).isBetween(640_000L, 700_000L);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8})
  void agreesWithASortedMapAndKeepsEveryFlushedVersion(long seed) throws IOException {
    Random random = new Random(seed);
    Tree tree = open(Pages.EMPTY);
    TreeMap<String, String> model = new TreeMap<>();
    Map<Long, Map<String, String>> versions = new HashMap<>();
    for (int step = 0; step < 4000; step++) {
      List<Mutation> batch = new ArrayList<>();
      for (int left = 1 + random.nextInt(4); left > 0; left--) {
        int at = random.nextInt(3000);
        if (random.nextInt(8) > 0) {
          String value = "v".repeat(random.nextInt(random.nextInt(50) == 0 ? 400 : 10));
          batch.add(new Mutation.Put(Data.bytes(key(at)), Data.bytes(value)));
          model.put(key(at), value);
        } else {
          String end = key(at + 1 + random.nextInt(random.nextInt(40) == 0 ? 3000 : 12));
          batch.add(new Mutation.Delete(Data.bytes(key(at)), Data.bytes(end)));
          model.subMap(key(at), end).clear();
        }
      }
      tree.apply(batch);
      String probe = key(random.nextInt(3000));
      assertThat(tree.get(Data.bytes(probe)) != null).isEqualTo(model.containsKey(probe));
      if (random.nextInt(100) == 0) {
        assertThat(contents(tree)).isEqualTo(model);
        versions.put(tree.flush(), new TreeMap<>(model));
      }
    }
    for (Map.Entry<Long, Map<String, String>> version : versions.entrySet()) {
      assertThat(contents(open(version.getKey()))).isEqualTo(version.getValue());
    }
  }

  @Test
  void deletingALargeRangeReadsOnlyItsEdges() throws IOException {
    Tree tree = open(filled());
    tree.apply(List.of(new Mutation.Delete(Data.bytes(key(1)), Data.bytes(key(4999)))));
    assertThat(reads).isLessThan(20);
    assertThat(contents(tree)).containsOnlyKeys(key(0), key(4999));
  }

  @Test
  void aBatchThatMeetsAnUnreadablePageChangesNothing() throws IOException {
    Tree tree = open(filled());
    tree.apply(List.of(new Mutation.Put(Data.bytes(key(0)), new byte[0])));
    unreadable = true;
    List<Mutation> batch =
        List.of(
            Mutation.Delete.only(Data.bytes(key(0))), Mutation.Delete.only(Data.bytes(key(4000))));
    assertThatThrownBy(() -> tree.apply(batch)).isInstanceOf(CorruptException.class);
    unreadable = false;
    assertThat(contents(tree)).hasSize(5000);
  }

  private long filled() throws IOException {
    Tree tree = open(Pages.EMPTY);
    for (int i = 0; i < 5000; i++) {
      tree.apply(List.of(new Mutation.Put(Data.bytes(key(i)), new byte[0])));
    }
    return tree.flush();
  }

  private Tree open(long root) {
    return new Tree(new Pages(store, 128, 1 << 20), root);
  }

  private static String key(int number) {
    return Integer.toString(10000 + number);
  }

  private static Map<String, String> contents(Tree tree) throws IOException {
    Map<String, String> contents = new LinkedHashMap<>();
    for (Tree.Item item : tree.scan(new byte[0], new byte[] {-1}, Integer.MAX_VALUE)) {
      assertThat(
              contents.put(
                  new String(item.key().copy(), ISO_8859_1),
                  new String(item.value().copy(), ISO_8859_1)))
          .isNull();
    }
    assertThat(List.copyOf(contents.keySet())).isSorted();
    return contents;
  }
}
