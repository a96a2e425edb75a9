package org.dedupfs.core.chunk;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FastCdcTest {
  @ParameterizedTest
  @ValueSource(ints = {256, 4096, 32768})
  void lengthsStayWithinBoundsAndNearTheAverage(int average) {
    List<Integer> ends =
        ends(new FastCdc(average, ContentHashes.PLAIN.gear()), Data.random(1, 500 * average));
    for (int i = 1; i < ends.size() - 1; i++) {
      assertThat(ends.get(i) - ends.get(i - 1)).isBetween(average / 4, average * 4);
    }
    assertThat(ends).hasSizeBetween(425, 575);
  }

  @Test
  void anInsertionMovesOnlyTheBoundariesNearIt() {
    byte[] data = Data.random(2, 1 << 20);
    List<Integer> before = ends(new FastCdc(4096, ContentHashes.PLAIN.gear()), data);
    List<Integer> after =
        ends(new FastCdc(4096, ContentHashes.PLAIN.gear()), Data.join(new byte[3], data));
    assertThat(after.stream().map(end -> end - 3)).containsAll(before.subList(3, before.size()));
  }

  private static List<Integer> ends(Chunker chunker, byte[] data) {
    List<Integer> ends = new ArrayList<>();
    for (int at = 0; at < data.length; ends.add(at)) {
      at += chunker.cut(Slice.of(data).skip(at), at);
    }
    return ends;
  }
}
