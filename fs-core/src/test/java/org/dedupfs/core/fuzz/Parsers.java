package org.dedupfs.core.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Clock;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import org.dedupfs.core.bloom.BloomForest;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.columns.Sheet;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Container;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.Table;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.crypto.Seal;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.deflate.OpenedForm;
import org.dedupfs.core.deflate.StreamScanner;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.journal.Frames;
import org.dedupfs.core.journal.Journal;
import org.dedupfs.core.journal.JournalReader;
import org.dedupfs.core.namespace.CompactLeaf;
import org.dedupfs.core.namespace.Item;
import org.dedupfs.core.placement.Label;
import org.dedupfs.core.registry.Registry;
import org.dedupfs.core.send.StreamParsers;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.StoreHistory;
import org.dedupfs.core.superblock.Layout;
import org.dedupfs.core.superblock.Superblock;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.FakeDisk;
import org.dedupfs.core.transfer.Lines;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformPool;
import org.dedupfs.core.tree.PageStore;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;

/**
 * Feeds bytes to each parser of stored data, with whatever checksum it needs to get past the first
 * check. A parser may accept them or report damage; anything else is a bug. {@code it-tests/fuzz}
 * runs it under Jazzer.
 */
public final class Parsers {
  static final UUID STORE = new UUID(1, 2);

  /** For {@link #payload}: 12 bytes that rest on one basis of 16. */
  private static final byte[] APPROXIMATE_DELTA = {Coding.APPROXIMATE_DELTA, 12, 1, 16};

  /** And 9 bytes of 32-bit floats in one channel. */
  private static final byte[] LINEAR_SAMPLES = {Coding.LINEAR_SAMPLES, 9, 0, 0, 32 + 4, 1, 0, 0};

  interface Parser {
    void parse(byte[] bytes) throws IOException;
  }

  static final List<Parser> ALL =
      List.of(
          Parsers::table,
          Parsers::root,
          Parsers::superblock,
          Parsers::journal,
          bytes -> journal(Data.join(new byte[] {7}, bytes)),
          Parsers::page,
          bytes -> CompactLeaf.expand(Data.join(new byte[] {(byte) 0x80}, bytes)),
          bytes -> CompactLeaf.compact(Slice.of(bytes)),
          Parsers::payload,
          bytes -> payload(Data.join(APPROXIMATE_DELTA, bytes)),
          bytes -> payload(Data.join(LINEAR_SAMPLES, bytes)),
          Parsers::registry,
          Parsers::forest,
          Parsers::label,
          Parsers::history,
          Parsers::stream,
          Parsers::mappedChunk,
          Parsers::sheet,
          Parsers::splitLines,
          bytes -> OpenedForm.close(bytes, new byte[bytes.length / 2]),
          bytes -> Lines.decode(Slice.of(bytes)),
          StreamParsers::heading,
          bytes -> StreamParsers.frame(bytes, Parsers.TRANSFORMS),
          StreamParsers::changes);

  private static final Frames FRAMES = new Frames(STORE, 1, Seal.NONE);
  private static final TransformPool TRANSFORMS = new TransformPool(ContentHashes.PLAIN);

  private Parsers() {}

  /** The first byte chooses the parser. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length > 0) {
      accepts(ALL.get((input[0] & 0xff) % ALL.size()), Arrays.copyOfRange(input, 1, input.length));
    }
  }

  static boolean accepts(Parser parser, byte[] bytes) throws IOException {
    try {
      parser.parse(bytes);
      return true;
    } catch (CorruptException | StoreException refused) {
      return false;
    }
  }

  private static void table(byte[] bytes) throws IOException {
    ByteWriter table = owned(new ByteWriter(), bytes);
    byte[] file =
        Data.join(
            new byte[4], table.u32(table.size()).bytes(Slice.of(Data.bytes("DDFC"))).toArray());
    Table.read(
        STORE,
        "table",
        new Container(1, 2, 0, file.length, 0),
        (at, length) -> Arrays.copyOfRange(file, (int) at, (int) at + length));
  }

  private static void root(byte[] bytes) throws IOException {
    Root.decode(
        STORE, "root", owned(new ByteWriter().bytes(Slice.of(Data.bytes("DDFR"))), bytes).slice());
  }

  private static void superblock(byte[] bytes) throws IOException {
    byte[] body = Data.join(Data.bytes("dedupfs store\n"), bytes);
    Superblock.read(
        diskWith(
            "superblock",
            Data.join(body, Data.bytes("checksum=%08x\n".formatted(Slice.of(body).checksum())))),
        "store");
  }

  private static void label(byte[] bytes) throws IOException {
    Superblock superblock = new Superblock(STORE, Chunking.DEFAULT, Layout.PLAIN, KeySlots.NONE);
    Fields valid = superblock.fields().with("number", 0).with("epoch", 1).with("previous", 1);
    Label.parse(Fields.unverified(Data.join(valid.encode("label").copy(), bytes)));
  }

  private static void journal(byte[] bytes) throws IOException {
    FakeDisk disk = new FakeDisk(1 << 20);
    try (Journal journal = new Journal(disk, FRAMES)) {
      journal.append(Slice.of(bytes));
      journal.protect();
    }
    JournalReader.replay(disk, FRAMES, record -> {});
    disk.damage("journal/1", frame -> Data.join(Arrays.copyOf(frame, Long.BYTES), bytes));
    JournalReader.replay(disk, FRAMES, record -> {});
    disk.damage(
        "journal-parity",
        parity ->
            new ByteWriter()
                .bytes(Slice.of(Arrays.copyOf(bytes, parity.length - 4)))
                .withChecksum()
                .toArray());
    JournalReader.replay(disk, FRAMES, record -> {});
  }

  private static void history(byte[] bytes) throws IOException {
    Fields fields = Fields.unverified(Data.join(Data.bytes("gc=1\nscrub=1\nmade="), bytes));
    StoreHistory history =
        new StoreHistory(
            diskWith("history", fields.encode("dedupfs history").copy()), Clock.systemUTC());
    history.creation();
    history.lastScrub();
    history.lastGc();
    history.collected(1, history.searchedBelow());
  }

  /** Whatever the scanner takes for a stream has to come back, wherever it is cut. */
  private static void stream(byte[] bytes) throws IOException {
    Slice file = Slice.of(Data.join(new byte[] {0x78, (byte) 0x9c}, bytes));
    int cut = bytes.length == 0 ? 0 : (bytes[bytes.length - 1] & 0xff) % file.length();
    StreamScanner scanner = new StreamScanner();
    for (Slice chunk : List.of(file.slice(0, cut), file.skip(cut))) {
      requireRoundTrip(chunk, scanner.scan(chunk));
    }
  }

  private static void mappedChunk(byte[] bytes) throws IOException {
    ByteReader in = new ByteReader("input", Slice.of(bytes));
    BlockMap map = BlockMap.read(in);
    requireRoundTrip(in.rest(), map);
  }

  private static void requireRoundTrip(Slice chunk, BlockMap map) {
    byte[] opened = new OpenedForm().open(chunk, map);
    byte[] rebuilt = new byte[chunk.length()];
    try {
      if (opened != null) {
        OpenedForm.close(opened, rebuilt);
        assertThat(rebuilt).isEqualTo(chunk.copy());
      }
    } catch (CorruptException e) {
      throw new AssertionError(e);
    }
  }

  private static void sheet(byte[] bytes) throws IOException {
    ByteReader in = new ByteReader("input", Slice.of(bytes));
    Sheet.join(in.sized(), in.rest(), new byte[4096], 0);
  }

  /** Any bytes have to come back from a sheet. */
  private static void splitLines(byte[] bytes) {
    Sheet sheet = Sheet.split(Slice.of(bytes), false);
    ByteWriter text = new ByteWriter();
    sheet.text().forEach(text::bytes);
    byte[] joined = new byte[bytes.length];
    try {
      Sheet.join(text.slice(), sheet.cells(), joined, 0);
    } catch (CorruptException e) {
      throw new AssertionError(e);
    }
    assertThat(joined).startsWith(Arrays.copyOf(bytes, sheet.length()));
  }

  /** Every page of the tree is this one. */
  private static void page(byte[] bytes) throws IOException {
    PageStore store =
        new PageStore() {
          @Override
          public byte[] read(long id) {
            return bytes;
          }

          @Override
          public long write(Slice page) {
            throw new AssertionError("reading writes nothing");
          }
        };
    for (Tree.Item item :
        new Tree(new Pages(store, 256, 0), 1).scan(new byte[0], new byte[] {-1}, 1000)) {
      Item.decode(item);
    }
  }

  private static void payload(byte[] bytes) throws IOException {
    ByteReader in = new ByteReader("input", Slice.of(bytes));
    Coding coding = Coding.standalone(in.u8());
    int length = in.upTo(4096);
    List<byte[]> bases = Collections.nCopies(in.upTo(8), new byte[in.upTo(512)]);
    try (Selector selector = TRANSFORMS.borrow()) {
      int checksum = Slice.of(new byte[length]).checksum();
      selector.decode(
          new Encoded(
              new ObjectInfo(length, checksum, new Fingerprint(0, 0, 0, 0), coding, new int[0], 0),
              in.rest()),
          bases);
    }
  }

  /**
   * The bytes are both the segments and the directory. MapDB only ever sees a segment whose
   * checksum is right.
   */
  private static void registry(byte[] bytes) throws IOException {
    ByteWriter directory = owned(new ByteWriter(), bytes);
    FakeDisk disk =
        diskWith("registry/test-0-0", Data.join(bytes, directory.u32(directory.size()).toArray()));
    try (Registry registry = new Registry(disk, STORE, "test", 100, Runnable::run, damaged -> {})) {
      registry.load();
      registry.get(5);
      registry.forEachKey(key -> {});
    }
  }

  private static void forest(byte[] bytes) throws IOException {
    FakeDisk disk =
        diskWith(
            "registry/forest",
            owned(new ByteWriter(), Data.join(bytes, new byte[1 << 16])).toArray());
    disk.replace("registry/forest-0", Slice.of(bytes));
    try (BloomForest forest =
        new BloomForest(disk, "registry/forest", STORE, 128 << 10, () -> {})) {
      forest.load();
      forest.markComplete(forest.resets());
      forest.mightContain(5);
    }
  }

  private static ByteWriter owned(ByteWriter header, byte[] body) {
    return header.uuid(STORE).bytes(Slice.of(body)).withChecksum();
  }

  private static FakeDisk diskWith(String path, byte[] content) throws IOException {
    FakeDisk disk = new FakeDisk(1 << 20);
    disk.createDirectory(Disk.parent(path));
    disk.replace(path, Slice.of(content));
    return disk;
  }
}
