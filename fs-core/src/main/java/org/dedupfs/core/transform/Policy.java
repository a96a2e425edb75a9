package org.dedupfs.core.transform;

import static java.util.stream.Collectors.joining;

import java.util.stream.Stream;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * How new data is to be encoded.
 *
 * @param forced the only transform to try, or null to let the selector choose
 * @param hammingBlock the size of a Hamming block in bytes
 * @param level the zstd level, or {@link #UNCOMPRESSED}
 */
public record Policy(@Nullable TransformKind forced, int hammingBlock, int level) {
  public static final int UNCOMPRESSED = 0;
  public static final int MAX_LEVEL = 22;

  /** The levels above this differ only in windows larger than any chunk or group. */
  @Internal public static final int RECOMPRESS_LEVEL = 19;

  public static final Policy DEFAULT = new Policy(null, 4096, 3);

  public Policy {
    if (!HammingCode.isBlock(hammingBlock)) {
      throw new IllegalArgumentException(
          "the Hamming block must be a power of two from 64 to 131072, not " + hammingBlock);
    }
    if (level < UNCOMPRESSED || level > MAX_LEVEL) {
      throw new IllegalArgumentException(
          "the zstd level must be from 1 to " + MAX_LEVEL + ", not " + level);
    }
  }

  /** The transform that a name forces, or null for {@code auto}. */
  public static @Nullable TransformKind parseTransform(String name) {
    for (TransformKind kind : TransformKind.values()) {
      if (kind.label().equals(name)) {
        return kind;
      }
    }
    if (!name.equals("auto")) {
      throw new IllegalArgumentException(
          Stream.of(TransformKind.values())
              .map(TransformKind::label)
              .collect(joining(", ", "expected one of auto, ", "")));
    }
    return null;
  }

  /** Whatever is forced, data that it cannot take is stored without a transform. */
  @Internal
  public boolean allows(TransformKind kind) {
    return forced == null || forced == kind || kind == TransformKind.NONE;
  }

  /** A level above the default asks for space, not speed. */
  static boolean isThorough(int level) {
    return level > DEFAULT.level();
  }

  public Policy forcing(@Nullable TransformKind transform) {
    return new Policy(transform, hammingBlock, level);
  }
}
