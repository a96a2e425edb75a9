package org.dedupfs.core.object;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;

/**
 * Consecutive chunks of a file, which are looked up and stored together: a small file, or a run of
 * about twenty chunks in a large one.
 */
public final class SuperChunk {
  /** Finds where one super-chunk ends. It goes by content, so that copies group alike. */
  public static final class Boundary {
    private static final int MIN_CHUNKS = 4;
    private static final int MAX_CHUNKS = 64;
    private static final int MAX_BYTES = 1 << 20;
    private static final int END_ODDS = 16;

    private int chunks;
    private int bytes;

    /** Takes the next chunk, and returns whether the boundary comes after it. */
    public boolean follows(Slice chunk) {
      chunks++;
      bytes += chunk.length();
      return bytes >= MAX_BYTES
          || chunks == MAX_CHUNKS
          || (chunks >= MIN_CHUNKS
              && chunk.length() >= Long.BYTES
              && Hashes.mix(LittleEndian.getLong(chunk.array(), chunk.end() - Long.BYTES) + 1)
                      % END_ODDS
                  == 0);
    }
  }

  private final ChunkStream stream;
  private final List<Piece> pieces = new ArrayList<>();
  private final Boundary boundary = new Boundary();

  public SuperChunk(ChunkStream stream) {
    this.stream = stream;
  }

  /** Adds the next chunk, and returns whether that completes this super-chunk. */
  public boolean add(Piece piece) {
    pieces.add(piece);
    return boundary.follows(piece.data());
  }

  public List<Piece> pieces() {
    return pieces;
  }

  public int bytes() {
    return boundary.bytes;
  }

  public long start() {
    return pieces.get(0).offset();
  }

  public long end() {
    return start() + bytes();
  }

  ChunkStream stream() {
    return stream;
  }
}
