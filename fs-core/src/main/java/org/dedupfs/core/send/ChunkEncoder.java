package org.dedupfs.core.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.deflate.OpenedForm;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.file.ExtentReader;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.transform.Bases;
import org.dedupfs.core.transform.Chunk;
import org.dedupfs.core.transform.History;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.core.transform.Selector;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;

/**
 * Codes extents against what the receiver has. A stored payload can go as it is where that has its
 * bases, and the transforms choose anew among those that it does have.
 */
final class ChunkEncoder implements Bases, AutoCloseable {
  /** Stands for the bytes that the base has in the very place, in however many pieces. */
  private static final long FORMER = Long.MAX_VALUE / 2;

  /** A stored payload below this share of its content is not worth trying to beat. */
  private static final int SMALL_SHARE = 128;

  private final Engine engine;
  private final ChunkDecoder decoder;
  private final Sources sources;
  private final boolean incremental;
  private final Selector selector;
  private final Policy policy;
  private History history = new History();
  private long inode;
  private @Nullable Source former;

  /** Where the last basis was. The next chunk is likely to resemble what follows there. */
  private @Nullable Source lastBasis;

  ChunkEncoder(ChunkDecoder decoder, Sources sources, boolean incremental) {
    this.engine = decoder.engine();
    this.decoder = decoder;
    this.sources = sources;
    this.incremental = incremental;
    this.selector = engine.store().transforms().borrow();
    this.policy =
        new Policy(
            null,
            Policy.DEFAULT.hammingBlock(),
            Math.max(Policy.DEFAULT.level(), engine.store().settings().policy().level()));
  }

  Change.Data encode(long file, Extent extent) throws IOException {
    history = file == inode ? history : new History();
    inode = file;
    former = formerOf(extent);
    Slice content = ExtentReader.slice(decoder.content(extent.object()), extent);
    Encoded stored = asRead(() -> engine.store().dataContainers().read(extent.object(), 0));
    boolean scanned = stored.info().has(ObjectInfo.SCANNED);
    Change.Data best =
        content.length() == stored.info().length() ? checked(extent, stored, scanned) : null;
    // A store keeps its chains of bases short, and may have what is sent as a basis of the base.
    if (best == null || (incremental && best.payload().length() > content.length() / SMALL_SHARE)) {
      Encoded fresh = selector.encode(chunk(extent, content, stored.info()));
      if (best == null
          || (fresh.info().coding().depth() > 0
              && fresh.payload().length() < best.payload().length())) {
        Change.Data rival = checked(extent, fresh, scanned);
        best = rival == null ? best : rival;
      }
    }
    return best != null
        ? best
        : requireNonNull(data(extent, selector.encodePlain(content, policy.level()), scanned));
  }

  @Override
  public long similar(int feature) {
    return sources.similar(feature);
  }

  /** The receiver reads whole files, so no chain of bases is too deep. */
  @Override
  public @Nullable ObjectInfo claim(long id) {
    try {
      Source source = source(id);
      if (source != null && id == FORMER) {
        return selector.encodePlain(Slice.of(content(id)), Policy.UNCOMPRESSED).info();
      }
      ObjectInfo info = source == null ? null : sources.describe(id);
      return info == null || info.has(ObjectInfo.BASIS)
          ? null
          : info.under(Coding.standalone(info.coding().transform()));
    } catch (IOException unreadable) {
      return null;
    }
  }

  @Override
  public byte[] content(long id) throws IOException {
    return id == FORMER ? decoder.read(requireNonNull(former)) : decoder.content(id);
  }

  @Override
  public byte[] opened(long id) throws IOException {
    return asRead(() -> engine.store().reader().opened(id));
  }

  @Override
  public void close() {
    selector.close();
  }

  private Chunk chunk(Extent extent, Slice content, ObjectInfo stored) throws IOException {
    boolean whole = content.length() == stored.length();
    Fingerprint fingerprint =
        whole
            ? stored.fingerprint()
            : Fingerprint.of(content, engine.store().transforms().hashes());
    return new Chunk(content, fingerprint, policy, this)
        .at(history, extent.start())
        .groupedIf(
            stored.coding().isGrouped()
                || (extent.start() == 0 && extent.length() == decoder.target().inode(inode).size))
        .withBlocks(
            whole && TransformKind.DEFLATE.isOf(stored)
                ? blocksOf(extent.object(), content.length())
                : BlockMap.EMPTY)
        .resembling(likelyBases(stored));
  }

  private long[] likelyBases(ObjectInfo stored) throws IOException {
    LongStream.Builder likely = LongStream.builder();
    for (long basis : stored.coding().isDelta() ? stored.coding().bases() : new long[0]) {
      likely.add(sources.nearestTo(basis));
    }
    Source last = lastBasis;
    if (last != null) {
      Namespace holder = last.inBase() ? decoder.base() : decoder.target();
      holder
          .extents(last.inode(), last.end() - 1, 2)
          .forEach(extent -> likely.add(extent.object()));
    }
    return likely.add(FORMER).build().toArray();
  }

  /** Null unless the receiver has its bases, and will get the right bytes. */
  private Change.@Nullable Data checked(Extent extent, Encoded object, boolean scanned)
      throws IOException {
    Change.Data data = data(extent, object, scanned);
    try {
      if (data != null) {
        decoder.decode(data);
      }
      return data;
    } catch (CorruptException damagedBasis) {
      return null;
    }
  }

  private Change.@Nullable Data data(Extent extent, Encoded object, boolean scanned)
      throws IOException {
    ObjectInfo info = object.info();
    boolean opened = TransformKind.DEFLATE.isOf(info);
    List<Source> bases = new ArrayList<>();
    for (long id : info.coding().bases()) {
      Source source = source(id);
      if (source == null) {
        return null;
      }
      bases.add(opened ? source.openedBy(blocksOf(id, (int) source.length())) : source);
      lastBasis = source;
    }
    return new Change.Data(
        extent.start(),
        info.length(),
        info.checksum(),
        info.coding().transform(),
        opened ? info.features()[0] : 0,
        scanned,
        bases,
        object.payload());
  }

  private @Nullable Source source(long id) throws IOException {
    return id == FORMER ? former : sources.whole(id);
  }

  private @Nullable Source formerOf(Extent extent) throws IOException {
    Inode old = Witness.named(decoder.base(), inode);
    long end = old != null && old.isFile() ? Math.min(old.size, extent.end()) : 0;
    return end > extent.start()
        ? new Source(true, inode, extent.start(), end - extent.start())
        : null;
  }

  /** Empty for one that was healed without its opened form. */
  private BlockMap blocksOf(long id, int length) throws IOException {
    try {
      return OpenedForm.close(opened(id), new byte[length]);
    } catch (CorruptException noForm) {
      return BlockMap.EMPTY;
    }
  }

  private <T> T asRead(Operation<T> operation) throws IOException {
    return engine.committer().gate().read(operation);
  }
}
