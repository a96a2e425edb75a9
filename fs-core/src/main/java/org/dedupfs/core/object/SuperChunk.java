package org.dedupfs.core.object;

import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Hashes;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;

/**
 * Consecutive chunks of a file, which are looked up and stored together: a small file, or a run of
 * about twenty chunks in a large one. Its end is chosen by content, so that copies group alike.
 */
public final class SuperChunk {
  private static final int MIN_CHUNKS = 4;
  private static final int MAX_CHUNKS = 64;
  private static final int MAX_BYTES = 1 << 20;
  private static final int END_ODDS = 16;

  private final ChunkStream stream;
  private final List<Piece> pieces = new ArrayList<>();
  private int bytes;

  public SuperChunk(ChunkStream stream) {
    this.stream = stream;
  }

  /** Adds the next chunk, and returns whether that completes this super-chunk. */
  public boolean add(Piece piece) {
    Slice data = piece.data();
    pieces.add(piece);
    bytes += data.length();
    return bytes >= MAX_BYTES
        || pieces.size() == MAX_CHUNKS
        || (pieces.size() >= MIN_CHUNKS
            && data.length() >= Long.BYTES
            && Hashes.mix(LittleEndian.getLong(data.array(), data.end() - Long.BYTES) + 1)
                    % END_ODDS
                == 0);
  }

  public List<Piece> pieces() {
    return pieces;
  }

  public int bytes() {
    return bytes;
  }

  public long start() {
    return pieces.get(0).offset();
  }

  public long end() {
    return start() + bytes;
  }

  ChunkStream stream() {
    return stream;
  }
}
