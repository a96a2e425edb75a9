package org.dedupfs.core.maintenance;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.store.Snapshot;

/**
 * Which snapshots to keep: the {@code last} newest; the newest of each of the latest hours, days,
 * weeks and months that have any; and all that are {@code within} a span before the newest. A
 * snapshot stays if any rule keeps it.
 *
 * @param within as in {@code 1y6m} or {@code 36h}, or empty
 */
public record Retention(
    int last,
    int hourly,
    int daily,
    @Internal int weekly,
    @Internal int monthly,
    @Internal String within,
    ZoneId zone) {
  private static final Pattern SPAN = Pattern.compile("([0-9]{1,5})([hdwmy])");
  private static final int MAX_SPAN_CHARACTERS = 30;
  private static final Map<String, ChronoUnit> UNITS =
      Map.of(
          "h",
          ChronoUnit.HOURS,
          "d",
          ChronoUnit.DAYS,
          "w",
          ChronoUnit.WEEKS,
          "m",
          ChronoUnit.MONTHS,
          "y",
          ChronoUnit.YEARS);

  @Internal
  public Retention {
    if (within.length() > MAX_SPAN_CHARACTERS || !SPAN.matcher(within).replaceAll("").isEmpty()) {
      throw new IllegalArgumentException(
          "'"
              + within
              + "' is no span of hours, days, weeks, months and years, such as 36h, 2w or 1y6m");
    }
    int[] counts = {last, hourly, daily, weekly, monthly};
    if (IntStream.of(counts).anyMatch(count -> count < 0)
        || (IntStream.of(counts).allMatch(count -> count == 0) && within.isEmpty())) {
      throw new IllegalArgumentException(
          "say how many snapshots to keep, with --keep-last, --keep-hourly, --keep-daily, --keep-weekly, --keep-monthly or --keep-within");
    }
  }

  public Retention(int last, int hourly, int daily, ZoneId zone) {
    this(last, hourly, daily, 0, 0, "", zone);
  }

  /** The snapshots, of a list that is oldest first, that no rule keeps. */
  public List<Snapshot> expired(List<Snapshot> snapshots) {
    return expired(snapshots, snapshot -> snapshot.created().seconds());
  }

  /** Likewise for whatever stands for snapshots, given the second in which each was made. */
  @Internal
  public <T> List<T> expired(List<T> snapshots, ToLongFunction<T> created) {
    List<Periods> rules =
        List.of(
            new Periods(hourly, time -> time.truncatedTo(ChronoUnit.HOURS)),
            new Periods(daily, ZonedDateTime::toLocalDate),
            new Periods(
                weekly,
                time ->
                    List.of(
                        time.get(IsoFields.WEEK_BASED_YEAR),
                        time.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR))),
            new Periods(monthly, time -> time.toLocalDate().withDayOfMonth(1)));
    List<T> expired = new ArrayList<>();
    for (int i = snapshots.size() - 1; i >= 0; i--) {
      ZonedDateTime time = at(created.applyAsLong(snapshots.get(i)));
      boolean kept =
          i >= snapshots.size() - last
              || (!within.isEmpty()
                  && !time.isBefore(
                      spanBefore(at(created.applyAsLong(snapshots.get(snapshots.size() - 1))))));
      for (Periods rule : rules) {
        kept |= rule.keeps(time);
      }
      if (!kept) {
        expired.add(0, snapshots.get(i));
      }
    }
    return expired;
  }

  private ZonedDateTime at(long second) {
    return Instant.ofEpochSecond(second).atZone(zone);
  }

  private ZonedDateTime spanBefore(ZonedDateTime time) {
    for (Matcher part = SPAN.matcher(within); part.find(); ) {
      time = time.minus(Integer.parseInt(part.group(1)), requireNonNull(UNITS.get(part.group(2))));
    }
    return time;
  }

  /** Keeps the first that it sees of each period, for as many periods as it may. */
  private record Periods(int count, Function<ZonedDateTime, Object> period, Set<Object> seen) {
    Periods(int count, Function<ZonedDateTime, Object> period) {
      this(count, period, new HashSet<>());
    }

    boolean keeps(ZonedDateTime time) {
      return seen.size() < count && seen.add(period.apply(time));
    }
  }
}
