package org.dedupfs.core.fs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeduplicationTest {
  private static final int MIB = 1 << 20;

  @Test
  void aShiftedCopyCostsAlmostNothing() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] original = Data.random(1, 8 * MIB);
      byte[] shifted = Data.join(new byte[] {7}, original);
      store.put("original", original);
      long before = store.dataBytes();
      store.put("shifted", shifted);
      assertThat(store.dataBytes() - before).isLessThan(140 << 10);
      assertThat(store.get("shifted")).isEqualTo(shifted);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 4096, 65537, MIB})
  void boundariesDoNotDependOnHowWritesAreSplit(int pieceLength) throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] data = Data.random(2, 3 * MIB);
      store.put("whole", data);
      long before = store.dataBytes();
      store.write(store.create("pieces"), 0, data, pieceLength);
      assertThat(store.dataBytes()).isEqualTo(before);
    }
  }

  @Test
  void writesThatArriveOutOfOrderChunkLikeOrderedOnes() throws IOException {
    try (TestStore store = TestStore.real()) {
      byte[] data = Data.random(3, 4 * MIB);
      store.put("ordered", data);
      long before = store.dataBytes();
      long file = store.create("shuffled");
      store.fs.contents().open(file, true);
      for (int piece : List.of(1, 0, 3, 2)) {
        store
            .fs
            .contents()
            .write(file, (long) piece * MIB, ByteBuffer.wrap(data, piece * MIB, MIB));
      }
      store.fs.contents().release(file);
      assertThat(store.dataBytes()).isEqualTo(before);
      assertThat(store.get("shuffled")).isEqualTo(data);
    }
  }

  @Test
  void aLogSyncedLineByLineIsAsSmallAsOneWrittenAtOnce() throws IOException {
    byte[] log = Data.text(4, 300_000);
    try (TestStore atOnce = TestStore.real();
        TestStore byLine = TestStore.real()) {
      atOnce.put("log", log);
      long file = byLine.create("log");
      for (int at = 0; at < log.length; at += 100) {
        byLine.write(file, at, Arrays.copyOfRange(log, at, at + 100), 100);
        byLine.fs.sync();
      }
      assertThat(byLine.dataBytes()).isLessThan(atOnce.dataBytes() * 102 / 100);
      assertThat(byLine.get("log")).isEqualTo(log);
    }
  }

  @Test
  void zerosCostNothing() throws IOException {
    try (TestStore store = TestStore.real()) {
      long file = store.put("zeros", new byte[5 * MIB + 3]);
      assertThat(store.dataBytes()).isZero();
      assertThat(store.fs.attributes().get(file).allocated).isZero();
      assertThat(store.get("zeros")).isEqualTo(new byte[5 * MIB + 3]);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"deleted", "garbage", "flipped"})
  void deduplicationResumesAfterTheRegistryIsLost(String how) throws IOException {
    try (TestStore store = TestStore.tiny()) {
      byte[] data = Data.random(5, 200_000);
      store.put("first", data);
      long before = store.dataBytes();
      store.fs.close();
      assertThat(store.disk.files("registry")).isNotEmpty();
      for (String file : store.disk.files("registry")) {
        switch (how) {
          case "deleted" -> store.disk.delete(file);
          case "garbage" -> store.disk.damage(file, bytes -> Data.random(6, bytes.length));
          default -> store.disk.flipBit(file, 10);
        }
      }
      store.open();
      store.put("second", data);
      assertThat(store.dataBytes() - before).isLessThan(2000);
      assertThat(store.get("first")).isEqualTo(data);
      assertThat(store.get("second")).isEqualTo(data);
    }
  }
}
