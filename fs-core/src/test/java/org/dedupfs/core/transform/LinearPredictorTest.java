package org.dedupfs.core.transform;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.testing.Data;
import org.jspecify.annotations.Nullable;

class LinearPredictorTest {
  private static final Bases NO_BASES =
      new Bases() {
        @Override
        public long similar(int feature) {
          return ObjectId.NONE;
        }

        @Override
        public @Nullable ObjectInfo claim(long id) {
          return null;
        }

        @Override
        public byte[] content(long id) {
          throw new AssertionError("nothing was claimed");
        }
      };

  @Property(tries = 500)
  void anySamplesComeBackUnderTheWeightsFittedToThem(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 900) int count) throws CorruptException {
    Random random = new Random(seed);
    SampleLayout layout = anyLayout(random);
    long[] samples = anySamples(random, layout, count);
    long[] values = samples.clone();
    LinearPredictor fitted = LinearPredictor.fit(layout, values);
    ByteWriter out = new ByteWriter();
    fitted.write(out);
    fitted.toResiduals(values);
    // Only the top bytes are stored.
    Arrays.setAll(values, i -> values[i] & (-1L << unused(layout)));

    LinearPredictor.read(layout, new ByteReader("predictor", out.slice())).fromResiduals(values);

    assertThat(values).isEqualTo(samples);
  }

  @Property(tries = 500)
  void residualsAreThoseOfTheFormatUnderAnyWeights(@ForAll long seed) throws CorruptException {
    Random random = new Random(seed);
    SampleLayout layout = anyLayout(random);
    long[] samples = anySamples(random, layout, 100);
    int[] weights = random.ints(4).map(bits -> bits >> random.nextInt(16, 22)).toArray();
    int scale =
        random.nextInt(4) == 0
            ? random.nextInt(4096)
            : (layout.width() == 4 ? 127 : 1023) + random.nextInt(40);
    ByteWriter out = new ByteWriter();
    Arrays.stream(weights).forEach(out::signed);
    LinearPredictor predictor =
        LinearPredictor.read(layout, new ByteReader("predictor", out.varint(scale).slice()));
    long[] values = samples.clone();

    predictor.toResiduals(values);
    assertThat(values).isEqualTo(byTheFormat(layout, weights, scale, samples));
    predictor.fromResiduals(values);
    assertThat(values).isEqualTo(samples);
  }

  @Property(tries = 300)
  void aChunkComesBackAndADamagedPayloadIsRefused(@ForAll long seed, @ForAll boolean floats)
      throws IOException {
    Random random = new Random(seed);
    Slice data = Slice.of(Data.tones(floats, random.nextInt(8000, 12_000))).skip(random.nextInt(4));
    try (TransformPool pool = new TransformPool(ContentHashes.PLAIN, Feature::all, 0);
        Selector selector = pool.borrow()) {
      Encoded object =
          selector.encode(
              new Chunk(data, Fingerprint.of(data, ContentHashes.PLAIN), Policy.DEFAULT, NO_BASES));
      assertThat(pool.decode(object, List.of())).isEqualTo(data.copy());
      Assume.that(object.info().coding().transform() == Coding.LINEAR_SAMPLES);

      for (int trial = 0; trial < 20; trial++) {
        byte[] payload = object.payload().copy();
        payload[random.nextInt(trial % 2 == 0 ? 20 : payload.length)] = (byte) random.nextInt();
        try {
          assertThat(pool.decode(new Encoded(object.info(), Slice.of(payload)), List.of()))
              .isEqualTo(data.copy());
        } catch (CorruptException refused) {
          assertThat(payload).isNotEqualTo(object.payload().copy());
        }
      }
    }
  }

  private static SampleLayout anyLayout(Random random) {
    boolean floats = random.nextBoolean();
    return new SampleLayout(
        floats ? 4 << random.nextInt(2) : random.nextInt(1, 5), false, floats, 1, 0, 0);
  }

  /** A wave, with some share of arbitrary bits, zeros, infinities and NaNs. */
  private static long[] anySamples(Random random, SampleLayout layout, int count) {
    long[] special = {0, Long.MIN_VALUE, Long.MAX_VALUE, -1, 0x7f80L << 48, 0x7ffL << 52, 1L << 32};
    int rarity = 1 << random.nextInt(8);
    long[] samples = new long[count];
    for (int i = 0; i < count; i++) {
      double wave = Math.sin(i / 7.0);
      long smooth =
          !layout.signMagnitude()
              ? (long) (wave * 0x1p62)
              : layout.width() == 4
                  ? (long) Float.floatToIntBits((float) wave) << 32
                  : Double.doubleToLongBits(wave);
      long odd = random.nextBoolean() ? random.nextLong() : special[random.nextInt(special.length)];
      samples[i] = (random.nextInt(rarity) == 0 ? odd : smooth) & (-1L << unused(layout));
    }
    return samples;
  }

  private static long[] byTheFormat(SampleLayout layout, int[] weights, int scale, long[] samples) {
    int unused = unused(layout);
    long[] residuals = new long[samples.length];
    long[] steps = new long[4];
    long last = 0;
    for (int i = 0; i < samples.length; i++) {
      long sample = samples[i] >> unused;
      long sum = 2048;
      for (int k = 0; k < 4; k++) {
        sum += weights[k] * steps[k];
      }
      long prediction = last + Math.floorDiv(sum, 4096L);
      boolean floats = layout.signMagnitude();
      long error =
          floats
              ? (sample < 0 ? sample ^ (Long.MAX_VALUE >>> unused) : sample)
                  - valueOfFloat(layout, scale, prediction)
              : sample - prediction;
      long wrapped = (error << unused) >> unused;
      residuals[i] = (wrapped < 0 ? -2 * wrapped - 1 : 2 * wrapped) << unused;
      long next = floats ? fixed(layout, scale, sample) : sample;
      System.arraycopy(steps, 0, steps, 1, 3);
      steps[0] = floats ? next - last : ((next - last) << unused) >> unused;
      last = next;
    }
    return residuals;
  }

  private static long fixed(SampleLayout layout, int scale, long sample) {
    int m = layout.width() == 4 ? 23 : 52;
    int e = (int) ((sample & (Long.MAX_VALUE >>> unused(layout))) >> m);
    long magnitude =
        e > scale ? 0 : times2To((1L << m) + (sample & ((1L << m) - 1)), 46 - m - scale + e);
    return sample < 0 ? -magnitude : magnitude;
  }

  private static long valueOfFloat(SampleLayout layout, int scale, long x) {
    int m = layout.width() == 4 ? 23 : 52;
    int t = BigInteger.valueOf(x).abs().bitLength() - 1;
    long e = scale - 46L + t;
    if (x == 0 || e < 0 || e >= (layout.width() == 4 ? 256 : 2048)) {
      return 0;
    }
    long magnitude = (e << m) + times2To(Math.abs(x) - (1L << t), m - t);
    return x < 0 ? -magnitude - 1 : magnitude;
  }

  private static long times2To(long number, int power) {
    return BigInteger.valueOf(number).shiftLeft(power).longValueExact();
  }

  private static int unused(SampleLayout layout) {
    return Long.SIZE - Byte.SIZE * layout.width();
  }
}
