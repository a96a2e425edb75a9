package org.dedupfs.core.maintenance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CalendarRetentionTest {
  private static final List<LocalDate> DAYS =
      LocalDate.parse("2024-10-01").datesUntil(LocalDate.parse("2025-01-08")).toList();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      3 | 0 | ''    | 2024-12-29 2025-01-05 2025-01-07
      0 | 3 | ''    | 2024-11-30 2024-12-31 2025-01-07
      0 | 0 | 1d24h | 2025-01-05 2025-01-06 2025-01-07
      2 | 2 | 24h   | 2024-12-31 2025-01-05 2025-01-06 2025-01-07
      """)
  void weeksMonthsAndSpansKeepTheirOwn(int weekly, int monthly, String within, String kept) {
    List<LocalDate> left = new ArrayList<>(DAYS);
    left.removeAll(
        new Retention(0, 0, 0, weekly, monthly, within, ZoneOffset.UTC)
            .expired(DAYS, day -> day.toEpochDay() * 86_400));
    assertThat(left.stream().map(LocalDate::toString)).containsExactly(kept.split(" "));
  }

  @ParameterizedTest
  @ValueSource(strings = {"7", "d", "1x", "-1d", "1.5d", "1d ", "999999d"})
  void aSpanThatIsNotUnderstoodIsRefused(String within) {
    assertThatThrownBy(() -> new Retention(1, 0, 0, 0, 0, within, ZoneOffset.UTC))
        .hasMessageContaining("is no span");
  }
}
