package org.dedupfs.core.superblock;

import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.dedupfs.core.function.Internal;

/**
 * Something in a store that release 1.0.0 cannot read. A store has one only if it was made with it
 * or has been upgraded, and the name is durable in {@code requires} before the first use.
 */
@Internal
public enum Feature {
  /** Objects under the transform of that name. */
  DEFLATE,

  /** Objects that are compressed together. */
  GROUPS,

  /** Groups under the transform of that name. */
  COLUMNS,

  /** Leaves of the namespace that are laid out by column. */
  COMPACT_LEAVES,

  /** Frames of the journal that are parts of one zstd stream. */
  COMPRESSED_JOURNAL,

  /** Deltas whose copies are patched. */
  APPROXIMATE_COPIES,

  /** Samples that are predicted with weights fitted to them. */
  LINEAR_PREDICTION,

  /** Inodes that have a birth time, and the flags of chattr. */
  INODE_EXTRAS;

  public static Set<Feature> all() {
    return EnumSet.allOf(Feature.class);
  }

  /** In the order in which they were introduced. */
  public static List<String> labels(Set<Feature> features) {
    return features.stream().sorted().map(Feature::label).toList();
  }

  static Optional<Feature> named(String label) {
    return Arrays.stream(values()).filter(feature -> feature.label().equals(label)).findAny();
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
