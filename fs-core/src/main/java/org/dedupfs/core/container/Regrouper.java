package org.dedupfs.core.container;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * Builds the container of a rewrite. A large group keeps its members to itself, so that one which
 * has not changed need not be packed again; the members of small ones join each other.
 */
final class Regrouper {
  private final Containers containers;
  private final GroupCodec codec;
  private final Deque<OpenGroup> closed = new ArrayDeque<>();
  private final ContainerBuilder builder;

  Regrouper(Containers containers) {
    this.containers = containers;
    this.codec = containers.groups().codec();
    this.builder = new ContainerBuilder(new ByteWriter(1 << 16), codec, closed::add);
  }

  /** Takes what has become of each old entry, in order; null if it is left out. */
  void add(Entry old, @Nullable Encoded object) throws IOException {
    Group.Member member = old.member();
    Group origin = member != null && isLarge(member.group()) ? member.group() : null;
    if (object != null) {
      boolean stays = object.info().coding().transform() == old.info().coding().transform();
      builder.add(old.id(), object, stays ? origin : null);
    }
    if (member != null && origin != null && member.start() + old.info().length() == origin.length) {
      builder.closeGroups(origin);
    }
    for (OpenGroup group; (group = closed.poll()) != null; group.pack(codec)) {
      if (origin != null && origin.equals(group.kind.origin()) && group.length() == origin.length) {
        reuse(old, group);
      }
    }
  }

  ContainerBuilder builder() {
    return builder;
  }

  private boolean isLarge(Group group) {
    return group.length >= codec.limit(group.transform) / 2;
  }

  private void reuse(Entry member, OpenGroup group) throws IOException {
    try {
      GroupCodec.Packed old =
          containers.groupIfEqual(member.id(), group.content(containers.groups()));
      boolean harder = group.kind.recompress() && !member.info().has(ObjectInfo.RECOMPRESSED);
      if (old != null
          && (!harder || old.payload().length() < group.pack(codec).payload().length())) {
        group.packAs(old);
      }
    } catch (CorruptException damaged) {
      // Then it is packed afresh, from what the editor gave.
    }
  }
}
