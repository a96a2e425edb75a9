package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.ZstdCompressCtx;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ZstdContextsTest {
  @Test
  void callsInTurnShareOneContextForLowLevelsAndOneForHigh() {
    List<ZstdCompressCtx> lent = new ArrayList<>();
    try (ZstdContexts contexts = new ZstdContexts()) {
      for (int level : new int[] {1, 19, 3, 4}) {
        contexts.with(level, context -> lent.add(context) ? 1 : 0);
      }
    }
    assertThat(lent.get(0)).isSameAs(lent.get(2)).isNotSameAs(lent.get(1));
    assertThat(lent.get(1)).isSameAs(lent.get(3));
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 19})
  void aDictionaryDoesNotReachTheNextUserOfAContext(int level) throws IOException {
    byte[] noise = Data.random(1, 10_000);
    try (ZstdContexts contexts = new ZstdContexts();
        Compressor first = new Compressor(contexts);
        Compressor second = new Compressor(contexts)) {
      Slice delta = first.pack(Slice.of(noise), noise, level);
      byte[] rebuilt = new byte[noise.length];
      second.unpack(delta, noise, Slice.of(rebuilt));

      assertThat(delta.length()).isLessThan(100);
      assertThat(rebuilt).isEqualTo(noise);
      assertThat(second.pack(Slice.of(noise), level).length()).isEqualTo(noise.length);
    }
  }
}
