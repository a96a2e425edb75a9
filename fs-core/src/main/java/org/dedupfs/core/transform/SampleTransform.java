package org.dedupfs.core.transform;

import java.util.List;
import java.util.function.BooleanSupplier;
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
  private static final Coding LINEAR_CODING = Coding.standalone(Coding.LINEAR_SAMPLES);

  /**
   * Residuals have few repeats, so zstd's fastest level that has entropy coding does as well as
   * any.
   */
  private static final int LEVEL = 1;

  /** A layout is detected afresh once it does this many 256ths worse than when it was new. */
  private static final int DRIFT = 10;

  /** And after this many bytes, in case another has become better. */
  private static final long LIFETIME = 1 << 20;

  /** With fewer frames in a chunk, weights are a poor guess and cost too much. */
  private static final int MIN_FITTED_FRAMES = 512;

  /** Linear prediction is slower, so it has to save one part in this many. */
  private static final int FITTING_MARGIN = 100;

  /** A layout, and whether a {@link LinearPredictor} takes the place of its slope. */
  record Model(SampleLayout layout, boolean linear) {}

  private record Trial(Model model, Slice payload) {
    int cost() {
      return payload.length();
    }

    Deviation deviation() {
      return new Deviation(model.linear() ? LINEAR_CODING : CODING, payload);
    }
  }

  /**
   * A model as detected in the chunk at {@code offset}, which it reduced to {@code share} 256ths.
   */
  record Known(Model model, long offset, int share) {
    Model modelAt(long chunkOffset) {
      return new Model(model.layout().shifted(chunkOffset - offset), model.linear());
    }
  }

  private final Compressor compressor;
  private final BooleanSupplier mayFit;
  private @Nullable LayoutDetector detector;

  SampleTransform(Compressor compressor, BooleanSupplier mayFit) {
    this.mayFit = mayFit;
    this.compressor = compressor;
  }

  @Override
  public @Nullable Proposal propose(Chunk chunk, int limit) {
    History history = chunk.history;
    if (history.samplesPause.covers(chunk) && chunk.policy.forced() == null) {
      return null;
    }
    Known known = history.samples;
    boolean expired = known != null && Math.abs(chunk.offset - known.offset()) >= LIFETIME;
    Trial trial = null;
    // The detector judges by slopes, and might not find a linear model's layout again.
    if (known != null && (!expired || known.model().linear())) {
      trial = encode(chunk, known.modelAt(chunk.offset));
    }
    boolean stale =
        known == null || expired || trial == null || share(trial, chunk) > known.share() + DRIFT;
    if (stale) {
      trial = redetect(chunk, trial);
    }
    if (trial == null || trial.cost() >= limit) {
      judged(chunk, false);
      return null;
    }
    return stale && mayBeFitted(chunk, trial.model())
        ? fittedIfAccepted(chunk, trial)
        : trial.deviation();
  }

  @Override
  public void judged(Chunk chunk, boolean won) {
    History history = chunk.history;
    if (won) {
      history.samplesPause.succeeded();
    } else {
      history.samples = null;
      history.samplesPause.failed(chunk);
    }
  }

  @Override
  public void decode(Slice payload, List<byte[]> bases, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    SampleLayout layout = SampleLayout.read(in);
    layout.join(readPlanes(in, layout, content), content);
  }

  /** Like {@link #decode}, for {@link Coding#LINEAR_SAMPLES}. */
  void decodeLinear(Slice payload, byte[] content) throws CorruptException {
    ByteReader in = new ByteReader("the payload", payload);
    SampleLayout layout = SampleLayout.read(in);
    LinearPredictor[] predictors = new LinearPredictor[layout.channels()];
    for (int channel = 0; channel < predictors.length; channel++) {
      predictors[channel] = LinearPredictor.read(layout, in);
    }
    layout.join(
        readPlanes(in, layout, content),
        content,
        (values, channel) -> predictors[channel].fromResiduals(values));
  }

  /** Also puts the bytes before and after the frames in their places. */
  private byte[] readPlanes(ByteReader in, SampleLayout layout, byte[] content)
      throws CorruptException {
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
    return planes.array();
  }

  /** The smaller of {@code previous} and the encoding under a layout detected now. */
  private @Nullable Trial redetect(Chunk chunk, @Nullable Trial previous) {
    if (detector == null) {
      detector = new LayoutDetector();
    }
    SampleLayout layout = detector.detect(chunk.data);
    Trial fresh = layout == null ? null : encode(chunk, new Model(layout, false));
    Known known = chunk.history.samples;
    if (fresh != null && (previous == null || fresh.cost() < previous.cost())) {
      remember(fresh, chunk);
      return fresh;
    } else if (previous != null && previous.model().linear()) {
      remember(previous, chunk);
    } else if (known != null && previous != null) {
      chunk.history.samples = new Known(known.model(), known.offset(), share(previous, chunk));
    }
    return previous;
  }

  private boolean mayBeFitted(Chunk chunk, Model model) {
    return !model.linear()
        && model.layout().frames(chunk.data.length()) >= MIN_FITTED_FRAMES
        && mayFit.getAsBoolean();
  }

  /** So that data which does better under another transform pays nothing for the fitting. */
  private Proposal fittedIfAccepted(Chunk chunk, Trial sloped) {
    return new Proposal() {
      @Override
      public int cost() {
        return sloped.cost();
      }

      @Override
      public Deviation accept() {
        return fitted(chunk, sloped).deviation();
      }
    };
  }

  /** The best of a trial under a slope, and of linear prediction for the same samples. */
  private Trial fitted(Chunk chunk, Trial sloped) {
    SampleLayout layout = sloped.model().layout().withSlope(0);
    Trial best = sloped;
    int limit = sloped.cost() - sloped.cost() / FITTING_MARGIN;
    // The detector cannot tell floats of one sign from integers.
    for (SampleLayout reading :
        layout.signMagnitude() ? List.of(layout) : List.of(layout, layout.asFloat())) {
      Trial linear =
          LinearPredictor.suits(reading) ? encode(chunk, new Model(reading, true)) : null;
      if (linear != null && linear.cost() < limit) {
        best = linear;
        limit = linear.cost();
        remember(linear, chunk);
      }
    }
    return best;
  }

  private static void remember(Trial trial, Chunk chunk) {
    chunk.history.samples = new Known(trial.model(), chunk.offset, share(trial, chunk));
  }

  private @Nullable Trial encode(Chunk chunk, Model model) {
    SampleLayout layout = model.layout();
    Slice data = chunk.data;
    int frames = layout.frames(data.length());
    if (frames == 0) {
      return null;
    }
    Slice planes = Slice.of(new byte[frames * layout.frame()]);
    ByteWriter out = new ByteWriter(data.length() * 3 / 4);
    layout.write(out);
    if (model.linear()) {
      layout.split(
          data,
          planes.array(),
          samples -> {
            LinearPredictor predictor = LinearPredictor.fit(layout, samples);
            predictor.write(out);
            predictor.toResiduals(samples);
          });
    } else {
      layout.split(data, planes.array());
    }
    out.bytes(data.slice(0, layout.phase()));
    int level = chunk.policy.level() > Policy.DEFAULT.level() ? chunk.policy.level() : LEVEL;
    for (int plane = 0; plane < layout.frame(); plane++) {
      out.sized(compressor.pack(planes.slice(plane * frames, frames), level));
    }
    out.bytes(data.skip(layout.phase() + planes.length()));
    return new Trial(model, out.slice());
  }

  private static int share(Trial trial, Chunk chunk) {
    return (int) (256L * trial.cost() / chunk.data.length());
  }
}
