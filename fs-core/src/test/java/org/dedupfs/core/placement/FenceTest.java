package org.dedupfs.core.placement;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.spool.SpoolLimits;
import org.dedupfs.core.store.Access;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Threads;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two directories, and one remote target. */
class FenceTest {
  private static final String FAR = Shape.REMOTE.targets().get(0);
  private static final byte[] FIRST = Data.random(1, 30_000);
  private static final byte[] SECOND = Data.random(2, 30_000);

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOldStoreThatIsStillOpenChangesNothing(boolean ignoresConditions) throws IOException {
    try (TestStore store = filled()) {
      store.targets.ignoresConditions = ignoresConditions;
      FileSystem old = store.fs;
      store.recover(FAR);
      store.put("second", SECOND);
      store.fs.checkpoint();
      Map<String, ByteBuffer> before = contents(store);

      old.snapshots().create("late");
      old.close();

      assertThat(contents(store)).isEqualTo(before);
    }
  }

  /** With nothing changed in a mount, its first put is that of the label. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPutThatIsHeldUpOnItsWayReplacesNothing(boolean ofTheLabel) throws IOException {
    try (TestStore store = filled()) {
      if (ofTheLabel) {
        store.reopen();
      }
      FileSystem old = store.fs;
      store.put("old", Data.random(3, 1000));
      AtomicBoolean held = new AtomicBoolean();
      store.targets.hook =
          (location, request) -> {
            if (request.equals("put") && !held.getAndSet(true)) {
              store.recover(FAR);
              store.put("second", SECOND);
              store.fs.close();
            }
          };

      old.close();

      store.settings = store.settings.withSpool(new SpoolLimits(0, 1 << 30));
      store.open();
      assertThat(store.states()).containsExactly(TargetState.OK);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void aPutWhoseFirstTryDidLandIsDoneAgain() throws IOException {
    try (TestStore store = filled()) {
      store.targets.losesAnswers = true;
      store.put("second", SECOND);
      store.fs.checkpoint();
      assertThat(store.storage().backlogBytes()).isPositive();

      store.targets.losesAnswers = false;
      store.fs.close();

      store.recover(FAR);
      assertThat(store.get("second")).isEqualTo(SECOND);
    }
  }

  @Test
  void aReaderWritesNothingAndFollowsTheOwner() throws IOException {
    try (TestStore store = filled()) {
      FakeDisk disk = store.disk.sibling(32 << 20);
      Targets.markReader(disk);
      Access reader =
          new Access(disk, Remnants.superblock(List.of(FAR), store.targets), store.targets, null);
      Settings readOnly = store.settings.withReadOnly(true);

      for (String snapshot : List.of("one", "two")) {
        store.fs.snapshots().create(snapshot);
        Map<String, ByteBuffer> before = contents(store);
        try (FileSystem fs = FileSystem.open(reader, readOnly, Threads.INLINE)) {
          assertThat(fs.snapshots().list()).isEqualTo(store.fs.snapshots().list());
          assertThatThrownBy(fs.store().storage().targets()::upgrade)
              .hasMessageContaining("--read-only");
        }
        assertThatThrownBy(() -> FileSystem.open(reader, store.settings, Threads.INLINE))
            .hasMessageContaining("mount -o ro");
        assertThat(contents(store)).isEqualTo(before);
        assertThat(store.storage().backlogBytes()).isZero();
      }
    }
  }

  private static Map<String, ByteBuffer> contents(TestStore store) throws IOException {
    FakeDisk far = store.targets.disks.get(FAR);
    return far.files("").stream()
        .collect(Collectors.toMap(name -> name, name -> ByteBuffer.wrap(far.contents(name))));
  }

  private static TestStore filled() throws IOException {
    TestStore store = TestStore.tiny(Shape.REMOTE);
    store.put("first", FIRST);
    store.fs.checkpoint();
    return store;
  }
}
