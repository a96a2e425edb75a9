package org.dedupfs.core.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class RemnantsTest {
  private static final byte[] CONTENT = Data.random(1, 100_000);

  static Stream<Shape> shapes() {
    return Shape.all().stream().filter(shape -> !shape.targets().isEmpty());
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void aStoreComesBackFromItsTargetsAndShutsTheOldDirectoryOut(Shape shape) throws IOException {
    try (TestStore store = TestStore.tiny(shape)) {
      store.put("file", CONTENT);
      store.fs.snapshots().create("kept");
      store.put("unsynced", Data.random(2, 30_000));
      FakeDisk old = store.disk;

      store.disk = old.sibling(32 << 20);
      Remnants.superblock(shape.targets().subList(0, 1), store.targets).write(store.disk);
      store.open();

      assertThat(store.get("file")).isEqualTo(CONTENT);
      assertThat(store.fs.snapshots().list().all())
          .extracting(Snapshot::name)
          .containsExactly("kept");
      store.put("later", Data.random(3, 30_000));
      store.reopen();
      Access stale = new Access(old, store.access().superblock(), store.targets, store.key);
      assertThatThrownBy(() -> FileSystem.open(stale, store.settings, Threads.INLINE))
          .hasMessageContaining("another copy of the store's directory");
    }
  }

  @Test
  void aFileThatWasBeingWrittenHasNoFalseZeros() throws IOException {
    try (TestStore store = TestStore.tiny(Shape.STRIPED)) {
      long log = store.create("log");
      store.fs.contents().open(log, true);
      store.fs.contents().write(log, 0, ByteBuffer.wrap(CONTENT));
      store.fs.checkpoint();

      store.disk = store.disk.sibling(32 << 20);
      Remnants.superblock(List.of("/0"), store.targets).write(store.disk);
      store.open();

      assertThat(store.get("log")).isEqualTo(CONTENT);
    }
  }

  @Test
  void recoveringADegradedStoreCanBeCutShortAnywhere() throws IOException {
    try (TestStore store = TestStore.tiny(Shape.STRIPED)) {
      store.put("file", CONTENT);
      store.fs.close();
      store.targets.away.add("/5");
      for (int steps = 0; ; steps += 3) {
        store.disk = store.disk.sibling(32 << 20);
        Remnants.superblock(List.of("/0"), store.targets).write(store.disk);
        store.disk.stopAfter(steps);
        try {
          store.open();
          store.disk.restart();
          break;
        } catch (IOException e) {
          assertThat(store.disk.hasStopped()).as("%s", e).isTrue();
          store.losePower(new Random(steps));
        }
      }
      store.crash();
      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }

  @Test
  void aStaleTargetLeadsToTheNewestState() throws IOException {
    try (TestStore store = TestStore.tiny(Shape.MIRRORED)) {
      store.fs.close();
      store.targets.away.add("/0");
      store.open();
      store.put("file", CONTENT);
      store.fs.close();
      store.targets.away.clear();

      store.disk = store.disk.sibling(32 << 20);
      Remnants.superblock(List.of("/0"), store.targets).write(store.disk);
      store.open();

      assertThat(store.get("file")).isEqualTo(CONTENT);
    }
  }
}
