package org.dedupfs.core.transform;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.RecentBytes;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.superblock.Feature;

/**
 * Lends out selectors, whose transforms hold native contexts and buffers that are worth reusing.
 * Few threads encode but many decode, and encoding takes ten times the memory, so the two never
 * share an instance.
 */
public final class TransformPool implements AutoCloseable {
  interface Decoding {
    byte[] with(Selector decoder) throws CorruptException;
  }

  private final ContentHashes hashes;
  private final Supplier<Set<Feature>> features;
  private final RecentBytes<Fingerprint> sketches;
  private final ZstdContexts zstdContexts = new ZstdContexts();
  private final Deque<Selector> encoders = new ArrayDeque<>();
  private final Deque<Selector> decoders = new ArrayDeque<>();

  /** For a store without features. */
  public TransformPool(ContentHashes hashes) {
    this(hashes, Set::of, 0);
  }

  /** {@code features} are those of the store, which an upgrade may add to at any time. */
  @Internal
  public TransformPool(ContentHashes hashes, Supplier<Set<Feature>> features, long sketchBytes) {
    this.sketches = new RecentBytes<>(sketchBytes);
    this.hashes = hashes;
    this.features = features;
  }

  /** Whether both the store and a policy let new data go under a transform. */
  @Internal
  public boolean offers(TransformKind kind, Policy policy) {
    return policy.allows(kind) && kind.isIn(features.get());
  }

  @Internal
  public boolean has(Feature feature) {
    return features.get().contains(feature);
  }

  /** Those of the store that these transforms work for. */
  public ContentHashes hashes() {
    return hashes;
  }

  /** A selector for this thread alone, until it is closed. */
  public Selector borrow() {
    return take(encoders);
  }

  /** The content of an object, given that of its bases, checked against its checksum. */
  public byte[] decode(Encoded object, List<byte[]> bases) throws CorruptException {
    return withDecoder(decoder -> decoder.decode(object, bases));
  }

  /** The checked opened form of an object under the deflate transform, given those of its bases. */
  @Internal
  public byte[] open(Encoded object, List<byte[]> bases) throws CorruptException {
    return withDecoder(decoder -> decoder.open(object, bases));
  }

  RecentBytes<Fingerprint> sketches() {
    return sketches;
  }

  ZstdContexts zstdContexts() {
    return zstdContexts;
  }

  void giveBack(Selector selector) {
    putBack(selector, encoders);
  }

  /** Frees the memory of the idle instances. The pool can still be used. */
  @Override
  public synchronized void close() {
    for (Deque<Selector> idle : List.of(encoders, decoders)) {
      idle.forEach(Selector::dispose);
      idle.clear();
    }
    zstdContexts.close();
  }

  byte[] withDecoder(Decoding decoding) throws CorruptException {
    Selector decoder = take(decoders);
    try {
      return decoding.with(decoder);
    } finally {
      putBack(decoder, decoders);
    }
  }

  private synchronized Selector take(Deque<Selector> idle) {
    return idle.isEmpty() ? new Selector(this) : idle.pop();
  }

  private synchronized void putBack(Selector selector, Deque<Selector> idle) {
    idle.push(selector);
  }
}
