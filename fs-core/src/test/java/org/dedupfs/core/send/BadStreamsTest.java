package org.dedupfs.core.send;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.GroupCodec;
import org.dedupfs.core.fs.Caller;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each ends with an fsck of the receiver. */
class BadStreamsTest {
  private static final byte[] SECRET = Data.bytes("secret");
  private static final long FOLDER = 2;
  private static final long FILE = 3;
  private static final long NEW = 9;

  private TestStore sender;
  private TestStore receiver;

  @BeforeEach
  void sendTheBase() throws IOException {
    sender = TestStore.tiny();
    receiver = TestStore.tiny();
    sender.mkdir("folder");
    sender.put("file", Data.text(1, 3000));
    sender.put("packed", Data.gzipped(Data.text(2, 3000)));
    sender.fs.snapshots().create("one");
    Streams.copy(sender, "one", null, receiver);

    sender
        .fs
        .xattrs()
        .set(
            sender.put("near", Data.edited(Data.text(1, 3000), 1, 700)),
            Data.bytes("user.a"),
            Data.bytes("b"),
            0);
    sender.put("repacked", Data.gzipped(Data.edited(Data.text(2, 3000), 1, 2000)));
    sender.fs.directories().symlink(FOLDER, Data.bytes("link"), Data.bytes("target"), Caller.ROOT);
    sender.fs.directories().link(FILE, sender.mkdir("other"), Data.bytes("again"));
    sender.fs.ranges().zero(FILE, 100, 900, false);
    sender.delete("packed");
    sender.fs.snapshots().create("two");
  }

  @AfterEach
  void check() throws IOException {
    assertThat(receiver.fs.store().health().failure()).isEmpty();
    assertThat(Streams.describe(receiver, "one")).isEqualTo(Streams.describe(sender, "one"));
    sender.close();
    receiver.close();
  }

  @Test
  void everyCutAndEveryChangedByteIsRefused() throws IOException {
    byte[] stream = Streams.send(sender, "two", "one");
    for (int at = 0; at < stream.length; at++) {
      byte[] changed = stream.clone();
      changed[at] ^= (byte) (1 << at % 8);
      assertRefused(changed, null, at < 4 ? "not a stream" : at == 4 ? "version" : "damaged");
      assertRefused(
          Arrays.copyOf(stream, at),
          null,
          at == 0 ? "empty" : at < 4 ? "not a stream" : "cut short");
    }
    assertRefused(Data.join(stream, stream), null, "more bytes follow");
    Streams.receive(receiver, stream);
    assertThatThrownBy(() -> Streams.receive(receiver, stream))
        .hasMessageContaining("already a snapshot 'two'");
  }

  @Test
  void anEncryptedStreamNeedsItsKeyAndAPlainOneTakesNone() throws IOException {
    List<Slice> frames = Streams.frames(sender, "two", "one");
    byte[] stream = Streams.join(frames, SECRET);
    assertThat(new String(stream, US_ASCII)).doesNotContain("two", "one");
    assertRefused(stream, null, "needs its key");
    assertRefused(stream, Data.bytes("other"), "wrong key");
    assertRefused(Streams.join(frames, null), SECRET, "not encrypted");
    Streams.receive(receiver, stream, SECRET);
    assertThat(Streams.describe(receiver, "two")).isEqualTo(Streams.describe(sender, "two"));
  }

  @Test
  void aMissingOrDifferentEarlierSnapshotIsRefused() throws IOException {
    sender.put("more", Data.text(3, 10));
    sender.fs.snapshots().create("three");
    byte[] stream = Streams.send(sender, "three", "two");
    assertThatThrownBy(() -> Streams.receive(receiver, stream))
        .hasMessageContaining("'two', which this store does not have");
    receiver.fs.snapshots().create("two");
    assertThatThrownBy(() -> Streams.receive(receiver, stream))
        .hasMessageContaining("'two' is not the one");
    assertThat(Streams.names(receiver)).containsExactly("one", "two");
  }

  @Test
  void aBaseThatOnlyLooksTheSameIsRefused() throws IOException {
    Change.Node file = node(FILE, Mode.FILE);
    Namespace other = sender.fs.engine().views().of(sender.fs.snapshots().list().named("two"));
    assertRefused(forged(other, file), null, "'one' is not the one");
  }

  @Test
  void changesThatWouldLeaveNoValidTreeAreRefused() throws IOException {
    Change.Node root = node(Inode.ROOT, Mode.DIRECTORY);
    Change.Node inItself = node(FOLDER, Mode.DIRECTORY);
    inItself.attributes().parent = FOLDER;
    Change.Node file = node(FILE, Mode.FILE);

    assertForgeryRefused("do not match", node(NEW, Mode.FILE));
    assertForgeryRefused("do not match", new Change.Drop(FILE));
    assertForgeryRefused("do not match", root, link("x", NEW, Mode.FILE));
    assertForgeryRefused("do not match", root, link("x", FOLDER, Mode.DIRECTORY));
    assertForgeryRefused("do not match", root, link("x", Inode.ROOT, Mode.DIRECTORY));
    assertForgeryRefused("do not match", root, link("file", FILE, Mode.FIFO));
    assertForgeryRefused(
        "inside itself",
        root,
        new Change.Unlink(Data.bytes("folder")),
        inItself,
        link("x", FOLDER, Mode.DIRECTORY));
    assertForgeryRefused("no root", new Change.Drop(Inode.ROOT));
    assertForgeryRefused("too high", root, link("x", 99, Mode.FILE), node(99, Mode.FILE));
    assertForgeryRefused("changes its type", node(FILE, Mode.FIFO));
    assertForgeryRefused("out of order", file, root);
    assertForgeryRefused("no directory", file, link("x", FILE, Mode.FILE));
    assertForgeryRefused("no inode", link("x", FILE, Mode.FILE));
    for (String name : List.of("", ".", "..", "../x", "a\0", ".snapshots")) {
      assertForgeryRefused("name is not allowed", root, link(name, FILE, Mode.FILE));
    }
    assertForgeryRefused(
        "cannot take",
        root,
        new Change.SetAttribute(Data.bytes("system.posix_acl_default"), new byte[3]));
    assertForgeryRefused(
        "outside its file", file, new Change.Copy(90, new Source(true, FILE, 0, 20)));
    assertForgeryRefused("not there", file, new Change.Copy(0, new Source(true, FILE, 2990, 20)));
    assertForgeryRefused("not there", file, new Change.Copy(0, new Source(true, FOLDER, 0, 20)));
    assertForgeryRefused("has not come", file, new Change.Copy(10, new Source(false, FILE, 0, 20)));
  }

  /** Checksums do not stop someone who makes the stream. */
  @Test
  void anyBytesInAFrameGiveAnErrorOrAValidSnapshot() throws IOException {
    List<Slice> frames = Streams.frames(sender, "two", "one");
    GroupCodec codec = Frame.codec(sender.fs.store().transforms());
    Frame good = Frame.decode(frames.get(1), codec);
    Random random = new Random(1);
    int accepted = 0;
    int rounds = 300 * Integer.getInteger("seeds", 10);
    for (int round = 0; round < rounds; round++) {
      Slice changes =
          switch (round % 8) {
            case 0 -> mutated(frames.get(1), random);
            case 1 ->
                new Frame(good.records(), mutated(good.payloads(), random), good.lines())
                    .encode(codec);
            case 2 -> frames.get(1);
            default ->
                new Frame(mutated(good.records(), random), good.payloads(), good.lines())
                    .encode(codec);
          };
      try {
        Streams.receive(
            receiver,
            Streams.join(
                List.of(round % 8 == 2 ? mutated(frames.get(0), random) : frames.get(0), changes),
                null));
      } catch (IOException refused) {
        assertThat(Streams.names(receiver)).containsExactly("one");
        continue;
      }
      accepted++;
      String name = Streams.names(receiver).get(1);
      // Only the live tree gets all the checks of an fsck.
      receiver.fs.snapshots().restore(name, former -> {});
      receiver.assertClean();
      receiver.fs.snapshots().delete(Set.of(name));
      receiver.collect();
    }
    assertThat(accepted).isBetween(1, rounds / 2);
  }

  private static Slice mutated(Slice bytes, Random random) {
    byte[] copy = bytes.copy();
    for (int count = 1 + random.nextInt(2); count > 0; count--) {
      int at = random.nextInt(copy.length);
      copy[at] =
          (byte) (random.nextBoolean() ? copy[at] + random.nextInt(5) - 2 : random.nextInt());
    }
    return Slice.of(copy);
  }

  private static Change.Node node(long number, int type) {
    Inode inode = new Inode(number, type | 0755);
    inode.links = 1;
    inode.size = 100;
    inode.parent = Inode.ROOT;
    return new Change.Node(number, inode);
  }

  private static Change.Link link(String name, long inode, int type) {
    return new Change.Link(Data.bytes(name), inode, type);
  }

  private void assertForgeryRefused(String reason, Change... changes) throws IOException {
    assertRefused(forged(base(), changes), null, reason);
  }

  private Namespace base() throws IOException {
    return sender.fs.engine().views().of(sender.fs.snapshots().list().named("one"));
  }

  private byte[] forged(Namespace witnessed, Change... changes) throws IOException {
    Heading.Identity base = Heading.Identity.of(sender.fs.snapshots().list().named("one"), base());
    List<Slice> frames =
        new ArrayList<>(
            List.of(
                new Heading(new Heading.Identity("forged", base.created(), NEW + 1), base, 0)
                    .encode()));
    for (Change change : changes) {
      // A frame for each, so that inodes can come in any order.
      ByteWriter record = new ByteWriter();
      new ChangeCodec().write(change, record);
      frames.add(frameOf(record));
    }
    Witness witness = new Witness(witnessed);
    for (Change change : changes) {
      witness.see(change);
    }
    ByteWriter end = new ByteWriter();
    new ChangeCodec().write(new Change.End(witness.digest()), end);
    frames.add(frameOf(end));
    return Streams.join(frames, null);
  }

  private static Slice frameOf(ByteWriter records) {
    Slice nothing = Slice.of(new byte[0]);
    return new Frame(records.slice(), nothing, nothing).encode(GroupCodec.NONE);
  }

  private void assertRefused(byte[] stream, byte[] secret, String reason) {
    assertThatThrownBy(() -> Streams.receive(receiver, stream, secret))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(reason);
    assertThat(Streams.names(receiver)).containsExactly("one");
  }
}
