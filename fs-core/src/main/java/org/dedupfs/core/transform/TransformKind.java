package org.dedupfs.core.transform;

import java.util.Locale;
import java.util.Set;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.superblock.Feature;

/** The transforms, by the codes that objects record. */
public enum TransformKind {
  NONE(0),
  HAMMING(1),
  DELTA(2),
  SAMPLES(3),
  DEFLATE(4),
  COLUMNS(Coding.COLUMNS);

  private final int code;

  TransformKind(int code) {
    this.code = code;
  }

  public int code() {
    return code;
  }

  @Internal
  public boolean isOf(ObjectInfo object) {
    return codeOf(object.coding()) == code;
  }

  /** Whether a store with these features may use it. */
  @Internal
  public boolean isIn(Set<Feature> features) {
    return switch (this) {
      case DEFLATE -> features.contains(Feature.DEFLATE);
      case COLUMNS -> features.contains(Feature.GROUPS) && features.contains(Feature.COLUMNS);
      default -> true;
    };
  }

  /** The name in options, attributes and reports. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The code of the kind that a coding belongs to. A kind may have several codings. */
  @Internal
  public static int codeOf(Coding coding) {
    return switch (coding.transform()) {
      case Coding.GROUPED -> NONE.code;
      case Coding.APPROXIMATE_DELTA -> DELTA.code;
      case Coding.LINEAR_SAMPLES -> SAMPLES.code;
      default -> coding.transform();
    };
  }

  public static TransformKind of(Coding coding) throws CorruptException {
    for (TransformKind kind : values()) {
      if (kind.code == codeOf(coding)) {
        return kind;
      }
    }
    throw new CorruptException("there is no transform " + coding.transform());
  }
}
