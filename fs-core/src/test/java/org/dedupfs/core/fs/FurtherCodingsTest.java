package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Approximate copies and linear prediction, in whole stores. */
class FurtherCodingsTest {
  private static final byte[] PROGRAM = Data.program(1, 2_000_000, 0);
  private static final byte[] MOVED =
      Data.join(Data.random(2, 5000), Data.program(1, 2_000_000, 4660));

  @Test
  void aProgramWhoseAddressesMovedTakesLittleAndOutlivesItsBasis() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.reopen(Policy.DEFAULT.forcing(TransformKind.DELTA));
      store.put("first", PROGRAM);
      long one = store.dataBytes();
      store.put("moved", MOVED);

      assertThat(store.dataBytes() - one).isLessThan(MOVED.length / 5);
      assertThat(under(Coding.APPROXIMATE_DELTA, store))
          .isNotEmpty()
          .allMatch(entry -> TransformKind.DELTA.isOf(entry.info()));
      assertThat(store.fs.statistics().savedByCause().get("delta"))
          .isGreaterThan(MOVED.length * 4L / 5);
      store.delete("first");
      new Maintenance(store.fs).collect(Collector.Effort.THOROUGH, Progress.SILENT);
      store.reopen();
      assertThat(store.get("moved")).isEqualTo(MOVED);
    }
  }

  @Test
  void aStoreWithoutTheFeatureHasNoApproximateCopiesUntilItIsUpgradedAndRecompressed()
      throws IOException {
    try (TestStore store = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      store.put("first", PROGRAM);
      store.reopen();
      store.put("moved", MOVED);
      long before = store.dataBytes();
      assertThat(under(Coding.APPROXIMATE_DELTA, store)).isEmpty();

      store.storage().targets().upgrade();
      recompress(store);

      assertThat(store.dataBytes()).isLessThan(before * 95 / 100);
      assertThat(under(Coding.APPROXIMATE_DELTA, store)).isNotEmpty();
      assertThat(store.get("moved")).isEqualTo(MOVED);
    }
  }

  @Test
  void recompressingAStoreWithoutFeaturesUsesNeitherCoding() throws IOException {
    try (TestStore store = TestStore.real(Shape.PLAIN.withoutFeatures())) {
      store.put("first", PROGRAM);
      store.put("tones", Data.tones(false, 200_000));
      store.reopen();
      store.put("moved", MOVED);
      recompress(store);
      store.reopen();

      assertThat(under(Coding.APPROXIMATE_DELTA, store)).isEmpty();
      assertThat(under(Coding.LINEAR_SAMPLES, store)).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tonesTakeLessUnderLinearPredictionButOnlyWithTheFeature(boolean floats) throws IOException {
    byte[] tones = Data.join(Data.text(1, 45), Data.tones(floats, 1_500_000));
    try (TestStore old = TestStore.real(Shape.PLAIN.withoutFeatures());
        TestStore store = TestStore.real()) {
      old.put("tones", tones);
      store.put("tones", tones);

      assertThat(store.dataBytes()).isLessThan(old.dataBytes() * 85 / 100);
      assertThat(under(Coding.LINEAR_SAMPLES, old)).isEmpty();
      assertThat(under(Coding.LINEAR_SAMPLES, store))
          .isNotEmpty()
          .allMatch(entry -> TransformKind.SAMPLES.isOf(entry.info()));
      assertThat(store.get("tones")).isEqualTo(tones);
    }
  }

  private static void recompress(TestStore store) throws IOException {
    new Maintenance(store.fs).collect(Collector.Effort.RECOMPRESS, Progress.SILENT);
  }

  private static List<Entry> under(int code, TestStore store) throws IOException {
    return store.entries().stream()
        .filter(entry -> entry.info().coding().transform() == code)
        .toList();
  }
}
