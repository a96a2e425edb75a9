package org.dedupfs.core.registry;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.testing.FakeDisk;
import org.junit.jupiter.api.Test;

class RegistryTest {
  private final FakeDisk disk = new FakeDisk(1 << 30);
  private final UUID store = UUID.randomUUID();
  private int damageReports;

  @Test
  void keepsTheNewestValueThroughFlushesMergesAndReopening() throws IOException {
    Map<Long, Long> model = new HashMap<>();
    Random random = new Random(1);
    try (Registry registry = open()) {
      for (long value = 1; value <= 40_000; value++) {
        long key = Hashes.mix(random.nextInt(20_000)) >>> 1;
        registry.put(key, value);
        model.put(key, value);
      }
      registry.cover(77);
    }
    assertThat(disk.files(Registry.DIRECTORY)).hasSizeLessThan(10);
    try (Registry registry = open()) {
      model.forEach((key, value) -> assertThat(registry.get(key)).isEqualTo(value));
      assertThat(registry.get(12345)).isEqualTo(Registry.ABSENT);
      assertThat(registry.covered()).isEqualTo(77);
    }
  }

  @Test
  void aMissingTableTakesBackWhatItCovered() throws IOException {
    try (Registry registry = open()) {
      for (int serial = 2; serial <= 4; serial++) {
        registry.put(serial, serial);
        registry.cover(serial);
        registry.flush();
      }
    }
    disk.delete("registry/test-1-1");
    try (Registry registry = open()) {
      assertThat(registry.covered()).isEqualTo(2);
    }
  }

  @Test
  void damageIsReportedAndNeverParsed() {
    try (Registry registry = open()) {
      registry.put(5, 6);
    }
    disk.flipBit("registry/test-0-0", 70);
    try (Registry registry = open()) {
      assertThat(registry.get(5)).isEqualTo(Registry.ABSENT);
      assertThat(damageReports).isOne();
    }
  }

  @Test
  void shrinkingDropsUnwantedValuesAndUncoversOlderOnes() {
    try (Registry registry = open()) {
      registry.put(1, 10);
      registry.flush();
      registry.put(1, 11);
      registry.put(2, 21);
      registry.shrink(value -> value % 2 == 0);
      assertThat(registry.get(1)).isEqualTo(10);
      assertThat(registry.entries()).isOne();
    }
  }

  private Registry open() {
    Registry registry =
        new Registry(disk, store, "test", 1500, Runnable::run, damaged -> damageReports++);
    registry.load();
    return registry;
  }
}
