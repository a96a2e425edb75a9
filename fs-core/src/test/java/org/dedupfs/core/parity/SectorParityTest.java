package org.dedupfs.core.parity;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SectorParityTest {
  private static final byte[] CONTENT = Data.random(1, 5 << 20);

  @ParameterizedTest
  @ValueSource(ints = {4096, 8192})
  void scrubRepairsZeroedSectorsInEveryFile(int length) throws IOException {
    try (TestStore store = filled()) {
      Map<String, byte[]> before = new HashMap<>();
      Random random = new Random(length);
      for (String path : store.disk.files("containers")) {
        before.put(path, store.disk.contents(path));
        zero(
            store,
            path,
            4096 * random.nextInt((before.get(path).length - length) / 4096 + 1),
            length);
      }

      assertThat(store.repair()).isPositive();

      before.forEach((path, bytes) -> assertThat(store.disk.contents(path)).isEqualTo(bytes));
      assertThat(store.repair()).isZero();
    }
  }

  @Test
  void aReadGetsPastALongRunOfBadSectorsAndRepairsIt() throws IOException {
    try (TestStore store = filled()) {
      String path = store.disk.files("containers/data").get(0);
      byte[] before = store.disk.contents(path);
      zero(store, path, 12_345, 300_000);

      assertThat(store.get("file")).isEqualTo(CONTENT);

      store.reopen();
      assertThat(store.disk.contents(path)).isEqualTo(before);
    }
  }

  @Test
  void aFileThatHasLostItsEndIsRepaired() throws IOException {
    try (TestStore store = filled()) {
      String path = store.disk.files("containers/data").get(0);
      store.disk.damage(path, bytes -> Arrays.copyOf(bytes, bytes.length - 100_001));

      assertThat(store.repair()).isOne();
    }
  }

  @Test
  void moreDamageThanParityGivesAnErrorAndIsNotWrittenOver() throws IOException {
    try (TestStore store = filled()) {
      String path = store.disk.files("containers/data").get(0);
      byte[] before = store.disk.contents(path);
      for (int shard = 0; shard < 3; shard++) {
        zero(store, path, shard * before.length / 12, 4096);
      }
      byte[] damaged = store.disk.contents(path);

      TestStore.assertFails(Errno.EIO, () -> store.get("file"));
      assertThat(store.scrub()).containsExactly("file");
      assertThat(store.disk.contents(path)).isEqualTo(damaged);

      store.disk.damage(path, bytes -> before);
      assertThat(store.scrub()).isEmpty();
    }
  }

  private static TestStore filled() throws IOException {
    TestStore store = TestStore.real(Shape.SECTORS);
    store.put("file", CONTENT);
    store.reopen();
    return store;
  }

  private static void zero(TestStore store, String path, int from, int length) {
    store.disk.damage(
        path,
        bytes -> {
          Arrays.fill(bytes, from, from + length, (byte) 0);
          return bytes;
        });
  }
}
