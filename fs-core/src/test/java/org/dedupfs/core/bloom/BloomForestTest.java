package org.dedupfs.core.bloom;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Random;
import java.util.UUID;
import java.util.stream.LongStream;
import org.dedupfs.core.testing.FakeDisk;
import org.junit.jupiter.api.Test;

class BloomForestTest {
  private static final int KEYS = 1_500_000;

  private final FakeDisk disk = new FakeDisk(1 << 30);
  private final UUID store = UUID.randomUUID();
  private int losses;

  @Test
  void growsInLayersAndKeepsItsPromises() {
    try (BloomForest forest = filled()) {
      assertThat(forest.layers()).isEqualTo(3);
      assertThat(LongStream.range(0, KEYS).allMatch(forest::mightContain)).isTrue();
      long pages = forest.pagesRead();
      assertThat(LongStream.range(-100_000, 0).filter(forest::mightContain).count())
          .isLessThan(1000);
      assertThat(forest.pagesRead() - pages).isLessThanOrEqualTo(100_000L * forest.layers());
    }
  }

  @Test
  void survivesAPowerCutAsItWasLastSaved() {
    BloomForest forest = filled();
    forest.save(42, true);

    disk.losePower(new Random(1));
    try (BloomForest again = open()) {
      assertThat(again.load()).hasValue(42);
      again.markComplete(again.resets());
      assertThat(LongStream.range(0, KEYS).allMatch(again::mightContain)).isTrue();
      assertThat(losses).isZero();
    }
  }

  @Test
  void aZeroedPageEmptiesTheForestInsteadOfDenyingKeys() throws IOException {
    try (BloomForest forest = filled()) {
      disk.damage("registry/forest-0", bytes -> new byte[bytes.length]);
      assertThat(LongStream.range(0, 1000).allMatch(forest::mightContain)).isTrue();
      assertThat(losses).isOne();
      assertThat(disk.files("registry")).isEmpty();
    }
  }

  private BloomForest filled() {
    BloomForest forest = open();
    assertThat(forest.load()).isEmpty();
    forest.markComplete(forest.resets());
    LongStream.range(0, KEYS).forEach(forest::add);
    return forest;
  }

  private BloomForest open() {
    return new BloomForest(disk, "registry/forest", store, 128 << 10, () -> losses++);
  }
}
