package org.dedupfs.core.transform;

import java.util.Locale;
import java.util.Optional;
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
    return find(object.coding()).orElse(null) == this;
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

  public static TransformKind of(Coding coding) throws CorruptException {
    return find(coding)
        .orElseThrow(() -> new CorruptException("there is no transform " + coding.transform()));
  }

  /** A transform may have further codes than its own, for other layouts of its payload. */
  @Internal
  public static Optional<TransformKind> find(Coding coding) {
    return Optional.ofNullable(
        switch (coding.transform()) {
          case 0, Coding.GROUPED -> NONE;
          case 1 -> HAMMING;
          case 2 -> DELTA;
          case 3 -> SAMPLES;
          case 4 -> DEFLATE;
          case Coding.COLUMNS -> COLUMNS;
          default -> null;
        });
  }
}
