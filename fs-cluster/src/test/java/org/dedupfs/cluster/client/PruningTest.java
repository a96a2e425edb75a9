package org.dedupfs.cluster.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.ZoneOffset;
import java.util.List;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.core.maintenance.Retention;
import org.junit.jupiter.api.Test;

class PruningTest {
  private static final long HOUR = 3600;

  @Test
  void eachClientsBackupsAreJudgedApartByTheTimeOfTheirSnapshots() {
    Backup pushedLate = backup("one", "z", 1).setPushedMillis(999).build();
    Backup endOfFirstDay = backup("one", "y", 23).build();
    Backup morning = backup("one", "x", 25).build();
    Backup newest = backup("one", "x", 30).build();
    Backup onlyOne = backup("two", "x", 0).build();

    assertThat(
            Pruning.of(
                List.of(morning, newest, endOfFirstDay, pushedLate, onlyOne),
                "",
                new Retention(0, 0, 2, ZoneOffset.UTC)))
        .isEqualTo(new Pruning(List.of(pushedLate, morning), 3));
  }

  @Test
  void whatIsPublishedUnfinishedOrNamedOtherwiseStays() {
    Backup old = backup("one", "auto-2", 2).build();
    List<Backup> all =
        List.of(
            backup("one", "auto-1", 1).setPublished(true).build(),
            old,
            backup("one", "auto-3", 3).build(),
            backup("one", "auto-4", 4).setComplete(false).build(),
            backup("one", "other", 5).build());

    assertThat(Pruning.of(all, "auto-", last(1))).isEqualTo(new Pruning(List.of(old), 2));
  }

  @Test
  void aSnapshotThatWasPushedTwiceTakesNoOthersPlace() {
    Backup monday = backup("one", "monday", 1).build();
    Backup tuesday = backup("one", "tuesday", 25).build();
    List<Backup> all = List.of(monday, tuesday, tuesday.toBuilder().setPushedMillis(1).build());

    assertThat(Pruning.of(all, "", last(2)).expired()).isEmpty();
    assertThat(Pruning.of(all, "", last(1)).expired()).containsExactly(monday, tuesday);
  }

  private static Retention last(int count) {
    return new Retention(count, 0, 0, ZoneOffset.UTC);
  }

  private static Backup.Builder backup(String client, String name, long hour) {
    return Backup.newBuilder()
        .setClient(client)
        .setName(name)
        .setCreatedSeconds(hour * HOUR)
        .setComplete(true);
  }
}
