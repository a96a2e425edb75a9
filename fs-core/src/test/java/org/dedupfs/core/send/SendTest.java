package org.dedupfs.core.send;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.core.send.Streams.copy;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.Shape;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.testing.Workload;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class SendTest {
  private static final int LENGTH = 1_500_000;

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("seeds", 12));
  }

  /** The work has restores, files that are deleted while open, and collections at both ends. */
  @ParameterizedTest
  @MethodSource("seeds")
  void anySnapshotArrivesFromAnyOtherThatTheReceiverHas(int seed) throws IOException {
    Shape shape =
        List.of(Shape.PLAIN, Shape.PLAIN.withEncryption(), Shape.PLAIN.withoutFeatures())
            .get(seed % 3);
    try (TestStore sender = TestStore.tiny();
        TestStore receiver =
            new TestStore(
                new Chunking(List.of(Chunking.Kind.values()).get(seed % 2), 512),
                TestStore.TINY,
                16 << 20,
                shape)) {
      Workload work = new Workload(sender, seed);
      Random random = new Random(seed);
      List<String> names = new ArrayList<>();
      for (int round = 0; round < 6; round++) {
        for (int step = random.nextInt(80); step > 0; step--) {
          work.step();
        }
        names.add(sender.fs.snapshots().create("round" + round).name());
      }
      Collections.shuffle(names, random);
      for (int i = 0; i < names.size(); i++) {
        copy(sender, names.get(i), i == 0 ? null : names.get(random.nextInt(i)), receiver);
        new Maintenance(receiver.fs)
            .collect(List.of(Collector.Effort.values()).get(random.nextInt(3)), Progress.SILENT);
      }
      receiver.crash();
      for (String name : names) {
        assertThat(Streams.describe(receiver, name)).isEqualTo(Streams.describe(sender, name));
      }
    }
  }

  @Test
  void changesGoBackToTheStoreThatTheSnapshotCameFrom() throws IOException {
    try (TestStore origin = TestStore.tiny();
        TestStore device = TestStore.tiny()) {
      origin.put("kept", Data.text(1, 9000));
      origin.fs.contents().open(origin.put("open", Data.text(2, 900)), false);
      origin.delete("open");
      origin.fs.snapshots().create("one");
      device.mkdir("own");
      device.fs.snapshots().create("own");
      copy(origin, "one", null, device);
      device.fs.snapshots().restore("one", former -> {});
      device.put("new", Data.edited(Data.text(1, 9000), 1, 500));
      device.fs.snapshots().create("two");

      copy(device, "two", "one", origin);
      // There the same number is a directory.
      copy(device, "own", "two", origin);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"text", "gzip", "program", "table", "codewords"})
  void aNewVersionCostsTheLinkWhatItCostTheStore(String kind) throws IOException {
    try (TestStore sender = TestStore.real();
        TestStore receiver = TestStore.real(Shape.PLAIN.withEncryption())) {
      sender.put("first", version(kind, 0));
      sender.fs.snapshots().create("one");
      copy(sender, "one", null, receiver);
      long before = sender.dataBytes();
      long receiverBefore = receiver.dataBytes();
      sender.put("second", version(kind, 1));
      sender.fs.snapshots().create("two");
      long grown = sender.dataBytes() - before;

      assertThat((long) copy(sender, "two", "one", receiver)).isLessThan(grown * 11 / 10 + 1000);
      assertThat(receiver.dataBytes() - receiverBefore).isLessThan(grown * 3 / 2 + 1000);
      assertThat(grown).isLessThan(version(kind, 1).length / 4);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"text", "gzip"})
  void deltasAreMadeAnewWhereTheReceiverLacksTheStoredBases(String kind) throws IOException {
    try (TestStore sender = TestStore.real();
        TestStore receiver = TestStore.real()) {
      for (int i = 0; i < 3; i++) {
        sender.put("file" + i, version(kind, i));
        if (i > 0) {
          sender.delete("file" + (i - 1));
        }
        sender.fs.snapshots().create("v" + i);
      }
      int whole = copy(sender, "v2", null, receiver);

      // Backwards, each is stored as the basis of what the receiver has.
      assertThat(copy(sender, "v1", "v2", receiver)).isLessThan(whole / 4);
      assertThat(copy(sender, "v0", "v2", receiver)).isLessThan(whole / 4);
    }
  }

  @Test
  void overwritesCopiesAndMovesSendOnlyTheNewBytes() throws IOException {
    try (TestStore sender = TestStore.real();
        TestStore receiver = TestStore.real()) {
      long file = sender.put("file", Data.random(1, LENGTH));
      sender.write(file, 500_000, Data.random(2, 100), 100);
      sender.fs.snapshots().create("one");
      copy(sender, "one", null, receiver);
      sender.fs.ranges().copy(file, 0, sender.create("clone"), 0, LENGTH);
      sender.write(file, 700_000, Data.random(3, 100), 100);
      sender.fs.ranges().zero(file, 100_000, 200_000, false);
      sender
          .fs
          .directories()
          .rename(
              Inode.ROOT,
              Data.bytes("file"),
              sender.mkdir("folder"),
              Data.bytes("moved"),
              Directories.RenameMode.REPLACE);
      sender.fs.snapshots().create("two");

      assertThat(copy(sender, "two", "one", receiver)).isLessThan(1000);
    }
  }

  @Test
  void birthTimesAndFlagsArriveWhereTheStoreCanKeepThem() throws IOException {
    try (TestStore sender = TestStore.tiny();
        TestStore receiver = TestStore.tiny();
        TestStore old = TestStore.tiny(Shape.PLAIN.withoutFeatures())) {
      long file = sender.put("file", Data.text(1, 100));
      sender.fs.attributes().setFlags(file, InodeExtras.IMMUTABLE);
      sender.fs.snapshots().create("one");
      for (TestStore store : List.of(receiver, old)) {
        copy(sender, "one", null, store);
        store.fs.snapshots().restore("one", former -> {});
      }
      assertThat(receiver.fs.attributes().get(file).extras)
          .isEqualTo(sender.fs.attributes().get(file).extras);
      assertThat(old.fs.attributes().get(file).extras).isEqualTo(InodeExtras.NONE);
      assertThat(old.fs.attributes().get(old.create("new")).extras).isEqualTo(InodeExtras.NONE);
      TestStore.assertFails(
          Errno.EOPNOTSUPP, () -> old.fs.attributes().setFlags(file, InodeExtras.IMMUTABLE));
    }
  }

  @Test
  void oneChangedFileReadsNoMoreOfAStoreTenTimesAsLarge() throws IOException {
    assertThat(readsForOneChange(40_000)).isLessThan(readsForOneChange(4000) * 3 / 2);
  }

  @Test
  void collectionsBetweenFramesSpareBothEndsAndTheirSnapshotsCannotBeDeleted() throws IOException {
    try (TestStore sender = TestStore.real();
        TestStore receiver = TestStore.real()) {
      sender.put("first", Data.random(1, LENGTH));
      sender.fs.snapshots().create("one");
      copy(sender, "one", null, receiver);
      sender.put("second", Data.random(2, 2 * LENGTH));
      sender.put(
          "third", Data.edited(Data.join(Data.random(2, LENGTH), Data.random(1, LENGTH)), 1, 5000));
      sender.fs.snapshots().create("two");
      Deque<Slice> frames = new ArrayDeque<>();
      Sender.send(
          sender.fs,
          "two",
          "one",
          frame -> {
            TestStore.assertFails(Errno.EBUSY, () -> sender.fs.snapshots().delete(Set.of("one")));
            sender.collect();
            frames.add(frame);
          },
          Progress.SILENT);
      int count = frames.size();
      assertThat(count).isGreaterThan(3);

      Maintenance maintenance = new Maintenance(receiver.fs);
      Receiver.receive(
          receiver.fs,
          maintenance,
          () -> {
            if (frames.size() < count) {
              TestStore.assertFails(
                  Errno.EBUSY, () -> receiver.fs.snapshots().delete(Set.of("one")));
            }
            maintenance.collect(Collector.Effort.THOROUGH, Progress.SILENT);
            return frames.isEmpty() ? Slice.of(new byte[0]) : frames.remove();
          },
          Progress.SILENT);

      receiver.fs.snapshots().delete(Set.of("one"));
      receiver.collect();
      assertThat(Streams.describe(receiver, "two")).isEqualTo(Streams.describe(sender, "two"));
    }
  }

  @Test
  void aPowerCutLeavesTheWholeSnapshotOrNone() throws IOException {
    try (TestStore sender = TestStore.tiny();
        TestStore receiver = TestStore.tiny()) {
      for (int i = 0; i < 40; i++) {
        sender.put("file" + i, Data.random(i, 900));
      }
      sender.fs.snapshots().create("one");
      byte[] stream = Streams.send(sender, "one", null);
      int cuts = 0;
      for (; Streams.names(receiver).isEmpty(); cuts++) {
        receiver.disk.stopAfter(3L * cuts);
        try {
          Streams.receive(receiver, stream);
        } catch (IOException e) {
          assertThat(receiver.disk.hasStopped()).as("%s", e).isTrue();
        }
        receiver.losePower(new Random(cuts));
        receiver.assertClean();
        receiver.open();
      }
      assertThat(cuts).isGreaterThan(5);
      assertThat(Streams.describe(receiver, "one")).isEqualTo(Streams.describe(sender, "one"));
    }
  }

  @Test
  void aFullStoreRefusesAndGetsItsRoomBack() throws IOException {
    try (TestStore sender = TestStore.real();
        TestStore receiver = TestStore.real()) {
      sender.put("file", Data.random(1, 12 << 20));
      sender.fs.snapshots().create("one");
      receiver.fs.setSizeLimit(8 << 20);

      TestStore.assertFails(
          Errno.ENOSPC, () -> Streams.receive(receiver, Streams.send(sender, "one", null)));

      assertThat(Streams.names(receiver)).isEmpty();
      assertThat(receiver.fs.store().churn().get()).isGreaterThan(4 << 20);
      receiver.collect();
      assertThat(receiver.dataBytes()).isZero();
    }
  }

  @Test
  void damageAtTheSenderIsNotSent() throws IOException {
    TestStore sender = TestStore.real();
    sender.put("file", Data.random(1, 100_000));
    sender.fs.snapshots().create("one");
    sender.reopen();
    sender.disk.flipBit(sender.disk.files("containers/data").get(0), 50_000);

    assertThatThrownBy(() -> Streams.send(sender, "one", null))
        .isInstanceOf(CorruptException.class)
        .hasMessageContaining("scrub");
  }

  private static int readsForOneChange(int files) throws IOException {
    try (TestStore store = TestStore.real()) {
      for (int i = 0; i < files; i++) {
        store.put("file" + i, Data.text(i, 20));
      }
      store.fs.snapshots().create("one");
      store.write(store.inode("file" + files / 3), 20, Data.text(0, 20), 20);
      store.fs.snapshots().create("two");
      store.reopen();
      AtomicInteger reads = new AtomicInteger();
      store.disk.failReads(
          (path, position, length) -> {
            reads.incrementAndGet();
            return null;
          });
      assertThat(Streams.send(store, "two", "one").length).isLessThan(400);
      return reads.get();
    }
  }

  private static byte[] version(String kind, int number) throws IOException {
    byte[] text = Data.text(1, LENGTH);
    for (int i = 0; i < number; i++) {
      text = Data.edited(text, i, 100_000);
    }
    return switch (kind) {
      case "gzip" -> Data.gzipped(text);
      case "program" -> Data.program(1, LENGTH, 64 * number);
      case "table" -> Data.readings(number, LENGTH);
      case "codewords" ->
          Arrays.copyOfRange(
              Data.nearCodewords(1, 20, 4096, 1024), number << 21, (number + 1) << 21);
      default -> text;
    };
  }
}
