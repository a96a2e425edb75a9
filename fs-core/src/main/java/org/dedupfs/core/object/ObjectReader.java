package org.dedupfs.core.object;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Containers;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.RecentBytes;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.transform.TransformKind;
import org.dedupfs.core.transform.TransformPool;
import org.jspecify.annotations.Nullable;

/** Gives the content of data objects, decoded through their bases and checked. Thread-safe. */
public final class ObjectReader {
  private final Containers containers;
  private final TransformPool transforms;
  private final Damage damage;
  private final RecentBytes<Long> forms;
  private final Cache<Long, byte[]> decoded;

  /** The latest bases. Neighbours share them, before {@link #decoded} has learnt to keep them. */
  private final RecentBytes<Long> recent;

  private final RecentBytes<Long> ahead;
  private final long aheadBytes;

  public ObjectReader(
      Containers containers, TransformPool transforms, Damage damage, long cacheBytes) {
    this.damage = damage;
    this.containers = containers;
    this.transforms = transforms;
    this.forms = new RecentBytes<>(cacheBytes * 3 / 4);
    this.aheadBytes = cacheBytes / 6;
    this.ahead = new RecentBytes<>(aheadBytes * 5 / 4);
    this.recent = new RecentBytes<>(cacheBytes / 8);
    this.decoded =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(cacheBytes * 3 / 4)
            .weigher((Long id, byte[] content) -> content.length + 100)
            .build();
  }

  /** The content, which is shared and must not be changed. */
  public byte[] read(long id) throws IOException {
    return read(id, Coding.MAX_DEPTH);
  }

  /** The same, for a reader that takes all of it and so will not be back for more. */
  public byte[] readOnce(long id) throws IOException {
    byte[] content = ahead.remove(id);
    content = content == null ? cached(id) : content;
    if (content != null) {
      return content;
    }
    Encoded object = readPayload(id);
    content = decode(id, object, Coding.MAX_DEPTH);
    if (object.info().coding().depth() > 0 && !TransformKind.DEFLATE.isOf(object.info())) {
      // Where there is one version, the next tends to rest on it.
      decoded.put(id, content);
    }
    return content;
  }

  /** Keeps the content until it is read, for which there is room for {@link #aheadBytes}. */
  @Internal
  public void decodeAhead(long id) throws IOException {
    ahead.put(id, readOnce(id));
  }

  @Internal
  public long aheadBytes() {
    return aheadBytes;
  }

  /** The opened form of an object under the deflate transform. It is shared too. */
  @Internal
  public byte[] opened(long id) throws IOException {
    return opened(id, Coding.MAX_DEPTH);
  }

  private byte[] opened(long id, int maxDepth) throws IOException {
    byte[] form = forms.get(id);
    if (form == null) {
      Encoded object = readPayload(id);
      if (!TransformKind.DEFLATE.isOf(object.info())) {
        throw new CorruptException(ObjectId.describe(id) + " has no opened form");
      }
      List<byte[]> bases = bases(id, object, maxDepth);
      try {
        form = transforms.open(object, bases);
      } catch (CorruptException e) {
        throw damaged(id, e);
      }
      forms.put(id, form);
    }
    return form;
  }

  private byte[] read(long id, int maxDepth) throws IOException {
    byte[] content = cached(id);
    if (content == null) {
      content = ahead.get(id);
      content = content == null ? decode(id, readPayload(id), maxDepth) : content;
      decoded.put(id, content);
      recent.put(id, content);
    }
    return content;
  }

  private byte @Nullable [] cached(long id) {
    byte[] content = decoded.getIfPresent(id);
    return content == null ? recent.get(id) : content;
  }

  private Encoded readPayload(long id) throws IOException {
    try {
      return containers.read(id, 0);
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      recordWithItsGroup(id, false);
      throw e;
    }
  }

  private List<byte[]> bases(long id, Encoded object, int maxDepth) throws IOException {
    Coding coding = object.info().coding();
    if (coding.depth() > maxDepth) {
      throw new CorruptException(
          ObjectId.describe(id) + " is damaged: its chain of bases is too long");
    }
    List<byte[]> bases = new ArrayList<>(coding.bases().length);
    for (long basis : coding.bases()) {
      bases.add(
          TransformKind.DEFLATE.isOf(object.info())
              ? opened(basis, coding.depth() - 1)
              : read(basis, coding.depth() - 1));
    }
    return bases;
  }

  private byte[] decode(long id, Encoded object, int maxDepth) throws IOException {
    List<byte[]> bases = bases(id, object, maxDepth);
    try {
      byte[] content = transforms.decode(object, bases);
      if (damage.contains(id) && isSound(object, bases, content)) {
        damage.remove(id);
      }
      return content;
    } catch (CorruptException e) {
      throw damaged(id, e);
    }
  }

  /** Under deflate the content can be right while the opened form, which others rest on, is not. */
  private boolean isSound(Encoded object, List<byte[]> bases, byte[] content) {
    try {
      if (TransformKind.DEFLATE.isOf(object.info())) {
        transforms.open(object, bases);
      }
    } catch (CorruptException noForm) {
      return false;
    }
    return Fingerprint.of(Slice.of(content), transforms.hashes())
        .equals(object.info().fingerprint());
  }

  /** So that no new data is taken for a duplicate of another member that is lost too. */
  private void recordWithItsGroup(long id, boolean groupDecodes) {
    if (!damage.contains(id)) {
      damage.add(id);
      for (Entry member : membersWith(id)) {
        if (!groupDecodes || !hasItsChecksum(member)) {
          damage.add(member.id());
        }
      }
    }
  }

  private List<Entry> membersWith(long id) {
    try {
      return containers.membersWith(id);
    } catch (IOException lostTable) {
      // Nothing in that container can be claimed.
      return List.of();
    }
  }

  private boolean hasItsChecksum(Entry member) {
    try {
      return containers.read(member.id(), 0).payload().checksum() == member.info().checksum();
    } catch (IOException e) {
      return false;
    }
  }

  private CorruptException damaged(long id, CorruptException cause) {
    recordWithItsGroup(id, true);
    return new CorruptException(
        ObjectId.describe(id) + " is damaged: " + cause.getMessage(), cause);
  }
}
