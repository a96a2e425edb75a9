package org.dedupfs.core.transform;

import java.util.List;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * For raw numbers from sensors. The basis is each sample's prediction from earlier ones, which
 * needs no storage; the deviation is the residuals, split into byte planes that are compressed
 * apart.
 */
final class SampleTransform implements Transform {
  private static final Coding CODING = Coding.standalone(TransformKind.SAMPLES.code());
  private static final int MAX_PAUSE = 64;

  /**
   * Residuals have few repeats, so zstd's fastest level that has entropy coding does as well as
   * any.
   */
  private static final int LEVEL = 1;

  /** A layout is detected afresh once it does this many 256ths worse than when it was new. */
  private static final int DRIFT = 10;

  /** And after this many bytes, in case another has become better. */
  private static final long LIFETIME = 1 << 20;

  /**
   * A layout as detected in the chunk at {@code offset}, which it reduced to {@code share} 256ths.
   */
  record Known(SampleLayout layout, long offset, int share) {}

  private final Compressor compressor;
  private @Nullable LayoutDetector detector;

  SampleTransform(Compressor compressor) {
    this.compressor = compressor;
  }

  @Override
  public @Nullable Proposal propose(Chunk chunk, int limit) {
    History history = chunk.history;
    if (chunk.offset < history.samplesPausedUntil && chunk.policy.forced() == null) {
      return null;
    }
    Known known = history.samples;
    Slice payload = null;
    if (known != null && Math.abs(chunk.offset - known.offset()) < LIFETIME) {
      payload = encode(chunk, known.layout().shifted(chunk.offset - known.offset()));
    }
    if (known == null || payload == null || share(payload, chunk) > known.share() + DRIFT) {
      payload = redetect(chunk, payload);
    }
    if (payload == null || payload.length() >= limit) {
      judged(chunk, false);
      return null;
    }
    return new Deviation(CODING, payload);
  }

  @Override
  public void judged(Chunk chunk, boolean won) {
    History history = chunk.history;
    int pause = history.samplesPause;
    history.samplesPause = won ? 1 : Math.min(MAX_PAUSE, 2 * pause);
    if (!won) {
      history.samples = null;
      history.samplesPausedUntil = chunk.offset + (long) pause * chunk.data.length();
    }
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    SampleLayout layout = SampleLayout.read(in);
    int frames = layout.frames(content.length);
    Slice planes = Slice.of(new byte[frames * layout.frame()]);
    if (frames == 0) {
      throw in.corrupt("it holds no sample");
    }
    in.bytes(layout.phase()).copyTo(content, 0);
    for (int plane = 0; plane < layout.frame(); plane++) {
      compressor.unpack(in.sized(), planes.slice(plane * frames, frames));
    }
    int tail = layout.phase() + planes.length();
    in.bytes(content.length - tail).copyTo(content, tail);
    layout.join(planes.array(), content);
  }

  /** The smaller of {@code previous} and the encoding under a layout detected now. */
  private @Nullable Slice redetect(Chunk chunk, @Nullable Slice previous) {
    if (detector == null) {
      detector = new LayoutDetector();
    }
    SampleLayout layout = detector.detect(chunk.data);
    Slice fresh = layout == null ? null : encode(chunk, layout);
    Known known = chunk.history.samples;
    if (layout != null
        && fresh != null
        && (previous == null || fresh.length() < previous.length())) {
      chunk.history.samples = new Known(layout, chunk.offset, share(fresh, chunk));
      return fresh;
    } else if (known != null && previous != null) {
      chunk.history.samples = new Known(known.layout(), known.offset(), share(previous, chunk));
    }
    return previous;
  }

  private @Nullable Slice encode(Chunk chunk, SampleLayout layout) {
    Slice data = chunk.data;
    int frames = layout.frames(data.length());
    if (frames == 0) {
      return null;
    }
    Slice planes = Slice.of(new byte[frames * layout.frame()]);
    layout.split(data, planes.array());
    ByteWriter out = new ByteWriter(data.length() * 3 / 4);
    layout.write(out);
    out.bytes(data.slice(0, layout.phase()));
    int level = chunk.policy.level() > Policy.DEFAULT.level() ? chunk.policy.level() : LEVEL;
    for (int plane = 0; plane < layout.frame(); plane++) {
      out.sized(compressor.pack(planes.slice(plane * frames, frames), level));
    }
    return out.bytes(data.skip(layout.phase() + planes.length())).slice();
  }

  private static int share(Slice payload, Chunk chunk) {
    return (int) (256L * payload.length() / chunk.data.length());
  }
}
