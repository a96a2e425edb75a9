package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.dedupfs.core.namespace.Timestamp;
import org.dedupfs.core.store.Snapshot;
import org.junit.jupiter.api.Test;

class RetentionTest {
  /** One every half hour, for three days. */
  private static final List<Snapshot> SNAPSHOTS =
      IntStream.range(0, 144)
          .mapToObj(i -> new Snapshot("s" + i, i, 0, new Timestamp(1800L * i, 0), 0))
          .toList();

  @Test
  void aSnapshotStaysIfAnyRuleKeepsIt() {
    List<Snapshot> kept = new ArrayList<>(SNAPSHOTS);
    kept.removeAll(new Retention(2, 3, 2, ZoneOffset.UTC).expired(SNAPSHOTS));
    assertThat(kept)
        .extracting(Snapshot::name)
        .containsExactly("s95", "s139", "s141", "s142", "s143");
  }

  @Test
  void keepingNothingIsRefused() {
    assertThatThrownBy(() -> new Retention(0, 0, 0, ZoneOffset.UTC))
        .hasMessageContaining("--keep-last");
  }
}
