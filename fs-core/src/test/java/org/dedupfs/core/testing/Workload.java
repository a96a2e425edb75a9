package org.dedupfs.core.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.fs.Contents;
import org.dedupfs.core.fs.Directories;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/**
 * Seeded random operations, done to a real store and to a {@link Model}, whose answers must agree.
 */
public final class Workload {
  private static final int MAX_FILE = 30_000;

  private final TestStore store;
  private final Random random;
  private final List<Long> handles = new ArrayList<>();
  private final byte[] common;
  private Model model = new Model();

  /** The states that a crash may leave: the last synced one, and each since. */
  private final List<Model> states = new ArrayList<>(List.of(model.copy()));

  public Workload(TestStore store, long seed) {
    this.store = store;
    this.random = new Random(seed);
    this.common = Data.text(seed, 20_000);
  }

  /** Does one operation. If the disk stops, it may or may not have taken effect. */
  public void step() throws IOException {
    try {
      List<Long> files = model.ofType(Mode.FILE);
      if (random.nextInt(25) == 0) {
        maintain();
      } else if (files.isEmpty() || random.nextInt(3) == 0) {
        changeNames();
      } else {
        useFile(pick(files));
      }
    } finally {
      states.add(model.copy());
    }
    if (random.nextInt(12) == 0) {
      sync();
    }
  }

  public void assertAgrees() throws IOException {
    assertThat(Model.describe(store.fs)).isEqualTo(model.describe());
    long logical =
        model.ofType(Mode.FILE).stream().mapToLong(file -> model.nodes.get(file).data.length).sum();
    assertThat(store.fs.statistics().logicalBytes()).isEqualTo(logical);
  }

  /**
   * Checks that a store just opened is in a state that it had since the last sync, and goes on from
   * it.
   */
  public void assertRecovered() throws IOException {
    List<String> found = Model.describe(store.fs);
    for (int i = states.size() - 1; i > 0 && !model.describe().equals(found); i--) {
      model = states.get(i - 1);
    }
    assertAgrees();
    handles.clear();
    synced();
  }

  private void sync() throws IOException {
    if (random.nextInt(8) == 0) {
      store.fs.checkpoint();
    } else {
      store.fs.sync();
    }
    synced();
  }

  private void synced() {
    states.clear();
    states.add(model.copy());
  }

  /** Each of these is durable on return, along with all that came before. */
  private void maintain() throws IOException {
    Snapshots snapshots = store.fs.snapshots();
    String name = "snapshot" + random.nextInt(3);
    int choice = random.nextInt(6);
    if (choice < 3) {
      new Maintenance(store.fs).collect(pick(List.of(Collector.Effort.values())), Progress.SILENT);
    } else if (!model.snapshots.containsKey(name)) {
      model.snapshots.put(name, model.copy());
      snapshots.create(name);
    } else if (choice < 5) {
      model.snapshots.remove(name);
      snapshots.delete(Set.of(name));
    } else {
      while (!handles.isEmpty()) {
        store.fs.contents().release(handles.remove(0));
      }
      Model restored = model.snapshots.get(name).copy();
      restored.snapshots.clear();
      restored.snapshots.putAll(model.snapshots);
      model = restored;
      snapshots.restore(name, former -> {});
    }
    synced();
  }

  private void changeNames() throws IOException {
    Directories directories = store.fs.directories();
    long directory = pick(model.ofType(Mode.DIRECTORY));
    String name = name();
    Long present = model.child(directory, name);
    switch (random.nextInt(7)) {
      case 0, 1, 2 ->
          create(
              directory,
              name,
              pick(
                  List.of(
                      Mode.FILE, Mode.FILE, Mode.FILE, Mode.DIRECTORY, Mode.FIFO, Mode.SYMLINK)));
      case 3 ->
          expect(
              model.checkRemove(present, false),
              () -> model.name(directory, name, null),
              () -> directories.unlink(directory, Data.bytes(name)));
      case 4 ->
          expect(
              model.checkRemove(present, true),
              () -> model.name(directory, name, null),
              () -> directories.rmdir(directory, Data.bytes(name)));
      case 5 -> rename(directory, name, pick(model.ofType(Mode.DIRECTORY)), name());
      default -> {
        long existing = pick(List.copyOf(model.nodes.keySet()));
        Errno refusal =
            present != null
                ? Errno.EEXIST
                : model.nodes.get(existing).isDirectory() ? Errno.EPERM : null;
        expect(
            refusal,
            () -> model.name(directory, name, existing),
            () -> directories.link(existing, directory, Data.bytes(name)));
      }
    }
    if (present != null && random.nextBoolean()) {
      store.fs.contents().forget(present);
    }
  }

  private void create(long directory, String name, int type) throws IOException {
    Directories directories = store.fs.directories();
    byte[] target = Data.bytes(type == Mode.SYMLINK ? name() : "");
    Operation<Inode> create =
        () ->
            type == Mode.SYMLINK
                ? directories.symlink(directory, Data.bytes(name), target, Caller.ROOT)
                : directories.create(directory, Data.bytes(name), type | 0777, 0, Caller.ROOT);
    if (model.child(directory, name) != null) {
      expectRefusal(Errno.EEXIST, create::run);
      return;
    }
    long number = create.run().number;
    model.add(number, type | 0777).data = target;
    model.name(directory, name, number);
  }

  private void rename(long from, String fromName, long to, String toName) throws IOException {
    Directories.RenameMode mode = pick(List.of(Directories.RenameMode.values()));
    Long source = model.child(from, fromName);
    Long target = model.child(to, toName);
    expect(
        model.checkRename(from, source, to, target, mode),
        () -> {
          if (!source.equals(target)) {
            model.name(from, fromName, mode == Directories.RenameMode.EXCHANGE ? target : null);
            model.name(to, toName, source);
          }
        },
        () ->
            store
                .fs
                .directories()
                .rename(from, Data.bytes(fromName), to, Data.bytes(toName), mode));
  }

  private void useFile(long file) throws IOException {
    Contents contents = store.fs.contents();
    Model.Node node = model.nodes.get(file);
    contents.open(file, true);
    handles.add(file);
    int offset =
        random.nextBoolean() && node.data.length < MAX_FILE
            ? node.data.length
            : random.nextInt(Math.min(MAX_FILE, node.data.length + 2000));
    switch (random.nextInt(13)) {
      case 4 -> {
        int length = 1 + random.nextInt(3000);
        model.write(file, offset, new byte[length]);
        store.fs.ranges().zero(file, offset, length, false);
      }
      case 5 -> copyInto(file, offset);
      case 6 -> checkSeeks(file, node.data);
      case 0 -> {
        node.data = Arrays.copyOf(node.data, offset / 2);
        store.truncate(file, offset / 2);
      }
      case 1 -> {
        String name = "user." + name();
        String value = "v".repeat(random.nextInt(600));
        node.xattrs.put(name, value);
        store.fs.xattrs().set(file, Data.bytes(name), Data.bytes(value), 0);
      }
      case 2, 3 -> {
        ByteBuffer read = ByteBuffer.allocate(random.nextInt(8000));
        contents.read(file, offset / 2, read);
        int from = Math.min(offset / 2, node.data.length);
        assertThat(Arrays.copyOf(read.array(), read.position()))
            .isEqualTo(
                Arrays.copyOfRange(
                    node.data, from, Math.min(node.data.length, from + read.capacity())));
      }
      default -> {
        byte[] bytes = content(1 + random.nextInt(random.nextBoolean() ? 200 : 9000));
        model.write(file, offset, bytes);
        contents.write(file, offset, ByteBuffer.wrap(bytes));
      }
    }
    while (handles.size() > random.nextInt(6)) {
      contents.release(handles.remove(random.nextInt(handles.size())));
    }
  }

  private void copyInto(long file, int offset) throws IOException {
    long source = pick(model.ofType(Mode.FILE));
    byte[] data = model.nodes.get(source).data;
    int from = random.nextInt(data.length + 1);
    int length = 1 + random.nextInt(9000);
    model.write(file, offset, Arrays.copyOfRange(data, from, from + length));
    assertThat(store.fs.ranges().copy(source, from, file, offset, length)).isEqualTo(length);
  }

  /** Whatever is reported as a hole must be zeros. */
  private void checkSeeks(long file, byte[] data) throws IOException {
    int lastData = data.length - 1;
    while (lastData >= 0 && data[lastData] == 0) {
      lastData--;
    }
    for (int hole = 0; hole <= lastData; ) {
      int next = (int) store.fs.ranges().seek(file, hole, true);
      assertThat(Slice.of(data).slice(hole, next - hole).isAllZero()).isTrue();
      hole = (int) store.fs.ranges().seek(file, next, false);
      assertThat(hole).isGreaterThan(next);
      assertThat(store.fs.ranges().seekInBlocks(file, next, true)).isEqualTo(next);
      assertThat(store.fs.ranges().seekInBlocks(file, next, false))
          .isBetween((long) hole, (long) data.length);
    }
  }

  private byte[] content(int length) throws IOException {
    int from = random.nextInt(common.length - length);
    byte[] known = Arrays.copyOfRange(common, from, from + length);
    return switch (random.nextInt(7)) {
      case 4 -> Data.readings(random.nextInt(3), length);
      case 3 ->
          Data.gzipped(Data.edited(Arrays.copyOf(common, 2 * length), random.nextLong(), 900));
      case 0 -> new byte[length];
      case 1 -> Data.random(random.nextLong(), length);
      case 2 -> Data.edited(known, random.nextLong(), 300);
      default -> known;
    };
  }

  private void expect(Errno refusal, Runnable onModel, Action onStore) throws IOException {
    if (refusal == null) {
      onModel.run();
      model.dropUnnamed();
      onStore.run();
    } else {
      expectRefusal(refusal, onStore);
    }
  }

  /** Any other failure, such as that of a stopped disk, is passed on. */
  private static void expectRefusal(Errno refusal, Action action) throws IOException {
    try {
      action.run();
    } catch (ErrnoException e) {
      if (e.errno() == refusal) {
        return;
      }
      throw e;
    }
    throw new AssertionError("expected " + refusal);
  }

  private String name() {
    int which = random.nextInt(6);
    return (char) ('a' + which) + "\u00ff".repeat(which * which * 3);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
