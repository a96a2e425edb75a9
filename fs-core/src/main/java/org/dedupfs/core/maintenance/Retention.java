package org.dedupfs.core.maintenance;

import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToLongFunction;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.store.Snapshot;

/**
 * Which snapshots to keep: the {@code last} newest, and the newest of each of the latest {@code
 * hourly} hours and {@code daily} days that have any. A snapshot stays if any rule keeps it.
 */
public record Retention(int last, int hourly, int daily, ZoneId zone) {
  public Retention {
    if (last < 0 || hourly < 0 || daily < 0 || (last == 0 && hourly == 0 && daily == 0)) {
      throw new IllegalArgumentException(
          "say how many snapshots to keep, with --keep-last, --keep-hourly or --keep-daily");
    }
  }

  /** The snapshots, of a list that is oldest first, that no rule keeps. */
  public List<Snapshot> expired(List<Snapshot> snapshots) {
    return expired(snapshots, snapshot -> snapshot.created().seconds());
  }

  /** Likewise for whatever stands for snapshots, given the second in which each was made. */
  @Internal
  public <T> List<T> expired(List<T> snapshots, ToLongFunction<T> created) {
    Set<Object> hours = new HashSet<>();
    Set<Object> days = new HashSet<>();
    List<T> expired = new ArrayList<>();
    for (int i = snapshots.size() - 1; i >= 0; i--) {
      ZonedDateTime time =
          Instant.ofEpochSecond(created.applyAsLong(snapshots.get(i))).atZone(zone);
      boolean newestOfHour = hours.size() < hourly && hours.add(time.truncatedTo(ChronoUnit.HOURS));
      boolean newestOfDay = days.size() < daily && days.add(time.toLocalDate());
      if (i < snapshots.size() - last && !newestOfHour && !newestOfDay) {
        expired.add(0, snapshots.get(i));
      }
    }
    return expired;
  }
}
