package org.dedupfs.core.spool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.placement.TargetState;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpoolTest {
  private static final String FAR = Shape.REMOTE.targets().get(0);
  private static final byte[] OLD = Data.random(1, 200_000);
  private static final byte[] NEW = Data.random(2, 200_000);

  @Test
  void whileTheLinkIsDownWritesSurviveAPowerCutAndAreUploadedLater() throws IOException {
    try (TestStore store = filled(SpoolLimits.DEFAULT)) {
      long before = store.targets.size(FAR);
      store.targets.cut.add(FAR);

      store.put("new", NEW);
      store.fs.sync();
      store.crash();

      assertThat(store.get("new")).isEqualTo(NEW);
      assertThat(store.states()).containsExactly(TargetState.UNREACHABLE);
      assertThat(spool(store).backlogBytes()).isGreaterThan(NEW.length);
      assertThat(store.targets.size(FAR)).isEqualTo(before);

      store.targets.cut.clear();
      store.fs.close();
      store.disk.clear(Ledger.DIRECTORY);
      store.open();
      assertThat(store.get("new")).isEqualTo(NEW);
    }
  }

  /** The names are spelt out, since a backlog that a release has left must always be understood. */
  @Test
  void aBacklogOfFormatOneIsUploadedInTheOrderOfItsNumbers() throws IOException {
    FakeDisk disk = new FakeDisk(1 << 20);
    Connector home = new DirectoryConnector(disk);
    Connector far = new DirectoryConnector(disk.sibling(1 << 20));
    Slice nothing = Slice.of(new byte[0]);
    home.put("spool/containers/gone~3~352441c2.9.put", Slice.of(Data.bytes("abc")));
    home.put("spool/containers/gone~3~352441c2.10.delete", nothing);
    home.put("spool/containers/kept~3~352441c2.11.put", Slice.of(Data.bytes("abc")));
    home.put("spool/complete", nothing);

    assertThat(new Spool(disk, disk, far, blob -> false, SpoolLimits.DEFAULT).dissolve()).isTrue();

    List<Blob> uploaded = far.list("containers").blobs();
    assertThat(uploaded).extracting(Blob::name).containsExactly("containers/kept");
    assertThat(far.read(uploaded.get(0), 0, 3)).isEqualTo(Data.bytes("abc"));
  }

  @Test
  void aFullBacklogRefusesWritesUntilItIsUploaded() throws IOException {
    try (TestStore store =
        new TestStore(Chunking.DEFAULT, TestStore.REAL, 64 << 20, Shape.REMOTE)) {
      store.settings = store.settings.withSpool(new SpoolLimits(0, 8 << 20));
      store.reopen();
      store.targets.cut.add(FAR);

      TestStore.assertFails(
          Errno.ENOSPC,
          () -> {
            for (int i = 0; ; i++) {
              store.put("file-" + i, Data.random(i, 200_000));
            }
          });
      store.fs.sync();
      assertThat(spool(store).backlogBytes()).isBetween(6L << 20, 9L << 20);

      store.targets.cut.clear();
      store.states();
      assertThat(spool(store).upload()).isTrue();
      store.put("more", Data.random(-1, 10 << 20));
    }
  }

  @Test
  void whatIsOutOfReachGivesAnErrorButIsNotTakenForDamage() throws IOException {
    try (TestStore store = filled(new SpoolLimits(0, 1 << 30))) {
      store.targets.cut.add(FAR);

      TestStore.assertFails(Errno.EIO, () -> store.get("old"));
      assertThatThrownBy(store::collect).isInstanceOf(UnreachableException.class);
      assertThatThrownBy(store::scrub).isInstanceOf(UnreachableException.class);
      assertThat(store.fs.store().damage().recorded()).isEmpty();
      store.put("copy", OLD);
      store.fs.sync();

      store.targets.cut.clear();
      store.states();
      assertThat(store.get("old")).isEqualTo(OLD);
    }
  }

  @Test
  void theCacheSavesFetchesAndStaysWithinItsLimit() throws IOException {
    try (TestStore store = filled(SpoolLimits.DEFAULT)) {
      store.targets.bytesRead.set(0);
      assertThat(store.get("old")).isEqualTo(OLD);
      assertThat(store.targets.bytesRead).hasValue(0);

      store.settings = store.settings.withSpool(new SpoolLimits(50_000, 1 << 30));
      store.reopen();
      assertThat(store.get("old")).isEqualTo(OLD);

      assertThat(store.targets.bytesRead.get()).isBetween(150_000L, 300_000L);
      assertThat(
              store.disk.files("spool/containers/data").stream()
                  .mapToInt(path -> store.disk.contents(path).length)
                  .sum())
          .isBetween(1, 50_000);
    }
  }

  @Test
  void aDamagedCopyIsFetchedAgain() throws IOException {
    try (TestStore store = filled(SpoolLimits.DEFAULT)) {
      store.fs.close();
      store.disk.files("spool/containers").forEach(path -> store.disk.flipBit(path, 0));
      store.open();

      assertThat(store.get("old")).isEqualTo(OLD);
    }
  }

  /** After any number of uploads, the targets alone hold a state that the store has had. */
  @ParameterizedTest
  @ValueSource(ints = {0, 3, 10, 25, 50, 60, 65, 70, 80, 100})
  void theTargetsAreConsistentWhereverTheLinkFails(int requests) throws IOException {
    try (TestStore store = filled(SpoolLimits.DEFAULT)) {
      store.targets.cut.add(FAR);
      store.put("new", NEW);
      store.fs.checkpoint();
      store.put("newer", Data.random(3, 50_000));
      store.fs.close();
      store.targets.cut.clear();
      AtomicInteger left = new AtomicInteger(requests);
      store.targets.hook =
          (location, request) -> {
            if ((request.equals("put") || request.equals("delete")) && left.decrementAndGet() < 0) {
              throw new UnreachableException("the link is down");
            }
          };
      store.open();

      store.targets.hook = (location, request) -> {};
      store.recover(FAR);

      assertThat(store.get("old")).isEqualTo(OLD);
      assertThat(store.scrub()).isEmpty();
    }
  }

  @Test
  void theSpoolGoesWithTheLastRemoteTarget() throws IOException {
    try (TestStore store = filled(SpoolLimits.DEFAULT)) {
      store.targets.disks.put("/near", store.disk.sibling(8 << 20));
      store.storage().targets().membership().add("/near");
      store.storage().targets().membership().remove(FAR, false, blob -> {});

      store.reopen();

      assertThat(store.disk.isDirectory(Ledger.DIRECTORY)).isFalse();
      assertThat(store.get("old")).isEqualTo(OLD);
    }
  }

  private static Spool spool(TestStore store) {
    return store.storage().spool().orElseThrow();
  }

  private static TestStore filled(SpoolLimits limits) throws IOException {
    TestStore store = TestStore.tiny(Shape.REMOTE);
    store.put("old", OLD);
    store.settings = store.settings.withSpool(limits);
    store.reopen();
    return store;
  }
}
