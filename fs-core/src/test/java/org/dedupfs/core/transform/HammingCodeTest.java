package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;

class HammingCodeTest {
  @Property(tries = 200)
  void agreesWithABitByBitReference(
      @ForAll long seed, @ForAll @IntRange(min = 6, max = 17) int log) {
    byte[] block = Data.random(seed, 1 << log);
    BitSet bits = BitSet.valueOf(block);
    int syndrome = bits.stream().reduce(0, (a, b) -> a ^ b);
    int spare = bits.get(0) ? 1 : 0;
    bits.flip(syndrome);
    bits.clear(0);

    byte[] basis = new byte[block.length];
    int deviation = HammingCode.split(Slice.of(block), basis);
    assertThat(deviation)
        .isEqualTo(syndrome << 1 | spare)
        .isLessThan(1 << HammingCode.deviationBits(block.length));
    assertThat(BitSet.valueOf(basis).equals(bits)).isTrue();
    byte[] joined = new byte[block.length];
    HammingCode.join(basis, deviation, joined, 0);
    assertThat(joined).isEqualTo(block);
  }

  @Test
  void everyNeighbourOfACodewordHasItAsBasis() {
    byte[] codeword = new byte[64];
    HammingCode.split(Slice.of(Data.random(1, 64)), codeword);
    for (int bit = 0; bit < 512; bit++) {
      byte[] neighbour = codeword.clone();
      neighbour[bit / 8] ^= (byte) (1 << (bit % 8));
      byte[] basis = new byte[64];
      HammingCode.split(Slice.of(neighbour), basis);
      assertThat(basis).isEqualTo(codeword);
    }
  }
}
