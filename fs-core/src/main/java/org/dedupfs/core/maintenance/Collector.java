package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.IdSet;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.object.Claims;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Store;

/**
 * Garbage collection, beside normal use. Each pass watches what writers claim, checkpoints, and
 * marks from that root: what is neither marked nor claimed can never be referred to again. Every
 * step replaces or deletes whole containers, so it can be cut short anywhere.
 */
public final class Collector {
  /** How much writing a gain has to be worth. */
  public enum Effort {
    /** What the daemon does by itself. */
    GENTLE(0.5),
    THOROUGH(0.02),
    /** Also spends CPU on every object that has not had it yet. */
    RECOMPRESS(0.02);

    private final double worthwhile;

    Effort(double worthwhile) {
      this.worthwhile = worthwhile;
    }
  }

  private final Engine engine;
  private final Store store;
  private final Effort effort;
  private final Progress progress;
  private final BasisHorizon horizon;
  private final Set<Operation<Long>> drafts;
  private boolean recoded;
  private long freed;
  private long searchedBelow;

  Collector(
      Engine engine,
      BasisHorizon horizon,
      Set<Operation<Long>> drafts,
      Effort effort,
      Progress progress) {
    this.drafts = drafts;
    this.horizon = horizon;
    this.engine = engine;
    this.store = engine.store();
    this.effort = effort;
    this.progress = progress;
  }

  /** What sweeping would free. Recoding may free more, which is not known without doing it. */
  long estimate() throws IOException {
    pass(true, false);
    return (long) (freed * store.expansion());
  }

  /** Whether anything has been freed, also if the collection then failed. */
  boolean hasFreed() {
    return freed > 0;
  }

  /** Returns the bytes freed. */
  long collect() throws IOException {
    engine.admission().requireWritable();
    engine.committer().checkpointAll();
    long churn = store.churn().get();
    searchedBelow = store.history().searchedBelow();
    freed = effort == Effort.RECOMPRESS ? -new Defragmenter(engine, progress).run() : 0;
    pass(false, true);
    if (recoded) {
      pass(false, false);
    }
    // Only now, so that neither a failure nor a crash forgets the garbage.
    store.churn().addAndGet(-churn);
    if (effort == Effort.GENTLE) {
      // It has left garbage that a full disk should still go after.
      store.churn().addAndGet(GarbageWatch.MIN_CHURN);
    }
    Root root = engine.committer().checkpointAll();
    long total = (long) (freed * store.expansion());
    try (Scratch scratch = store.newScratch()) {
      total += new Recount(store, root, scratch, progress).run(effort.worthwhile);
    }
    if (total != 0
        || churn != 0
        || store.depot().savings().distinctBytes() != root.savings().distinctBytes()) {
      engine.committer().amend(UnaryOperator.identity());
    }
    offerRoom();
    store.history().collected(Math.max(0, total), searchedBelow);
    return Math.max(0, total);
  }

  private void pass(boolean dryRun, boolean recode) throws IOException {
    try (Scratch scratch = store.newScratch();
        Claims.Watch watch = store.depot().claims().watch(scratch)) {
      List<Long> kept = new ArrayList<>();
      for (Operation<Long> flush : drafts) {
        kept.add(flush.run());
      }
      Root root = store.settings().readOnly() ? store.root() : engine.committer().checkpointAll();
      Marks marks = Marks.of(store, root, kept, scratch, progress);
      store.storage().connector().checkHealth();
      Spans data = Spans.ofData(store, root, progress);
      Spans pages = Spans.ofPages(store, root, progress);
      DataSeries series = new DataSeries(store, marks, watch, dryRun);
      Optional<IOException> damage = marks.damage();
      if (damage.isPresent()) {
        if (!dryRun && marks.pagesAreWhole()) {
          sweepPastDamage(data, series, pages, marks);
        }
        throw new CorruptException(
            "older data is not freed, because marking met damage: "
                + damage.get().getMessage()
                + "; dedupfsctl scrub names the files, which can be deleted or replaced",
            damage.get());
      }
      if (!dryRun) {
        data.deleteReplaced();
        pages.deleteReplaced();
      }
      // Sweeping comes first, since recoding needs room.
      sweep(data, series, dryRun);
      sweep(pages, new PageSeries(store, marks), dryRun);
      if (recode) {
        freed += recode(root, marks, watch, scratch);
      }
    }
  }

  /** Frees what no damaged object can rest on. */
  private void sweepPastDamage(Spans data, DataSeries series, Spans pages, Marks marks)
      throws IOException {
    OptionalLong first = horizon.past(marks.lastUnknownSerial(), data.nextSerial());
    if (first.isPresent()) {
      Spans newer = data.from(first.getAsLong());
      newer.deleteReplaced();
      sweep(newer, series, false);
    }
    pages.deleteReplaced();
    sweep(pages, new PageSeries(store, marks), false);
    offerRoom();
  }

  private void offerRoom() throws IOException {
    store.reserve().refill();
    engine.admission().expire();
  }

  private long recode(Root root, Marks marks, Claims.Watch watch, Scratch scratch)
      throws IOException {
    Spans data = Spans.ofData(store, root, progress);
    DeadBases deadBases = new DeadBases(data, marks, 2 * store.settings().sizes().indexEntries());
    boolean drops =
        effort != Effort.GENTLE
            || deadBases.droppedBytes >= effort.worthwhile * store.storedBytes();
    boolean wanted = drops ? ClosedStreams.canBeOpened(store) : ClosedStreams.areMany(store);
    if (wanted) {
      store.writer().unscannedBytes().set(0);
    }
    boolean searches = wanted && hasRoom();
    ClosedStreams streams = new ClosedStreams(store, scratch, progress);
    if (searches) {
      // A store whose root was lost may have gone back to lower serials.
      streams.find(root, marks, searchedBelow <= data.nextSerial() ? searchedBelow : 0);
    }
    long gained = 0;
    if (drops || !streams.isEmpty()) {
      horizon.moveTo(data.nextSerial());
      IdSet dropped = drops ? deadBases.dropped : new IdSet();
      gained =
          new Recoder(store, scratch, marks, dropped, streams, watch, effort == Effort.RECOMPRESS)
              .run(data, this::hasRoom);
    }
    recoded = gained != 0;
    if (searches && streams.isComplete() && hasRoom()) {
      searchedBelow = data.nextSerial();
    }
    return gained;
  }

  private boolean hasRoom() {
    try {
      return engine.admission().available() > (long) Entry.WEIGHT_FACTOR * store.containerBytes();
    } catch (IOException e) {
      return false;
    }
  }

  private void sweep(Spans spans, Sweeper.Series series, boolean dryRun) throws IOException {
    freed += new Sweeper(spans, series, store.containerBytes(), effort.worthwhile, dryRun).sweep();
  }

  private record DataSeries(Store store, Marks marks, Claims.Watch watch, boolean dryRun)
      implements Sweeper.Series {
    @Override
    public boolean isLive(long id) {
      return marks.isLive(id) || watch.isClaimed(id);
    }

    @Override
    public boolean hasMarks(Span span) {
      return marks.referenced.touches(span.first(), span.last())
          || marks.bases.touches(span.first(), span.last());
    }

    @Override
    public boolean condemn(long id) {
      return watch.bar(id);
    }

    @Override
    public boolean condemn(Span span) {
      return dryRun || watch.barAll(span.first(), span.last());
    }

    @Override
    public Encoded read(long id) throws IOException {
      return store.dataContainers().read(id, 0);
    }
  }

  /** Pages are not deduplicated, so a dead one stays dead. */
  private record PageSeries(Store store, Marks marks) implements Sweeper.Series {
    @Override
    public boolean isLive(long id) {
      return marks.pages.contains(id);
    }

    @Override
    public boolean hasMarks(Span span) {
      return marks.pages.touches(span.first(), span.last());
    }

    @Override
    public boolean condemn(long id) {
      return true;
    }

    @Override
    public boolean condemn(Span span) {
      return true;
    }

    @Override
    public Encoded read(long id) throws IOException {
      return store.pageObjects().goodCopy(id);
    }
  }
}
