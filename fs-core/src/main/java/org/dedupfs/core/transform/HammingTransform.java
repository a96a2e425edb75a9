package org.dedupfs.core.transform;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.IntArrayList;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * Each block's basis is its nearest codeword, stored once as an object of its own. The payload is
 * the deviations, packed. It takes the chunks that the {@link Cutter} cut to whole, aligned blocks.
 */
final class HammingTransform implements Transform {
  /** A basis id in the table, and the block's entry in the index. */
  private static final int BLOCK_COST = 12;

  /** The table's and the index's entries for a new basis. */
  private static final int BASIS_COST = 64;

  /** A new basis is stored because it is expected to recur, so this chunk bears only a share. */
  private static final int BASIS_SHARE = 3;

  private final PlainTransform plain;
  private final ContentHashes hashes;

  HammingTransform(PlainTransform plain, ContentHashes hashes) {
    this.plain = plain;
    this.hashes = hashes;
  }

  @Override
  public @Nullable Proposal propose(Chunk chunk, int limit) {
    if (chunk.codewords == null) {
      return null;
    }
    Blocks blocks = new Blocks(chunk, chunk.codewords);
    return blocks.cost() < limit ? blocks : null;
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    int blockBytes = bases.isEmpty() ? 0 : content.length / bases.size();
    int bits = HammingCode.deviationBits(blockBytes);
    if (Integer.bitCount(blockBytes) != 1 || payload.length() != packedLength(bases.size(), bits)) {
      throw new CorruptException(
          bases.size() + " blocks do not fit " + payload.length() + " bytes of deviations");
    }
    byte[] packed = Arrays.copyOf(payload.copy(), payload.length() + Integer.BYTES);
    for (int i = 0; i < bases.size(); i++) {
      if (bases.get(i).length != blockBytes) {
        throw new CorruptException("the basis of block " + i + " has the wrong length");
      }
      int deviation =
          LittleEndian.getInt(packed, i * bits / 8) >>> (i * bits % 8) & ((1 << bits) - 1);
      HammingCode.join(bases.get(i), deviation, content, i * blockBytes);
    }
  }

  private static int packedLength(int blocks, int bits) {
    return (blocks * bits + 7) / 8;
  }

  /** The blocks of one chunk, split and looked up. */
  private final class Blocks implements Proposal {
    private final Codewords codewords;
    private final int blockBytes;
    private final int[] deviations;
    private final Fingerprint[] fingerprints;
    private final long[] ids;
    private final Map<Fingerprint, Encoded> newBases = new HashMap<>();
    private int cost;

    Blocks(Chunk chunk, Codewords codewords) {
      this.codewords = codewords;
      blockBytes = chunk.policy.hammingBlock();
      int count = chunk.data.length() / blockBytes;
      deviations = new int[count];
      fingerprints = new Fingerprint[count];
      ids = new long[count];
      for (int i = 0; i < count; i++) {
        Slice basis = Slice.of(new byte[blockBytes]);
        deviations[i] =
            HammingCode.split(chunk.data.slice(i * blockBytes, blockBytes), basis.array());
        fingerprints[i] = Fingerprint.of(basis, hashes);
        ids[i] = codewords.findBasis(fingerprints[i]);
        cost += BLOCK_COST;
        if (ids[i] == ObjectId.NONE && !newBases.containsKey(fingerprints[i])) {
          Encoded encoded =
              Selector.describe(
                  basis,
                  fingerprints[i],
                  plain.encode(basis, chunk.policy.level()),
                  ObjectInfo.BASIS);
          newBases.put(fingerprints[i], encoded);
          cost += (encoded.payload().length() + BASIS_COST) / BASIS_SHARE;
        }
      }
    }

    @Override
    public int cost() {
      return cost;
    }

    @Override
    public Deviation accept() {
      int bits = HammingCode.deviationBits(blockBytes);
      byte[] packed = new byte[packedLength(ids.length, bits) + Integer.BYTES];
      IntArrayList firstSeen = new IntArrayList();
      for (int i = 0; i < ids.length; i++) {
        if (ids[i] == ObjectId.NONE) {
          ids[i] = codewords.storeBasis(requireNonNull(newBases.get(fingerprints[i])));
        }
        int at = i * bits / 8;
        LittleEndian.putInt(
            packed, at, LittleEndian.getInt(packed, at) | deviations[i] << (i * bits % 8));
        // A block seen before is an exact duplicate, and must not count as this transform's gain.
        int blockHash = (int) Hashes.mix(fingerprints[i].word1() + deviations[i]);
        if (codewords.addBlock(blockHash, ids[i])) {
          firstSeen.addInt(blockHash);
        }
      }
      Coding coding =
          new Coding(
              TransformKind.HAMMING.code(), 1, ids, (ids.length - firstSeen.size()) * blockBytes);
      return new Deviation(
          coding, new Slice(packed, 0, packedLength(ids.length, bits)), firstSeen.toIntArray());
    }
  }
}
