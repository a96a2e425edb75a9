package org.dedupfs.core.spool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What is fetched from remote targets, and how their copies and the local ones mend each other. */
class CacheTest {
  private static final String FAR = Shape.REMOTE.targets().get(0);
  private static final byte[] CONTENT = Data.random(1, 1_500_000);

  @ParameterizedTest
  @ValueSource(longs = {0, 1 << 30})
  void readingInOrderFetchesEachByteOnce(long cache) throws IOException {
    try (TestStore store = TestStore.real(Shape.REMOTE)) {
      byte[] large = Data.random(2, 9 << 20);
      store.put("large", large);
      reopen(store, 0);
      reopen(store, cache);
      store.targets.bytesRead.set(0);

      assertThat(store.get("large")).isEqualTo(large);

      assertThat(store.targets.bytesRead.get()).isBetween(9L << 20, 10L << 20);
    }
  }

  @Test
  void whatARecoveredStoreHasFetchedInPartOutlastsTheMount() throws IOException {
    try (TestStore store = recovered()) {
      byte[] start = readStart(store);
      long cached = spool(store).cacheBytes();
      store.targets.cut.add(FAR);
      store.reopen();

      assertThat(spool(store).cacheBytes()).isBetween(1L, cached);
      assertThat(readStart(store)).isEqualTo(start);
      TestStore.assertFails(Errno.EIO, () -> store.get("file"));
      store.targets.cut.clear();
    }
  }

  @Test
  void aDamagedBlockOfACopyInPartIsFetchedAgain() throws IOException {
    try (TestStore store = recovered()) {
      readStart(store);
      store.fs.close();
      store.disk.flipBit(store.disk.files("spool/containers/data").get(0), 1000);
      store.open();

      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }

  static Stream<Shape> shapes() {
    return Stream.of(Shape.REMOTE, new Shape(List.of(FAR), "10+2", true));
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void scrubPutsBackWhatTheTargetsHaveLost(Shape shape) throws IOException {
    try (TestStore store = filled(shape)) {
      FakeDisk far = far(store);
      List<String> lost = List.of(data(store), far.files("containers/pages").get(0));
      for (String file : lost) {
        far.delete(file);
      }

      assertThat(store.repair()).isEqualTo(lost.size());

      assertWholeWithoutTheCache(store);
    }
  }

  /** A store that was recovered without parity knows no tags, so only the content can tell. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void scrubMendsADamagedContainerFromTheCache(boolean recovered) throws IOException {
    try (TestStore store = recovered ? recovered() : filled(Shape.REMOTE)) {
      readStart(store);
      far(store).flipBit(data(store), 1000);

      assertThat(store.repair()).isOne();

      assertWholeWithoutTheCache(store);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void scrubDropsACopyThatWasFetchedDamaged(boolean recovered) throws IOException {
    try (TestStore store = recovered ? recovered() : filled(Shape.REMOTE)) {
      reopen(store, 0);
      reopen(store, 1 << 30);
      far(store).flipBit(data(store), 1000);
      assertThat(store.scrub()).containsExactly("file");
      far(store).flipBit(data(store), 1000);

      store.scrub();

      assertThat(store.repair()).isZero();
      assertWholeWithoutTheCache(store);
    }
  }

  @Test
  void scrubKeepsThePartThatIsLeftOfALostContainer() throws IOException {
    try (TestStore store = recovered()) {
      byte[] start = readStart(store);
      String name = data(store);
      byte[] container = far(store).contents(name);
      far(store).delete(name);

      assertThat(store.scrub()).containsExactly("file");

      store.reopen();
      assertThat(readStart(store)).isEqualTo(start);
      far(store).replace(name, Slice.of(container));
      assertThat(store.scrub()).isEmpty();
    }
  }

  private static void assertWholeWithoutTheCache(TestStore store) throws IOException {
    store.fs.close();
    store.recover(FAR);
    assertThat(store.get("file")).isEqualTo(CONTENT);
    assertThat(store.repair()).isZero();
  }

  private static byte[] readStart(TestStore store) throws IOException {
    ByteBuffer start = ByteBuffer.allocate(10_000);
    store.fs.contents().read(store.inode("file"), 0, start);
    return start.array();
  }

  private static void reopen(TestStore store, long cache) throws IOException {
    store.settings = store.settings.withSpool(new SpoolLimits(cache, 1 << 30));
    store.reopen();
  }

  private static Spool spool(TestStore store) {
    return store.storage().spool().orElseThrow();
  }

  private static FakeDisk far(TestStore store) {
    return store.targets.disks.get(FAR);
  }

  private static String data(TestStore store) throws IOException {
    return far(store).files("containers/data").get(0);
  }

  private static TestStore filled(Shape shape) throws IOException {
    TestStore store = TestStore.real(shape);
    store.put("file", CONTENT);
    store.reopen();
    return store;
  }

  private static TestStore recovered() throws IOException {
    TestStore store = filled(Shape.REMOTE);
    store.fs.close();
    store.recover(FAR);
    return store;
  }
}
