package org.dedupfs.core.connector;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class RateLimitTest {
  private final AtomicLong nanos = new AtomicLong();
  private final RateLimit limit = new RateLimit(nanos::get);

  @Test
  void bytesArePaidForInTimeThatCannotBeSavedUp() {
    limit.set(1000);
    nanos.set(Duration.ofDays(1).toNanos());

    limit.spend(3000);
    nanos.addAndGet(Duration.ofSeconds(1).toNanos());
    limit.spend(500);

    assertThat(Duration.ofNanos(limit.debtNanos())).hasMillis(2500);
  }

  @Test
  void withoutALimitNothingIsOwed() {
    limit.spend(1 << 30);

    assertThat(limit.debtNanos()).isZero();
  }
}
