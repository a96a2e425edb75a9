package org.dedupfs.core.transform;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.Long2ObjectHashMap;
import org.agrona.collections.LongHashSet;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Coding;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.container.ObjectId;
import org.dedupfs.core.container.ObjectInfo;
import org.dedupfs.core.container.RecentBytes;

/**
 * Chooses the bases of one chunk. Candidates come from its features and its place. Each is measured
 * by the anchors that it shares with the chunk, and those that cover the most are taken.
 */
final class BasisSearch {
  /**
   * After this many chunks of a file that resembled nothing, only one feature of each is looked up.
   * In a large store every lookup reads flash, and one is enough to notice when the luck turns.
   */
  private static final int PATIENCE = 64;

  /** The most objects that a read may decode for the bases: three of each, four deep. */
  private static final int MAX_DECODES = 3 + 9 + 27 + 81;

  /** One look for something much like an anchor speaks for this many. */
  private static final int ANCHORS_A_PROBE = 4;

  /**
   * How hard to look.
   *
   * @param candidates how many may be read and decoded
   * @param widenings how many of the chosen have their neighbours tried
   * @param enough the search ends when this many hundredths of the anchors are covered
   * @param worthwhile a basis has to cover this many hundredths that no other does
   * @param bytes the most that the candidates may hold together
   * @param isApproximate whether an anchor is also shared where a basis has something much like it
   */
  record Effort(
      int bases,
      int candidates,
      int widenings,
      int enough,
      int worthwhile,
      int bytes,
      boolean isApproximate) {
    static final Effort USUAL = forDelta(6, 1, 90, 8, false);
    static final Effort THOROUGH = forDelta(8, 2, 99, 1, false);

    /** An approximate delta is so small that what its bases lack makes up much of it. */
    static final Effort APPROXIMATE = forDelta(4, 1, 90, 5, true);

    static final Effort APPROXIMATE_THOROUGH = forDelta(8, 2, 98, 2, true);

    private static Effort forDelta(
        int candidates, int widenings, int enough, int worthwhile, boolean approximate) {
      return new Effort(
          Coding.MAX_DELTA_BASES,
          candidates,
          widenings,
          enough,
          worthwhile,
          Integer.MAX_VALUE,
          approximate);
    }
  }

  /**
   * @param equal the chunk's anchors that it has too
   * @param shared those, and in an approximate search the ones that it has something much like
   */
  private record Candidate(long id, int depth, BitSet equal, BitSet shared) {}

  record Basis(long id, int depth, byte[] content) {}

  /** What is kept from one search to the next. One thread at a time. */
  static final class Recent {
    private static final int INDEXES = 8;

    /** Of the latest chunks and candidates, so that a candidate is measured without decoding it. */
    private final RecentBytes<Fingerprint> sketches;

    private final long[] ids = new long[INDEXES];
    private final int[][] words = new int[INDEXES][];
    private int next;

    Recent(RecentBytes<Fingerprint> sketches) {
      this.sketches = sketches;
    }

    /** Neighbouring chunks have many candidates in common. */
    WordIndex words(long id, byte[] content) {
      for (int i = 0; i < INDEXES; i++) {
        if (ids[i] == id) {
          return new WordIndex(content, words[i]);
        }
      }
      next = (next + 1) % INDEXES;
      ids[next] = id;
      words[next] = WordIndex.positionsIn(content);
      return new WordIndex(content, words[next]);
    }
  }

  private final Chunk chunk;
  private final Effort effort;
  private final Recent recent;
  private final Anchors anchors;
  private final LongHashSet seen = new LongHashSet();
  private final List<Candidate> candidates = new ArrayList<>();
  private final Long2ObjectHashMap<byte[]> contents = new Long2ObjectHashMap<>();
  private final BitSet covered = new BitSet();
  private final Long2LongHashMap decodes = new Long2LongHashMap(0);
  private long bytes;

  BasisSearch(Chunk chunk, Effort effort, Recent recent) {
    this.effort = effort;
    this.recent = recent;
    this.chunk = chunk;
    this.anchors = chunk.anchors();
  }

  /** In the order of their ids, which is mostly that of their data. */
  List<Basis> choose() {
    Landmark landmark = effort.isApproximate() ? chunk.history.landmarkNear(chunk.offset) : null;
    if (landmark != null) {
      landmark.objectsAt(chunk.offset, chunk.data.length(), chunk.bases).forEach(this::consider);
    }
    for (long id : byVotes()) {
      consider(id);
    }
    for (long id : chunk.likelyBases) {
      consider(id);
    }
    List<Candidate> chosen = cover();
    for (int widened = 0;
        widened < Math.min(effort.widenings(), chosen.size()) && !isDone();
        widened++) {
      // What one lacks is most likely just before or after it.
      consider(chosen.get(widened).id() + 1);
      consider(chosen.get(widened).id() - 1);
      chosen = cover();
    }
    chunk.history.unmatched =
        chosen.isEmpty() ? Math.min(PATIENCE, chunk.history.unmatched + 1) : 0;
    recent.sketches.put(chunk.fingerprint(), anchors.sketch());
    chosen.sort(Comparator.comparingLong(Candidate::id));
    List<Basis> bases = new ArrayList<>();
    for (Candidate candidate : chosen) {
      try {
        bases.add(new Basis(candidate.id(), candidate.depth(), content(candidate.id())));
      } catch (IOException damaged) {
        // Then it is no basis. The reader has recorded the damage.
      }
    }
    return bases;
  }

  /** Whether the candidates so far have at least a third of the chunk. */
  boolean coversMuch() {
    return 3 * covered.cardinality() >= anchors.count();
  }

  /** The objects that share a feature with the chunk; those that share most come first. */
  private List<Long> byVotes() {
    List<Long> votes = new ArrayList<>();
    for (int feature : anchors.features()) {
      if (votes.isEmpty() || chunk.history.unmatched < PATIENCE) {
        votes.add(chunk.bases.similar(feature));
      }
    }
    List<Long> ranked = new ArrayList<>(votes);
    ranked.sort((a, b) -> Collections.frequency(votes, b) - Collections.frequency(votes, a));
    return ranked;
  }

  private void consider(long id) {
    ObjectInfo info =
        id == ObjectId.NONE || isDone() || !seen.add(id) ? null : chunk.bases.claim(id);
    if (info == null) {
      return;
    }
    Coding coding = info.coding();
    if (coding.depth() >= chunk.maxDepth) {
      // Too deep to build on, but what it rests on is the next best thing.
      for (long basis : coding.isDelta() ? coding.bases() : new long[0]) {
        consider(basis);
      }
      return;
    }
    try {
      byte[] sketch = recent.sketches.get(info.fingerprint());
      if (sketch == null) {
        sketch = Anchors.of(Slice.of(content(id))).sketch();
        recent.sketches.put(info.fingerprint(), sketch);
      }
      bytes += effort.bytes() == Integer.MAX_VALUE ? 0 : content(id).length;
      if (bytes > effort.bytes()) {
        return;
      }
      BitSet equal = anchors.sharedWith(sketch);
      BitSet shared =
          effort.isApproximate() ? withResembling(equal, recent.words(id, content(id))) : equal;
      candidates.add(new Candidate(id, coding.depth(), equal, shared));
      covered.or(shared);
    } catch (IOException damaged) {
      // Then it is no basis. The reader has recorded the damage.
    }
  }

  private byte[] content(long id) throws IOException {
    byte[] content = contents.get(id);
    if (content == null) {
      content = chunk.bases.content(id);
      contents.put(id, content);
    }
    return content;
  }

  private BitSet withResembling(BitSet equal, WordIndex words) {
    BitSet shared = (BitSet) equal.clone();
    Slice data = chunk.data;
    for (int i = 0; i < anchors.count(); i += ANCHORS_A_PROBE) {
      int end = Math.min(anchors.count(), i + ANCHORS_A_PROBE);
      int missing = shared.nextClearBit(i);
      if (missing < end
          && words.resembles(data.array(), data.offset() + anchors.position(missing), data.end())) {
        shared.set(i, end);
      }
    }
    return shared;
  }

  private boolean isDone() {
    return candidates.size() >= effort.candidates()
        || bytes >= effort.bytes()
        || 100 * covered.cardinality() >= effort.enough() * anchors.count();
  }

  /** Greedily takes the candidate that adds most, best first. */
  private List<Candidate> cover() {
    List<Candidate> chosen = new ArrayList<>();
    BitSet taken = new BitSet();
    // Where little resembles the chunk it will not be aligned, so only what is equal counts.
    boolean exactOnly = effort.isApproximate() && !coversMuch();
    Function<Candidate, BitSet> share = exactOnly ? Candidate::equal : Candidate::shared;
    int worthwhile = (exactOnly ? Effort.USUAL : effort).worthwhile();
    long allowance = MAX_DECODES;
    // Boundaries move between versions, so what a chunk was often lies in more than one old chunk.
    while (chosen.size() < effort.bases()) {
      Candidate best = null;
      int bestGain = anchors.count() * worthwhile / 100;
      for (Candidate candidate : candidates) {
        BitSet added = (BitSet) share.apply(candidate).clone();
        added.andNot(taken);
        int gain = added.cardinality();
        if (gain > bestGain && decodesFor(candidate.id()) <= allowance) {
          best = candidate;
          bestGain = gain;
        }
      }
      if (best == null) {
        break;
      }
      chosen.add(best);
      taken.or(share.apply(best));
      allowance -= decodesFor(best.id());
    }
    return chosen;
  }

  /**
   * How many objects a read of one decodes with no cache. Counted only where there may be many
   * bases.
   */
  private long decodesFor(long id) {
    if (effort.bases() <= Coding.MAX_DELTA_BASES) {
      return 1;
    }
    if (!decodes.containsKey(id)) {
      ObjectInfo info = chunk.bases.claim(id);
      long[] bases = info == null ? new long[0] : info.coding().bases();
      decodes.put(id, 1 + Arrays.stream(bases).map(this::decodesFor).sum());
    }
    return decodes.get(id);
  }
}
