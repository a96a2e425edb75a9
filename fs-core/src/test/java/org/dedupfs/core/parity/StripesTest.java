package org.dedupfs.core.parity;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.stream.IntStream;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StripesTest {
  @ParameterizedTest
  @ValueSource(strings = {"1+1", "1+3", "2+1", "4+2", "5+5", "10+2"})
  void anyKShardsGiveAllOthers(String code) throws IOException {
    Parity parity = Parity.parse(code);
    Slice bytes = Slice.of(Data.random(1, 5000 * parity.data() + 3));
    Stripes stripes = Stripes.apart(Blob.of("blob", bytes), parity);
    Window whole = stripes.encode(bytes);

    for (int kept = 0; kept < 1 << parity.shards(); kept++) {
      Window window = stripes.all();
      for (int shard = 0; shard < parity.shards(); shard++) {
        if ((kept & 1 << shard) != 0) {
          assertThat(window.offer(shard, whole.shard(shard).copy())).isTrue();
        }
      }
      boolean enough = Integer.bitCount(kept) >= parity.data();
      assertThat(window.restoreAll()).isEqualTo(enough);
      for (int shard = 0; enough && shard < parity.shards(); shard++) {
        assertThat(window.shard(shard).copy()).isEqualTo(whole.shard(shard).copy());
      }
    }
  }

  @Test
  void theWidestCodeLosesHalfOfItsShards() throws IOException {
    Slice bytes = Slice.of(Data.random(1, 100_000));
    Stripes stripes = Stripes.apart(Blob.of("blob", bytes), Parity.parse("16+16"));
    Window whole = stripes.encode(bytes);
    Window window = stripes.all();
    for (int shard = 16; shard < 32; shard++) {
      window.offer(shard, whole.shard(shard).copy());
    }

    assertThat(window.restoreAll()).isTrue();
    assertThat(window.shard(0).copy()).isEqualTo(whole.shard(0).copy());
  }

  /** The format says which code this is, so that it does not depend on the library. */
  @Test
  void parityIsTheCauchyCodeOfTheFormat() throws IOException {
    byte[] data = Data.random(1, 4);
    Window window =
        Stripes.apart(Blob.of("blob", Slice.of(data)), Parity.parse("4+2")).encode(Slice.of(data));

    for (int shard = 4; shard < 6; shard++) {
      int expected = 0;
      for (int i = 0; i < data.length; i++) {
        int divisor = shard ^ i;
        int inverse =
            IntStream.range(1, 256).filter(x -> times(x, divisor) == 1).findAny().orElseThrow();
        expected ^= times(inverse, data[i] & 0xff);
      }
      assertThat(window.shard(shard).array()[0]).isEqualTo((byte) expected);
    }
  }

  @Test
  void aCellFromAnotherShardOrBlobDoesNotPass() throws IOException {
    Slice bytes = Slice.of(Data.random(1, 1000));
    Slice other = Slice.of(Data.random(2, 1000));
    Stripes stripes = Stripes.apart(Blob.of("blob", bytes), Parity.parse("2+1"));
    Window foreign = Stripes.apart(Blob.of("blob", other), stripes.parity()).encode(other);

    assertThat(stripes.all().offer(0, stripes.encode(bytes).shard(1).copy())).isFalse();
    assertThat(stripes.all().offer(0, foreign.shard(0).copy())).isFalse();
    assertThat(stripes.all().offer(0, new byte[stripes.shardBytes()])).isFalse();
  }

  @Test
  void blobsThatEndInTheirOwnChecksumHaveDifferentTags() {
    Slice one = new ByteWriter().u64(1).withChecksum().slice();
    Slice two = new ByteWriter().u64(2).withChecksum().slice();

    assertThat(Blob.of("root", one)).isNotEqualTo(Blob.of("root", two));
  }

  private static int times(int a, int b) {
    int product = 0;
    for (; b != 0; b >>= 1, a = a << 1 ^ (a >> 7) * 0x11d) {
      product ^= (b & 1) * a;
    }
    return product;
  }
}
