package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.testing.Data;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SampleLayoutTest {
  @Property(tries = 500)
  void everyLayoutIsLosslessOnAnyBytes(@ForAll long seed, @ForAll @IntRange(max = 700) int length) {
    Random random = new Random(seed);
    int width = 1 + random.nextInt(8);
    SampleLayout layout =
        new SampleLayout(
            width,
            random.nextBoolean(),
            random.nextBoolean(),
            1 + random.nextInt(8),
            random.nextInt(width),
            random.nextInt(18) - 9);
    byte[] data = Data.random(seed, length);
    byte[] planes = new byte[layout.frames(length) * layout.frame()];
    layout.split(Slice.of(data), planes);
    byte[] joined = data.clone();
    Arrays.fill(
        joined,
        Math.min(length, layout.phase()),
        Math.min(length, layout.phase() + planes.length),
        (byte) 0);
    layout.join(planes, joined);
    assertThat(joined).isEqualTo(data);
  }

  @ParameterizedTest
  @CsvSource({
    "1,false,false,3,0",
    "2,false,false,1,1",
    "2,true,false,2,0",
    "3,false,false,2,2",
    "3,true,false,1,1",
    "4,false,true,3,3",
    "4,true,true,1,2"
  })
  void theLayoutIsDetectedFromTheBytes(
      int width, boolean bigEndian, boolean floats, int channels, int header) {
    byte[] samples =
        Data.samples(
            width,
            bigEndian ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN,
            floats,
            channels,
            30_000);
    SampleLayout layout =
        new LayoutDetector().detect(Slice.of(Data.join(new byte[header], samples)));
    assertThat(layout)
        .extracting("width", "bigEndian", "channels", "phase")
        .containsExactly(width, bigEndian, channels, header);
  }

  @Test
  void textAndNoiseHaveNoLayout() {
    assertThat(new LayoutDetector().detect(Slice.of(Data.text(1, 30_000)))).isNull();
    assertThat(new LayoutDetector().detect(Slice.of(Data.random(1, 30_000)))).isNull();
  }
}
