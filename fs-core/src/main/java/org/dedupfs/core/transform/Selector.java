package org.dedupfs.core.transform;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;

/** Encodes and decodes objects. An instance serves one thread at a time. */
public final class Selector implements AutoCloseable {
  private final TransformPool pool;
  private final Compressor compressor = new Compressor();

  Selector(TransformPool pool) {
    this.pool = pool;
  }

  /** Encodes content that needs no other object. */
  public Encoded encodePlain(Slice content, Fingerprint fingerprint, int level) {
    byte[] packed =
        level == Policy.UNCOMPRESSED ? null : compressor.compress(content, level, content.length());
    ObjectInfo info =
        new ObjectInfo(
            content.length(),
            content.checksum(),
            fingerprint,
            Coding.standalone(TransformKind.NONE.code()),
            new int[0],
            0);
    return new Encoded(info, packed == null ? content : Slice.of(packed));
  }

  /** The content of an object, given that of its bases, checked against its checksum. */
  public byte[] decode(Encoded object, List<byte[]> bases) throws CorruptException {
    byte[] content = new byte[object.info().length()];
    if (object.payload().length() == content.length) {
      object.payload().copyTo(content, 0);
    } else {
      compressor.decompress(object.payload(), Slice.of(content));
    }
    if (Slice.of(content).checksum() != object.info().checksum()) {
      throw new CorruptException("its checksum is wrong");
    }
    return content;
  }

  /** Returns this instance to its pool. */
  @Override
  public void close() {
    pool.giveBack(this);
  }

  void dispose() {
    compressor.close();
  }
}
