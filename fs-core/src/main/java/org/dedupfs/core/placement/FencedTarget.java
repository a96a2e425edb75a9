package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.error.RefusedException;
import org.dedupfs.core.function.Visitor;
import org.jspecify.annotations.Nullable;

/**
 * A remote target, which a store that is recovered elsewhere may take over at any moment. Each
 * change first looks at the label. Puts are conditional too, for one that is held up on its way.
 */
final class FencedTarget extends ForwardingConnector {
  private final Visitor<Connector> verify;

  /** The first copy of the label, as it was last verified or written. */
  private volatile byte @Nullable [] label;

  /** {@code verify} fails unless the label at a connector is this store's to write under. */
  FencedTarget(Connector below, Visitor<Connector> verify) {
    super(below);
    this.verify = verify;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    byte[] known = confirm();
    boolean isLabel = name.equals(Label.NAME);
    try {
      if (Label.record(below).names().contains(name) && !isLabel) {
        // The second copy counts only where the first is damaged.
        below.put(name, bytes);
      } else if (!below.putIf(name, isLabel ? Slice.of(known) : null, bytes)) {
        // While the label holds, what is in the way is an earlier try, damage, or a former owner's.
        confirm();
        below.put(name, bytes);
      }
    } catch (RefusedException e) {
      throw new DeclinedException(e);
    }
    if (isLabel) {
      label = bytes.copy();
    }
    return new Blob(name, bytes.length(), 0);
  }

  @Override
  public void delete(Blob blob) throws IOException {
    confirm();
    try {
      below.delete(blob);
    } catch (RefusedException e) {
      throw new DeclinedException(e);
    }
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    return below.read(blob, position, length);
  }

  @Override
  public Listing list(String folder) throws IOException {
    return below.list(folder);
  }

  /** Returns the label. It costs one request while that stays the same. */
  private byte[] confirm() throws IOException {
    byte[] known = label;
    if (known == null || !isStill(known)) {
      // In this order, so that a label which changes in between is not taken as verified.
      List<byte[]> copies = Label.record(below).copies();
      verify.visit(below);
      known = copies.isEmpty() ? new byte[0] : copies.get(0);
      label = known;
    }
    return known;
  }

  private boolean isStill(byte[] known) throws IOException {
    try {
      return known.length > 0
          && Arrays.equals(known, below.read(new Blob(Label.NAME, known.length, 0)));
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      return false;
    }
  }
}
