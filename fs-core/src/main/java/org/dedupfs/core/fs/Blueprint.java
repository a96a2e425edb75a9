package org.dedupfs.core.fs;

import java.util.List;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.parity.Parity;
import org.dedupfs.core.store.Root;
import org.jspecify.annotations.Nullable;

/**
 * What a new store is to be like.
 *
 * @param targets directories or URLs, as the user named them; with none, the store's own directory
 * @param secret the passphrase or the content of the key file, if the store is to be encrypted
 */
public record Blueprint(
    Chunking chunking,
    long sizeLimit,
    List<String> targets,
    @Nullable Parity parity,
    byte @Nullable [] secret) {
  public static final Blueprint DEFAULT =
      new Blueprint(Chunking.DEFAULT, Root.UNLIMITED, List.of(), null, null);
}
