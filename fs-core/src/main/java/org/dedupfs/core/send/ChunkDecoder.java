package org.dedupfs.core.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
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
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.transform.HammingCode;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.core.transform.TransformPool;

/**
 * Makes the content of a chunk from its payload and its sources. The sender does it too, so it
 * sends nothing that the receiver could not decode.
 */
record ChunkDecoder(Engine engine, Namespace base, Namespace target) {
  /** What the bases of one chunk may hold together. */
  private static final int MAX_BASES_BYTES = Coding.MAX_DELTA_BASES * ObjectInfo.MAX_LENGTH;

  private static final Fingerprint UNKNOWN = new Fingerprint(0, 0, 0, 0);

  /** The map is there for a chunk under the deflate transform. */
  record Decoded(byte[] content, BlockMap blocks) {}

  Decoded decode(Change.Data data) throws IOException {
    List<byte[]> bases = new ArrayList<>();
    long room = MAX_BASES_BYTES;
    for (Source source : data.sources()) {
      Heading.require(
          source.length() <= Math.min(room, ObjectInfo.MAX_LENGTH),
          "the bases of a chunk are too long");
      byte[] basis = basis(data, source);
      room -= Math.max(source.length(), basis.length);
      bases.add(basis);
    }
    Coding coding =
        new Coding(data.transform(), bases.isEmpty() ? 0 : 1, new long[bases.size()], 0);
    Encoded object =
        new Encoded(
            new ObjectInfo(
                data.length(),
                data.checksum(),
                UNKNOWN,
                coding,
                new int[] {data.formChecksum()},
                0),
            data.payload());
    TransformPool transforms = engine.store().transforms();
    try {
      return new Decoded(
          transforms.decode(object, bases),
          data.isUnder(TransformKind.DEFLATE)
              ? OpenedForm.close(transforms.open(object, bases), new byte[data.length()])
              : BlockMap.EMPTY);
    } catch (CorruptException e) {
      throw new CorruptException(
          "the stream is damaged, or rests on other data than this store has: a chunk does not decode ("
              + e.getMessage()
              + ")",
          e);
    }
  }

  /** The namespace that has a source, which must be within a file. */
  Namespace holderOf(Source source) throws IOException {
    Namespace namespace = source.inBase() ? base : target;
    Inode file = Witness.named(namespace, source.inode());
    Heading.require(
        file != null && file.isFile() && source.length() > 0 && source.end() <= file.size,
        "it copies data that is not there");
    return namespace;
  }

  byte[] read(Source source) throws IOException {
    Namespace namespace = holderOf(source);
    byte[] bytes = new byte[(int) source.length()];
    namespace.forEachExtent(
        source.inode(),
        source.offset(),
        source.end(),
        whole -> {
          Extent extent = whole.clip(source.offset(), source.end());
          ExtentReader.slice(content(extent.object()), extent)
              .copyTo(bytes, (int) (extent.start() - source.offset()));
        });
    return bytes;
  }

  byte[] content(long object) throws IOException {
    return engine.committer().gate().read(() -> engine.store().reader().read(object));
  }

  private byte[] basis(Change.Data data, Source source) throws IOException {
    byte[] bytes = read(source);
    if (data.isUnder(TransformKind.DEFLATE)) {
      byte[] form = new OpenedForm().open(Slice.of(bytes), source.blocks());
      Heading.require(form != null, "a basis cannot be opened");
      return requireNonNull(form);
    } else if (data.isUnder(TransformKind.HAMMING)) {
      Heading.require(HammingCode.isBlock(bytes.length), "a block has no possible length");
      byte[] codeword = new byte[bytes.length];
      HammingCode.split(Slice.of(bytes), codeword);
      return codeword;
    }
    return bytes;
  }
}
