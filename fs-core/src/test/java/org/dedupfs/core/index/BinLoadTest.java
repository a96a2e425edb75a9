package org.dedupfs.core.index;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class BinLoadTest {
  private long now;
  private final BinLoad load = new BinLoad(() -> now);

  @Test
  void fallsBackWhileReadingBinsTakesMostOfTheTimeAndThenRecovers() {
    assertThat(afterASecondWith(300)).isFalse();
    assertThat(afterASecondWith(800)).isTrue();
    assertThat(afterASecondWith(400)).as("the cheaper scheme has only halved the load").isTrue();
    assertThat(afterASecondWith(100)).isFalse();
  }

  private boolean afterASecondWith(long millisReading) {
    now += TimeUnit.SECONDS.toNanos(1);
    load.readSince(now - TimeUnit.MILLISECONDS.toNanos(millisReading));
    return load.isHigh();
  }
}
