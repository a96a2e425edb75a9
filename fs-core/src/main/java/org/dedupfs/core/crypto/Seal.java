package org.dedupfs.core.crypto;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** What is done to a message on its way to the disk and back. Thread-safe. */
public interface Seal {
  /** That of a store without encryption. */
  Seal NONE =
      new Seal() {
        @Override
        public Slice seal(String identity, Slice message) {
          return message;
        }

        @Override
        public Slice open(String identity, Slice sealed) {
          return sealed;
        }
      };

  /** {@code identity} says what and where the message is. It opens under no other. */
  Slice seal(String identity, Slice message);

  Slice open(String identity, Slice sealed) throws CorruptException;
}
