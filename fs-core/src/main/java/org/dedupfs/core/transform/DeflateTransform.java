package org.dedupfs.core.transform;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.deflate.BlockMap;
import org.dedupfs.core.deflate.OpenedForm;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.transform.Transform.Deviation;
import org.jspecify.annotations.Nullable;

/**
 * For a chunk that is mostly deflate blocks. The basis is the {@link OpenedForm} of other such
 * objects, and the deviation a delta against that. With no basis the chunk is stored as it is,
 * beside the map that lets it be the basis of the next version.
 *
 * <p>Others rest on its opened form, so an object keeps that for life. Its first feature is the
 * checksum of the form.
 */
final class DeflateTransform {
  private static final int MAX_BASES = 6;

  /** A read holds about this much for each link of a chain. */
  private static final int MAX_CANDIDATE_BYTES = 1 << 20;

  /** The cuts in two versions of a stream never come back into step, so the edges count too. */
  private static final BasisSearch.Effort EFFORT =
      new BasisSearch.Effort(MAX_BASES, 10, MAX_BASES, 99, 1, MAX_CANDIDATE_BYTES, false);

  private final Compressor compressor;
  private final DeltaTransform delta;
  private final OpenedForm forms = new OpenedForm();

  DeflateTransform(Compressor compressor) {
    this.compressor = compressor;
    this.delta = new DeltaTransform(compressor, EFFORT);
  }

  /** Null if the chunk cannot be opened. */
  @Nullable Deviation encode(Chunk chunk) {
    byte[] opened = forms.open(chunk.data, chunk.blocks);
    if (opened == null) {
      return null;
    }
    Chunk inner =
        new Chunk(Slice.of(opened), chunk.fingerprint(), chunk.policy, new OpenedBases(chunk.bases))
            .resembling(chunk.likelyBases)
            .withMaxDepth(chunk.maxDepth);
    Deviation best = asDelta(inner, chunk.data);
    if (best == null || best.cost() > chunk.data.length() / 2) {
      Deviation closed = asItIs(chunk.data, chunk.blocks, chunk.policy.level());
      best = best == null || closed.cost() <= best.cost() ? closed : best;
    }
    IntStream features =
        IntStream.concat(
            IntStream.of(inner.data.checksum()), IntStream.of(inner.anchors().features()));
    if (isLarge(best, chunk)) {
      // So that a near copy in which the stream cannot be followed finds it too.
      features = IntStream.concat(features, IntStream.of(chunk.anchors().features()));
    }
    return new Deviation(best.coding(), best.payload(), features.toArray());
  }

  /** Whether the chunk's own bytes are still worth comparing with others. */
  static boolean isLarge(Deviation opened, Chunk chunk) {
    return opened.cost() > chunk.data.length() / 3;
  }

  /** {@code bases} are opened forms. */
  void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    if (bases.isEmpty()) {
      unpack(payload, content);
    } else {
      OpenedForm.close(applyDelta(payload, bases, content.length), content);
    }
  }

  /** The opened form of an object, given those of its bases, checked against its checksum. */
  byte[] open(Encoded object, List<byte[]> bases) throws CorruptException {
    ObjectInfo info = object.info();
    byte[] opened;
    if (bases.isEmpty()) {
      byte[] content = new byte[info.length()];
      opened = forms.open(Slice.of(content), unpack(object.payload(), content));
    } else {
      opened = applyDelta(object.payload(), bases, info.length());
    }
    if (opened == null
        || info.features().length == 0
        || Slice.of(opened).checksum() != info.features()[0]) {
      throw new CorruptException("the checksum of its opened form is wrong");
    }
    return opened;
  }

  Deviation asItIs(Slice content, BlockMap blocks, int level) {
    ByteWriter payload = new ByteWriter(content.length() + 256);
    blocks.write(payload);
    payload.bytes(compressor.pack(content, level));
    return new Deviation(Coding.standalone(TransformKind.DEFLATE.code()), payload.slice());
  }

  /** The chunk's own bytes are let go only once they have been made again from the form. */
  private @Nullable Deviation asDelta(Chunk inner, Slice original) {
    Deviation found = delta.propose(inner, original.length());
    if (found == null || !closesTo(inner.data.array(), original)) {
      return null;
    }
    Coding coding = found.coding();
    return new Deviation(
        new Coding(TransformKind.DEFLATE.code(), coding.depth(), coding.bases(), 0),
        new ByteWriter().varint(inner.data.length()).bytes(found.payload()).slice());
  }

  private static boolean closesTo(byte[] opened, Slice original) {
    byte[] rebuilt = new byte[original.length()];
    try {
      OpenedForm.close(opened, rebuilt);
    } catch (CorruptException e) {
      return false;
    }
    return Arrays.equals(
        rebuilt, 0, rebuilt.length, original.array(), original.offset(), original.end());
  }

  private BlockMap unpack(Slice payload, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    BlockMap map = BlockMap.read(in);
    compressor.unpack(in.rest(), Slice.of(content));
    return map;
  }

  private byte[] applyDelta(Slice payload, List<byte[]> bases, int length) throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    byte[] opened = new byte[in.upTo(OpenedForm.MAX_EXPANSION * length)];
    delta.decode(in.rest(), bases, opened);
    return opened;
  }

  /** The objects that have an opened form, with that in place of their content. */
  private record OpenedBases(Bases all) implements Bases {
    @Override
    public long similar(int feature) {
      return all.similar(feature);
    }

    @Override
    public @Nullable ObjectInfo claim(long id) {
      ObjectInfo info = all.claim(id);
      return info != null && TransformKind.DEFLATE.isOf(info) ? info : null;
    }

    @Override
    public byte[] content(long id) throws IOException {
      return all.opened(id);
    }
  }
}
