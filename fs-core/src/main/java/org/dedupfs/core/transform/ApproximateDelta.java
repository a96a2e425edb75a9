package org.dedupfs.core.transform;

import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/**
 * The payload of a delta whose copies run through mismatches, as those of bsdiff do. Copies and
 * literals make a draft of the chunk, and {@link Patches} put that right.
 *
 * @param isDecisive whether an exact delta is so unlikely to be smaller that it need not be tried
 */
record ApproximateDelta(Slice payload, Copies copies, boolean isDecisive) {
  /** Copies that leave no more than this share of a chunk have found nearly all of it. */
  static final int FEW_LITERALS = 16;

  private static final byte[] NO_DICTIONARY = {};

  /** How many bytes of a chunk are looked at to tell whether it is text. */
  private static final int PROBES = 256;

  /** Patches closer together than this are likely to be in a table, whose pattern zstd may find. */
  private static final int SPARSE = 20;

  /** Less than a mismatch usually costs an exact delta, in bits. */
  private static final int MISMATCH_BITS = 20;

  /** Whether data may hold binary numbers. Text, even if padded with zeros, has none to patch. */
  static boolean suits(Slice data) {
    int controls = 0;
    // An odd step reaches every byte of an aligned word.
    for (int at = data.offset(); at < data.end(); at += (data.length() / PROBES) | 1) {
      byte value = data.array()[at];
      controls +=
          value > 0 && value < ' ' && (value < '\t' || value > '\r') && value != 0x1b ? 1 : 0;
    }
    return controls > 1;
  }

  static ApproximateDelta of(
      Slice data, byte[] dictionary, List<WordIndex> bases, Compressor compressor, int level) {
    boolean thorough = Policy.isThorough(level);
    byte[] content = data.copy();
    Copies copies = new Aligner(content, dictionary, bases).align();
    Slice literals = copies.literals(data);
    byte[] draft = new byte[content.length];
    copies.join(literals, dictionary, draft);
    Patches patches = new Patches(content, draft);

    // The bases hold little more for the literals, and zstd is slow to index them.
    Slice packed = compressor.pack(literals, thorough ? dictionary : NO_DICTIONARY, level);
    ByteWriter out = new ByteWriter();
    copies.write(out);
    out.u8(thorough ? 1 : 0).sized(packed);
    patches.write(out, compressor, thorough ? level : 1);
    // With the bases, an exact delta may save a quarter on the literals.
    int overhead = out.size() - packed.length() * 3 / 4;
    boolean decisive =
        !thorough
            && patches.count() * SPARSE < content.length
            && literals.length() <= content.length / FEW_LITERALS
            && overhead * Byte.SIZE < patches.count() * MISMATCH_BITS;
    return new ApproximateDelta(out.slice(), copies, decisive);
  }

  /** Fills {@code content}. The payload may be damaged in any way. */
  static void decode(Slice payload, byte[] dictionary, byte[] content, Compressor compressor)
      throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    Copies copies = Copies.read(in, dictionary.length, content.length);
    boolean withDictionary = in.upTo(1) == 1;
    Slice literals = Slice.of(content).skip(content.length - copies.literalBytes(content.length));
    compressor.unpack(in.sized(), withDictionary ? dictionary : NO_DICTIONARY, literals);
    copies.join(literals, dictionary, content);
    Patches.apply(in, compressor, content);
  }
}
