package org.dedupfs.core.transform;

import com.github.luben.zstd.ZstdCompressCtx;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.ToIntFunction;

/**
 * Lends out zstd's contexts for compressing, a call at a time. Each keeps its tables outside the
 * heap, so there are only as many as have been at work at once, and a high level never makes those
 * of the low ones grow. Thread-safe.
 */
final class ZstdContexts implements AutoCloseable {
  /** Above this level zstd would choose tables of up to 16 MiB for a chunk with its bases. */
  private static final int LAST_SMALL_LEVEL = 3;

  private static final int HASH_LOG = 16;
  private static final int CHAIN_LOG = 18;

  private final Deque<ZstdCompressCtx> small = new ArrayDeque<>();
  private final Deque<ZstdCompressCtx> large = new ArrayDeque<>();

  int with(int level, ToIntFunction<ZstdCompressCtx> call) {
    ZstdCompressCtx context = take(level);
    try {
      return call.applyAsInt(context.setLevel(level));
    } finally {
      putBack(level, context);
    }
  }

  /** Frees the idle ones. It can still be used. */
  @Override
  public synchronized void close() {
    for (Deque<ZstdCompressCtx> idle : List.of(small, large)) {
      idle.forEach(ZstdCompressCtx::close);
      idle.clear();
    }
  }

  private synchronized ZstdCompressCtx take(int level) {
    if (!idle(level).isEmpty()) {
      return idle(level).pop();
    }
    ZstdCompressCtx context =
        new ZstdCompressCtx().setMagicless(true).setContentSize(false).setDictID(false);
    return level > LAST_SMALL_LEVEL ? context.setHashLog(HASH_LOG).setChainLog(CHAIN_LOG) : context;
  }

  private synchronized void putBack(int level, ZstdCompressCtx context) {
    idle(level).push(context);
  }

  private Deque<ZstdCompressCtx> idle(int level) {
    return level > LAST_SMALL_LEVEL ? large : small;
  }
}
