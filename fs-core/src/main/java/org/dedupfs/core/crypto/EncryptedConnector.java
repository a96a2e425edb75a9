package org.dedupfs.core.crypto;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.util.Optional;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;

/** Seals each blob under its name. A read fetches and checks only the segments that it needs. */
public final class EncryptedConnector extends ForwardingConnector {
  private static final int CACHED_ENVELOPES = 1024;

  private final Sealer sealer;

  /** They spare a read the read of the salt. */
  private final Cache<Blob, Envelope> envelopes =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(CACHED_ENVELOPES).build();

  public EncryptedConnector(Connector below, Sealer sealer) {
    super(below);
    this.sealer = sealer;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    return stored(below.put(name, sealer.seal(name, bytes)));
  }

  @Override
  public Blob putApart(String name, Slice bytes, Blob twin) throws IOException {
    return stored(below.putApart(name, sealer.seal(name, bytes), sealed(twin)));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    blob.checkRange(position, length);
    if (length == 0) {
      return new byte[0];
    }
    Blob sealed = sealed(blob);
    long first = position / Envelope.SEGMENT_BYTES;
    long end = (position + length - 1) / Envelope.SEGMENT_BYTES + 1;
    long from = Sealer.SALT_BYTES + first * Envelope.SEALED_SEGMENT_BYTES;
    long to = Math.min(sealed.size(), Sealer.SALT_BYTES + end * Envelope.SEALED_SEGMENT_BYTES);
    Optional<byte[]> range =
        envelope(sealed)
            .open(Slice.of(below.read(sealed, from, (int) (to - from))), position, length);
    if (range.isEmpty()) {
      envelopes.invalidate(sealed);
      throw Sealer.notGenuine(blob.name());
    }
    return range.get();
  }

  @Override
  public Listing list(String folder) throws IOException {
    Listing listing = below.list(folder);
    return new Listing(
        listing.blobs().stream().map(EncryptedConnector::plain).toList(), listing.folders());
  }

  @Override
  public void delete(Blob blob) throws IOException {
    below.delete(sealed(blob));
    envelopes.invalidate(sealed(blob));
  }

  /** A check of the store starts here, and has to meet the salts as they are stored. */
  @Override
  public void tidy(String folder) throws IOException {
    envelopes.invalidateAll();
    below.tidy(folder);
  }

  private Envelope envelope(Blob sealed) throws IOException {
    Envelope envelope = envelopes.getIfPresent(sealed);
    if (envelope == null) {
      envelope =
          sealer.envelope(
              sealed.name(), sealed.size(), Slice.of(below.read(sealed, 0, Sealer.SALT_BYTES)));
      envelopes.put(sealed, envelope);
    }
    return envelope;
  }

  private Blob stored(Blob sealed) {
    envelopes.invalidate(sealed);
    return plain(sealed);
  }

  private static Blob sealed(Blob plain) {
    return plain.withSize(Sealer.sealedLength(plain.size()));
  }

  private static Blob plain(Blob sealed) {
    return sealed.withSize(Envelope.plainLength(Math.max(0, sealed.size() - Sealer.SALT_BYTES)));
  }
}
