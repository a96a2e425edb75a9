package org.dedupfs.core.transform;

import java.nio.ByteBuffer;
import java.util.concurrent.Semaphore;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Group;
import org.dedupfs.core.container.GroupCodec;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Codes the groups of a store's data: as columns, or with zstd alone. Thread-safe. */
@Internal
public final class GroupTransform implements GroupCodec {
  private static final Logger LOG = LoggerFactory.getLogger(GroupTransform.class);

  /** A read of one small file decodes this much at most. */
  private static final int SMALL_FILES = 256 << 10;

  /** About what coding the largest group as columns holds in memory. */
  private static final int COLUMNS_MEMORY = 4 << 20;

  private final TransformPool pool;
  private final int level;
  private final int containerBytes;
  private final Semaphore columnsMemory;

  /**
   * Groups are smaller where containers are, and {@code memory} bounds how many are coded at once.
   */
  public GroupTransform(TransformPool pool, Policy policy, int containerBytes, int memory) {
    this.pool = pool;
    this.level = Math.max(1, policy.level());
    this.containerBytes = containerBytes;
    this.columnsMemory = new Semaphore(1 + memory / COLUMNS_MEMORY);
  }

  @Override
  public int limit(int transform) {
    return transform == Coding.COLUMNS
        ? Math.min(Group.MAX_LENGTH, containerBytes)
        : Math.min(SMALL_FILES, containerBytes / 2);
  }

  @Override
  public Packed pack(int transform, Slice content, boolean recompress) {
    int effort = recompress ? Policy.RECOMPRESS_LEVEL : level;
    try (Selector selector = pool.borrow()) {
      Slice plain = selector.compressor().pack(content, effort);
      Slice columns =
          transform == Coding.COLUMNS ? asColumns(selector, content, effort, plain.length()) : null;
      return columns == null
          ? new Packed(Coding.GROUPED, Slice.of(plain.copy()))
          : new Packed(Coding.COLUMNS, columns);
    }
  }

  @Override
  public Slice packQuickly(Slice content) {
    try (Selector selector = pool.borrow()) {
      return selector.compressor().pack(content, 1);
    }
  }

  @Override
  public void unpack(int transform, Slice payload, byte[] content) throws CorruptException {
    if (transform != Coding.COLUMNS) {
      pool.withDecoder(
          decoder -> {
            decoder.compressor().unpack(payload, Slice.of(content));
            return content;
          });
      return;
    }
    columnsMemory.acquireUninterruptibly();
    try {
      pool.withDecoder(
          decoder -> {
            new ColumnsCodec(decoder.compressor()).decode(payload, content);
            return content;
          });
    } finally {
      columnsMemory.release();
    }
  }

  /** Null unless the payload is below {@code limit}, and has given the content back. */
  private @Nullable Slice asColumns(Selector selector, Slice content, int effort, int limit) {
    columnsMemory.acquireUninterruptibly();
    try {
      ColumnsCodec codec = new ColumnsCodec(selector.compressor());
      Slice payload = codec.encode(content, effort);
      if (payload == null || payload.length() >= limit) {
        return null;
      }
      byte[] rebuilt = new byte[content.length()];
      codec.decode(payload, rebuilt);
      if (!content.asBuffer().equals(ByteBuffer.wrap(rebuilt))) {
        throw new CorruptException("it decodes to other bytes");
      }
      return Slice.of(payload.copy());
    } catch (CorruptException | RuntimeException e) {
      LOG.warn("A group is stored with zstd, since the columns transform failed on it", e);
      return null;
    } finally {
      columnsMemory.release();
    }
  }
}
