package org.dedupfs.core.container;

import org.dedupfs.core.function.Internal;

/**
 * Objects of one container that are stored as one payload, so that they compress together. Each
 * reading of a table makes its own instances, and they are equal only to themselves: what was
 * decoded for an earlier reading cannot hide damage from a later one.
 */
@Internal
public final class Group {
  /** The most content that a group may have. */
  public static final int MAX_LENGTH = 1 << 20;

  /** An object's place in a group: its content starts at {@code start} in the group's. */
  public record Member(Group group, int start) {}

  final int transform;

  /** Where the payload is in the container. */
  final int offset;

  final int size;

  /** The size of the members' contents together. */
  final int length;

  Group(int transform, int offset, int size, int length) {
    this.transform = transform;
    this.offset = offset;
    this.size = size;
    this.length = length;
  }

  /**
   * The entry of a member. Each is charged a stretch of the payload, in proportion to its length.
   */
  Entry entry(long id, ObjectInfo info, int start) {
    int from = charged(start);
    return new Entry(
        id, info, offset + from, charged(start + info.length()) - from, new Member(this, start));
  }

  /** Whether it did not compress, so that each member's stretch is its content. */
  boolean isVerbatim() {
    return size == length;
  }

  private int charged(int contentBytes) {
    return (int) ((long) size * contentBytes / Math.max(1, length));
  }
}
