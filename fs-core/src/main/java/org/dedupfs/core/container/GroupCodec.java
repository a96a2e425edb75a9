package org.dedupfs.core.container;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;

/** Codes the joined contents of a {@link Group}. Thread-safe. */
@Internal
public interface GroupCodec {
  /** A group's payload, and the transform that its members are under. */
  record Packed(int transform, Slice payload) {}

  /** For a series that has no groups. */
  GroupCodec NONE =
      new GroupCodec() {
        @Override
        public int limit(int transform) {
          return 0;
        }

        @Override
        public Packed pack(int transform, Slice content, boolean recompress) {
          return new Packed(Coding.GROUPED, content);
        }

        @Override
        public Slice packQuickly(Slice content) {
          return content;
        }

        @Override
        public void unpack(int transform, Slice payload, byte[] content) throws CorruptException {
          throw new CorruptException("this series cannot hold a group");
        }
      };

  /** How much content a group of more than one member may have. */
  int limit(int transform);

  /**
   * The result is under {@link Coding#GROUPED} if the transform asked for does no better. Its
   * payload is shorter than the content, or is the content.
   */
  Packed pack(int transform, Slice content, boolean recompress);

  /** A payload under {@link Coding#GROUPED}, for what is not kept for long. */
  Slice packQuickly(Slice content);

  /** Fills {@code content} from a payload that is shorter, and may be damaged in any way. */
  void unpack(int transform, Slice payload, byte[] content) throws CorruptException;
}
