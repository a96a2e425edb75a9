package org.dedupfs.core.error;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackOffTest {
  private final BackOff rest = new BackOff(Duration.ofHours(2), Duration.ofHours(8));

  @Test
  void restsDoubleUpToTheLongestAndStartAgainAfterASuccess() {
    for (int hours : List.of(2, 4, 8, 8)) {
      assertThat(rest.begin()).isBetween(Duration.ofHours(hours), Duration.ofHours(hours * 3L / 2));
      assertThat(rest.isResting()).isTrue();
    }

    rest.end();

    assertThat(rest.isResting()).isFalse();
    assertThat(rest.begin()).isLessThanOrEqualTo(Duration.ofHours(3));
  }

  @Test
  void theyDifferByChance() {
    assertThat(Stream.generate(rest::begin).skip(3).limit(3)).doesNotHaveDuplicates();
  }
}
