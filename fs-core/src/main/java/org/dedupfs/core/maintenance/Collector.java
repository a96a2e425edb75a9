package org.dedupfs.core.maintenance;

import java.io.IOException;
import java.util.function.UnaryOperator;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.Encoded;
import org.dedupfs.core.container.Entry;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.error.CorruptException;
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

  private interface Pass {
    long run(Root root, Marks marks, Claims.Watch watch) throws IOException;
  }

  private final Engine engine;
  private final Store store;
  private final Effort effort;
  private final Progress progress;
  private boolean recoded;

  Collector(Engine engine, Effort effort, Progress progress) {
    this.engine = engine;
    this.store = engine.store();
    this.effort = effort;
    this.progress = progress;
  }

  /** What sweeping would free. Recoding may free more, which is not known without doing it. */
  long estimate() throws IOException {
    return (long)
        (pass((root, marks, watch) -> sweep(root, marks, watch, true)) * store.expansion());
  }

  /** Returns the bytes freed. */
  long collect() throws IOException {
    engine.admission().requireWritable();
    engine.committer().checkpointAll();
    long churn = store.churn().get();
    long freed = effort == Effort.RECOMPRESS ? -new Defragmenter(engine, progress).run() : 0;
    // Sweeping comes first, since recoding needs room.
    freed +=
        pass((root, marks, watch) -> sweep(root, marks, watch, false) + recode(root, marks, watch));
    if (recoded) {
      freed += pass((root, marks, watch) -> sweep(root, marks, watch, false));
    }
    // Only now, so that neither a failure nor a crash forgets the garbage.
    store.churn().addAndGet(-churn);
    if (effort == Effort.GENTLE) {
      // It has left garbage that a full disk should still go after.
      store.churn().addAndGet(GarbageWatch.MIN_CHURN);
    }
    Root root = engine.committer().checkpointAll();
    freed = (long) (freed * store.expansion());
    long freedInIndex = new Recount(store, root, progress).run(effort.worthwhile);
    if (freed + freedInIndex != 0
        || churn != 0
        || store.depot().savings().distinctBytes() != root.savings().distinctBytes()) {
      engine.committer().amend(() -> {}, UnaryOperator.identity());
    }
    store.reserve().refill();
    engine.admission().expire();
    return Math.max(0, freed + freedInIndex);
  }

  private long pass(Pass pass) throws IOException {
    try (Claims.Watch watch = store.depot().claims().watch()) {
      Root root = store.settings().readOnly() ? store.root() : engine.committer().checkpointAll();
      Marks marks = Marks.of(store, root, progress);
      store.storage().connector().checkHealth();
      if (marks.damage().isPresent()) {
        throw new CorruptException(
            "nothing more is freed, because marking met damage: "
                + marks.damage().get().getMessage()
                + "; dedupfsctl scrub names the files, which can be deleted or replaced",
            marks.damage().get());
      }
      return pass.run(root, marks, watch);
    }
  }

  private long recode(Root root, Marks marks, Claims.Watch watch) throws IOException {
    Spans data = Spans.ofData(store, root, progress);
    DeadBases deadBases = new DeadBases(data, marks, 2 * store.settings().sizes().indexEntries());
    if (effort == Effort.GENTLE
        && deadBases.droppedBytes < effort.worthwhile * store.storedBytes()) {
      return 0;
    }
    long freed =
        new Recoder(store, marks, deadBases.dropped, watch, effort == Effort.RECOMPRESS)
            .run(data, this::hasRoom);
    recoded = freed != 0;
    return freed;
  }

  private boolean hasRoom() {
    try {
      return engine.admission().available() > (long) Entry.WEIGHT_FACTOR * store.containerBytes();
    } catch (IOException e) {
      return false;
    }
  }

  private long sweep(Root root, Marks marks, Claims.Watch watch, boolean dryRun)
      throws IOException {
    int size = store.containerBytes();
    return new Sweeper(
                Spans.ofData(store, root, progress),
                new DataSeries(store, marks, watch, dryRun),
                size,
                effort.worthwhile,
                dryRun)
            .sweep()
        + new Sweeper(
                Spans.ofPages(store, root, progress),
                new PageSeries(store, marks),
                size,
                effort.worthwhile,
                dryRun)
            .sweep();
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
