package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.TransformAttribute;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.TransformKind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransformsTest {
  private static final int MIB = 1 << 20;

  @Property(tries = 150)
  void everyTransformGivesBackFilesOfAnySizeHoweverTheyWereWritten(
      @ForAll TransformKind kind,
      @ForAll long seed,
      @ForAll @IntRange(max = 9000) int length,
      @ForAll @IntRange(min = 6, max = 10) int log)
      throws IOException {
    Random random = new Random(seed);
    byte[] first =
        Arrays.copyOf(
            switch (kind) {
              case HAMMING -> Data.nearCodewords(seed, 3, 1 << log, (length >> log) + 1);
              case SAMPLES -> Data.samples(2, ByteOrder.LITTLE_ENDIAN, false, 1, length);
              case COLUMNS -> Data.readings(seed, length);
              default -> Data.text(seed, length);
            },
            length);
    byte[] second = Data.edited(first, seed, 200);
    try (TestStore store =
        new TestStore(new Chunking(Chunking.Kind.CDC, 1024), TestStore.TINY, 2 * MIB)) {
      store.reopen(new Policy(kind, 1 << log, random.nextInt(4)));
      store.write(store.create("first"), 0, first, 1 + random.nextInt(3000));
      long overwritten = store.put("second", first);
      int from = random.nextInt(length + 1);
      store.write(
          overwritten, from, Arrays.copyOfRange(second, from, length), 1 + random.nextInt(3000));
      System.arraycopy(first, 0, second, 0, from);
      store.reopen();
      assertThat(store.get("first")).isEqualTo(first);
      assertThat(store.get("second")).isEqualTo(second);
    }
  }

  @Property(tries = 100)
  void aFileWithStretchesCutMovedAndInsertedIsASmallDelta(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 6) int edits) throws IOException {
    Random random = new Random(seed);
    byte[] first = Data.random(seed, 200_000);
    byte[] second = first;
    for (int i = 0; i < edits; i++) {
      int at = random.nextInt(second.length - 1000);
      int from = Math.max(0, at - random.nextInt(2000));
      byte[] inserted =
          random.nextBoolean()
              ? Data.text(i, random.nextInt(200))
              : Arrays.copyOfRange(second, from, from + random.nextInt(600));
      second =
          Data.join(
              Arrays.copyOf(second, at),
              inserted,
              Arrays.copyOfRange(second, at + random.nextInt(1000), second.length));
    }
    try (TestStore store = TestStore.real()) {
      store.put("first", first);
      long before = store.dataBytes();
      store.put("second", second);
      store.reopen();
      assertThat(store.get("second")).isEqualTo(second);
      assertThat(store.dataBytes() - before).isLessThan(first.length / 8);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {512, 4096, 131072})
  void theSelectorPicksHammingWhereBasesRepeat(int block) throws IOException {
    try (TestStore store = TestStore.real()) {
      store.reopen(new Policy(null, block, 3));
      byte[] data = Data.nearCodewords(1, 4, block, 16 * MIB / block);
      store.put("blocks", data);
      store.reopen();
      Statistics statistics = store.fs.statistics();
      assertThat(statistics.storedBytes()).isLessThan(MIB + MIB / 4);
      assertThat(statistics.hamming()).isGreaterThan(5L * MIB);
      assertThat(store.get("blocks")).isEqualTo(data);
    }
  }

  @Test
  void storedBasesAreRecognisedAfterARemount() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.put("first", Data.nearCodewords(1, 100, 4096, 2000));
      long before = store.dataBytes();
      store.put("second", Data.nearCodewords(2, 100, 4096, 8));
      assertThat(store.dataBytes() - before).isLessThan(500);
    }
  }

  @Test
  void exactCopiesOfBlocksAreDuplicatesAndNoHammingGain() throws IOException {
    try (TestStore store = TestStore.real()) {
      store.reopen(Policy.DEFAULT.forcing(TransformKind.HAMMING));
      Random random = new Random(1);
      store.put(
          "blocks",
          Data.join(
              Stream.generate(() -> Data.random(random.nextInt(50), 4096))
                  .limit(2000)
                  .toArray(byte[][]::new)));
      store.reopen();
      assertThat(store.fs.statistics().hamming()).isZero();
      assertThat(store.fs.statistics().duplicate()).isGreaterThan(1900L * 4096);
    }
  }

  @Test
  void versionsAreStoredAsDeltasOfBoundedDepth() throws IOException {
    try (TestStore store = TestStore.real()) {
      List<byte[]> versions = new ArrayList<>(List.of(Data.random(1, MIB)));
      for (int i = 0; i < 10; i++) {
        store.put("version" + i, versions.get(i));
        versions.add(Data.join(Data.random(i, 99), Data.edited(versions.get(i), i, 4000)));
        store.reopen();
      }
      Statistics statistics = store.fs.statistics();
      assertThat(statistics.storedBytes()).isLessThan(MIB * 13L / 10);
      assertThat(statistics.delta()).isGreaterThan(8L * MIB);
      assertThat(statistics.saved())
          .isEqualTo(statistics.logicalBytes() - statistics.storedBytes());
      assertThat(store.entries().stream().mapToInt(entry -> entry.info().coding().depth()).max())
          .hasValue(Coding.MAX_DEPTH);
      for (int i = 0; i < 10; i++) {
        assertThat(store.get("version" + i)).isEqualTo(versions.get(i));
      }
    }
  }

  @Test
  void aRewrittenFileIsCodedAgainstWhatItHeldBefore() throws IOException {
    try (TestStore store = TestStore.real()) {
      // Stored without features, so only its place can lead to it.
      store.reopen(Policy.DEFAULT.forcing(TransformKind.NONE));
      byte[] old = Data.random(1, MIB);
      long file = store.put("file", old);
      store.reopen(Policy.DEFAULT);
      store.fs.contents().open(file, true);
      store.truncate(file, 0);
      store.write(file, 0, Data.edited(old, 2, 2000), MIB);
      store.fs.contents().release(file);
      assertThat(store.dataBytes()).isLessThan(MIB * 11L / 10);
    }
  }

  @Test
  void aBasisThatStartsLikeAZstdDictionaryIsStillJustBytes() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] first =
          Data.join(new byte[] {0x37, (byte) 0xa4, 0x30, (byte) 0xec}, Data.random(1, 5000));
      byte[] second = Data.join(first, new byte[] {1});
      store.put("first", first);
      store.put("second", second);
      assertThat(store.dataBytes()).isLessThan(5400);
      assertThat(store.get("second")).isEqualTo(second);
    }
  }

  @Test
  void anAttributeForcesATransformAndIsInherited() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] wave = Data.samples(2, ByteOrder.BIG_ENDIAN, false, 2, MIB);
      TestStore.assertFails(
          Errno.EINVAL,
          () ->
              store.fs.xattrs().set(Inode.ROOT, TransformAttribute.name(), Data.bytes("magic"), 0));
      store.fs.xattrs().set(Inode.ROOT, TransformAttribute.name(), Data.bytes("none"), 0);
      assertThat(store.fs.xattrs().get(store.mkdir("below"), TransformAttribute.name()))
          .isEqualTo(Data.bytes("none"));
      store.put("forced", wave);
      store.reopen();
      assertThat(store.fs.statistics().samples()).isZero();

      store.fs.xattrs().remove(Inode.ROOT, TransformAttribute.name());
      store.put("chosen", Data.samples(2, ByteOrder.LITTLE_ENDIAN, false, 2, MIB));
      store.reopen();
      assertThat(store.fs.statistics().samples()).isGreaterThan(MIB / 2);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"HAMMING", "DELTA"})
  void aDamagedBasisGivesAnErrorAndNeverWrongBytes(TransformKind kind) throws IOException {
    try (TestStore store = TestStore.real()) {
      store.reopen(Policy.DEFAULT.forcing(kind));
      store.put("first", Data.nearCodewords(1, 1, 4096, 1));
      store.reopen();
      String container = store.disk.files("containers/data").get(0);
      store.put("second", Data.nearCodewords(2, 1, 4096, 1));
      assertThat(store.dataBytes()).isLessThan(4096 + 500);
      store.disk.flipBit(container, 2000);
      TestStore.assertFails(Errno.EIO, () -> store.get("second"));
      store.disk.flipBit(container, 2000);
    }
  }
}
