package org.dedupfs.core.codec;

/**
 * The hashes of content that show outside a container, or shape one. An encrypted store keys them,
 * so that nobody can test it for a file that they know. Thread-safe.
 */
public interface ContentHashes {
  /** Those of a store without encryption. */
  ContentHashes PLAIN = new PlainHashes();

  /** The 32 bytes of a fingerprint. */
  byte[] digest(Slice content);

  /** The same for content of which only the SHA-256 is known. */
  byte[] key(byte[] sha256);

  /** The chunker's number for each value of a byte. The array is shared. */
  long[] gear();

  /** A feature or a checksum, as the index knows it. */
  int disguise(int hash);
}
