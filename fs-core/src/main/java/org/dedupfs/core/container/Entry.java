package org.dedupfs.core.container;

import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;

/**
 * One row of a container's table: an object, and where in the container its payload is. For a
 * {@code member} of a group, that is its share of the group's payload.
 */
public record Entry(
    long id, ObjectInfo info, int offset, int size, @Internal Group.@Nullable Member member) {
  /** A container's entries may weigh this many times the payload at which it is sealed. */
  public static final int WEIGHT_FACTOR = 4;

  /** A table has to stay well below the cache of tables, which is a few containers' worth. */
  private static final int TABLE_FACTOR = 8;

  @Internal
  public Entry(long id, ObjectInfo info, int offset, int size, Group.@Nullable Member member) {
    this.id = id;
    this.info = info;
    this.offset = offset;
    this.size = size;
    this.member = member;
  }

  public Entry(long id, ObjectInfo info, int offset, int size) {
    this(id, info, offset, size, null);
  }

  @Nullable Group group() {
    return member == null ? null : member.group();
  }

  int heapBytes() {
    return (info.coding().isGrouped() ? 244 : 220)
        + Long.BYTES * info.coding().bases().length
        + Integer.BYTES * info.features().length;
  }

  /**
   * What this entry counts for against the limit of its container. Containers are rewritten in
   * memory and cannot be split, so a delta counts at the size that it will have if its basis is
   * ever dropped.
   */
  public int weight() {
    return (info.coding().isDelta() ? info.length() : size) + TABLE_FACTOR * heapBytes();
  }
}
