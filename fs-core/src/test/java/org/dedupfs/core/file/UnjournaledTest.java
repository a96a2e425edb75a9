package org.dedupfs.core.file;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;

class UnjournaledTest {
  @Property(tries = 200)
  void everyByteThatWasAddedAndKeptIsVisitedOnceAndInOrder(@ForAll long seed) {
    Random random = new Random(seed);
    int span = 1 + random.nextInt(200_000);
    Unjournaled ranges = new Unjournaled();
    BitSet added = new BitSet();
    for (int step = random.nextInt(2000); step > 0; step--) {
      int from = random.nextInt(span);
      int to = from + random.nextInt(random.nextInt(50) == 0 ? 5000 : 30);
      ranges.add(from, to);
      added.set(from, to);
    }
    ranges.keep(span / 9, span);
    added.clear(0, span / 9);
    added.clear(span, span + 5000);

    List<Long> bounds = new ArrayList<>();
    ranges.forEach(
        0,
        Long.MAX_VALUE,
        (from, to) -> {
          bounds.addAll(List.of(from, to));
          added.clear((int) from, (int) to);
        });

    assertThat(added.isEmpty()).isTrue();
    assertThat(bounds)
        .isSorted()
        .doesNotHaveDuplicates()
        .allMatch(at -> at >= span / 9 && at <= span);
  }

  @Test
  void ofAPageWithTwoChangesOnlyTheirSurroundingsCount() {
    byte[] old = Data.random(1, 4096);
    byte[] now = old.clone();
    now[10]++;
    now[4090]++;
    Unjournaled ranges = new Unjournaled();

    ranges.addChanges(8192, old, Slice.of(now));

    List<Long> bounds = new ArrayList<>();
    ranges.forEach(0, Long.MAX_VALUE, (from, to) -> bounds.addAll(List.of(from - 8192, to - 8192)));
    assertThat(bounds).containsExactly(10L, 74L, 4090L, 4096L);
  }
}
