package org.dedupfs.core.transform;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.dedupfs.core.codec.Slice;
import org.jspecify.annotations.Nullable;

/**
 * Finds the layout of samples from a few kilobytes of them: first the frame's length, then the
 * rest.
 */
final class LayoutDetector {
  private static final int MIN_BYTES = 256;
  private static final int LAG_BYTES = 768;
  private static final int TRIAL_FRAMES = 384;
  private static final int[] WIDTHS = {1, 2, 3, 4, 8};
  private static final int[] SLOPES = {SampleLayout.UNPREDICTED, -4, -2, 3, 6, 8};

  /**
   * Unrelated bytes are 64 apart on average, and the best of 64 lags is rarely below 60 by chance.
   */
  private static final double UNRELATED_DISTANCE = 59;

  /**
   * A longer frame has more planes, each with a code table to store, so it has to do clearly
   * better.
   */
  private static final double LONGER_FRAME_MARGIN = 0.98;

  /** n log2 n, for each count that a trial can see. */
  private static final double[] INFORMATION =
      IntStream.rangeClosed(0, TRIAL_FRAMES)
          .mapToDouble(n -> n == 0 ? 0 : n * Math.log(n) / Math.log(2))
          .toArray();

  private final byte[] planes = new byte[SampleLayout.MAX_FRAME * TRIAL_FRAMES];
  private final int[] counts = new int[256];
  private @Nullable SampleLayout best;
  private double bestBits;

  /** The layout that leaves the least information, or null if the data is text or noise. */
  @Nullable SampleLayout detect(Slice data) {
    if (data.length() < MIN_BYTES) {
      return null;
    }
    // Headers come first, so the middle is the likeliest to be samples.
    int lagBytes = Math.min(data.length(), LAG_BYTES + SampleLayout.MAX_FRAME);
    Slice middle = data.slice((data.length() - lagBytes) / 2, lagBytes);
    SampleLayout winner = null;
    double winnerBits = Double.MAX_VALUE;
    List<Integer> frames = isText(middle) ? List.of() : frameLengths(middle);
    for (int frame : frames) {
      // Entropies compare only over equally many frames.
      int trialBytes =
          frame
                  * Math.min(
                      TRIAL_FRAMES, (data.length() - Long.BYTES) / frames.get(frames.size() - 1))
              + Long.BYTES;
      int start = (data.length() - trialBytes) / 2;
      SampleLayout layout = search(data.slice(start, trialBytes), frame).shifted(-start);
      if (bestBits / frame < winnerBits * LONGER_FRAME_MARGIN) {
        winner = layout;
        winnerBits = bestBits / frame;
      }
    }
    return winner;
  }

  private SampleLayout search(Slice trial, int frame) {
    bestBits = Double.MAX_VALUE;
    for (int width : WIDTHS) {
      for (int phase = 0; phase < width && frame % width == 0; phase++) {
        attempt(trial, new SampleLayout(width, false, false, frame / width, phase, 0));
        if (width > 1) {
          attempt(trial, new SampleLayout(width, true, false, frame / width, phase, 0));
        }
      }
    }
    if (requireNonNull(best).width() >= Float.BYTES) {
      attempt(trial, requireNonNull(best).asFloat());
    }
    SampleLayout shape = requireNonNull(best);
    for (int slope : SLOPES) {
      attempt(trial, shape.withSlope(slope));
    }
    return requireNonNull(best);
  }

  private void attempt(Slice trial, SampleLayout layout) {
    int frames = (trial.length() - Long.BYTES) / layout.frame();
    layout.split(trial.slice(0, layout.phase() + frames * layout.frame()), planes);
    double bits = 0;
    for (int plane = 0; plane < layout.frame(); plane++) {
      bits += entropy(plane * frames, frames);
    }
    if (bits < bestBits) {
      bestBits = bits;
      best = layout;
    }
  }

  private double entropy(int from, int length) {
    Arrays.fill(counts, 0);
    for (int i = from; i < from + length; i++) {
      counts[planes[i] & 0xff]++;
    }
    double bits = INFORMATION[length];
    for (int count : counts) {
      bits -= INFORMATION[count];
    }
    return bits;
  }

  /**
   * The distance at which bytes are most alike, if any, after the shortest that it may be a
   * multiple of.
   */
  private static List<Integer> frameLengths(Slice data) {
    int length = data.length() - SampleLayout.MAX_FRAME;
    int[] distances = new int[SampleLayout.MAX_FRAME + 1];
    int best = 1;
    for (int lag = 1; lag <= SampleLayout.MAX_FRAME; lag++) {
      distances[lag] = distance(data.array(), data.offset(), lag, length);
      best = distances[lag] < distances[best] ? lag : best;
    }
    List<Integer> frames = new ArrayList<>();
    for (int frame = 1; frame <= best; frame++) {
      if (best % frame == 0
          && distances[frame] <= UNRELATED_DISTANCE * length
          && (frames.size() < 2 || frame == best)) {
        frames.add(frame);
      }
    }
    return frames;
  }

  private static int distance(byte[] bytes, int from, int lag, int length) {
    int sum = 0;
    for (int i = from; i < from + length; i++) {
      sum += Math.abs((byte) (bytes[i] - bytes[i + lag]));
    }
    return sum;
  }

  /** Whether nearly all bytes are printable ASCII, as no series of numbers is for long. */
  private static boolean isText(Slice data) {
    int letters = 0;
    int spaces = 0;
    for (int i = data.offset(); i < data.end(); i++) {
      byte character = data.array()[i];
      letters += character > ' ' ? 1 : 0;
      spaces +=
          character == ' ' || character == '\n' || character == '\t' || character == '\r' ? 1 : 0;
    }
    return letters + spaces > data.length() * 15 / 16;
  }
}
