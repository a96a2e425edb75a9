package org.dedupfs.core.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.testing.TestStore;
import org.dedupfs.core.transfer.Lines;

/** Short ways to send, to receive, and to compare snapshots. */
final class Streams {
  static final KeySlot.Cost CHEAP = new KeySlot.Cost(8, 1);

  private Streams() {}

  static byte[] send(TestStore store, String name, String since) throws IOException {
    return join(frames(store, name, since), null);
  }

  static List<Slice> frames(TestStore store, String name, String since) throws IOException {
    List<Slice> frames = new ArrayList<>();
    Sender.send(store.fs, name, since, frames::add, Progress.SILENT);
    return frames;
  }

  static byte[] join(List<Slice> frames, byte[] secret) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    StreamWriter writer = new StreamWriter(out, secret, CHEAP);
    for (Slice frame : frames) {
      writer.write(frame);
    }
    assertThat(writer.finish()).isEqualTo(out.size());
    return out.toByteArray();
  }

  static void receive(TestStore store, byte[] stream) throws IOException {
    receive(store, stream, null);
  }

  static void receive(TestStore store, byte[] stream, byte[] secret) throws IOException {
    StreamReader reader = new StreamReader(new ByteArrayInputStream(stream), secret);
    Receiver.receive(store.fs, new Maintenance(store.fs), reader::next, Progress.SILENT);
  }

  /** Returns the length of the stream. */
  static int copy(TestStore from, String name, String since, TestStore to) throws IOException {
    byte[] stream = send(from, name, since);
    receive(to, stream);
    assertThat(describe(to, name)).isEqualTo(describe(from, name));
    return stream.length;
  }

  static List<String> names(TestStore store) {
    return store.fs.snapshots().list().all().stream().map(Snapshot::name).toList();
  }

  /** All that a program can see of a snapshot, but for the order of its listings. */
  static Map<String, String> describe(TestStore store, String name) throws IOException {
    Snapshot snapshot = store.fs.snapshots().list().named(name);
    Map<String, String> paths = new TreeMap<>();
    paths.put("", snapshot.created() + " " + snapshot.logicalBytes());
    describe(store, snapshot.rootInode(), "/", paths);
    return paths;
  }

  private static void describe(TestStore store, long number, String path, Map<String, String> paths)
      throws IOException {
    Inode inode = store.fs.attributes().get(number);
    ByteWriter all =
        new ByteWriter()
            .varint(InodeNumbers.local(number))
            .varint(inode.links)
            .varint(InodeNumbers.local(inode.parent));
    Lines.writeInode(inode, all);
    Namespace namespace = store.fs.engine().views().of(number);
    for (byte[] name : namespace.xattrNames(number)) {
      all.sized(name).sized(namespace.xattr(number, name));
    }
    all.sized(inode.isFile() ? store.read(number) : new byte[0]);
    paths.put(path, Fingerprint.of(all.slice(), ContentHashes.PLAIN).toString());
    namespace.forEachEntry(
        number,
        entry -> describe(store, entry.inode(), path + Arrays.toString(entry.name()) + "/", paths));
  }
}
