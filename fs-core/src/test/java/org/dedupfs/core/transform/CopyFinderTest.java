package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;

class CopyFinderTest {
  @Property(tries = 300)
  void copiesAndLiteralsGiveBackTheChunkAndFewChangesLeaveFewLiterals(
      @ForAll long seed, @ForAll @IntRange(max = 20) int edits) {
    Random random = new Random(seed);
    byte[] dictionary = Data.text(seed, 10_000 + random.nextInt(30_000));
    byte[] chunk = dictionary;
    for (int i = 0; i < edits; i++) {
      int at = random.nextInt(chunk.length - 50);
      chunk =
          Data.join(
              Arrays.copyOf(chunk, at),
              Data.random(i, random.nextInt(20)),
              Arrays.copyOfRange(chunk, at + random.nextInt(50), chunk.length));
    }
    Slice data = Slice.of(Data.join(new byte[7], chunk, new byte[9])).slice(7, chunk.length);

    Copies copies = CopyFinder.find(data, dictionary, chunk.length / 4);

    assertThat(copies.literalBytes(chunk.length)).isLessThanOrEqualTo(120 * edits);
    assertThat(join(copies, data, dictionary)).isEqualTo(chunk);
  }

  @Property(tries = 1000)
  void shortAndRepetitiveBytesComeBackToo(@ForAll long seed) {
    Random random = new Random(seed);
    byte[] dictionary = Data.edited(new byte[random.nextInt(400)], seed, 90);
    byte[] chunk = Data.edited(new byte[random.nextInt(400)], seed + random.nextInt(2), 90);

    Copies copies = CopyFinder.find(Slice.of(chunk), dictionary, random.nextInt(400));

    assertThat(join(copies, Slice.of(chunk), dictionary)).isEqualTo(chunk);
  }

  @Test
  void aChunkWithTooManyLiteralsHasNoCopies() {
    byte[] dictionary = Data.random(1, 20_000);
    byte[] chunk = Data.join(Arrays.copyOf(dictionary, 10_000), Data.random(2, 10_000));

    assertThat(CopyFinder.find(Slice.of(chunk), dictionary, 5000).isEmpty()).isTrue();
  }

  private static byte[] join(Copies copies, Slice data, byte[] dictionary) {
    byte[] content = new byte[data.length()];
    copies.join(copies.literals(data), dictionary, content);
    return content;
  }
}
