package org.dedupfs.core.tree;

import java.util.Arrays;

/** One change to a tree. The journal records these. */
public sealed interface Mutation {
  /** The first key that is affected. */
  byte[] key();

  record Put(byte[] key, byte[] value) implements Mutation {}

  /** Removes the keys from {@code key} up to, but not including, {@code end}. */
  record Delete(byte[] key, byte[] end) implements Mutation {
    public static Delete only(byte[] key) {
      return new Delete(key, Arrays.copyOf(key, key.length + 1));
    }
  }
}
