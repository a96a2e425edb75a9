package org.dedupfs.core.send;

import java.io.Closeable;
import java.io.IOException;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.container.GroupCodec;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Operation;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.store.Snapshot;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;

/**
 * Builds a snapshot from frames, which may say anything. It appears whole and durable, or not at
 * all.
 */
@Internal
public final class Receiver {
  private final Heading heading;
  private final Witness witness;
  private final Draft draft;
  private final DraftNames names;
  private final DraftData data;
  private final Progress progress;
  private long doneBytes;
  private boolean ended;

  private Receiver(Engine engine, Heading heading, long basePage, Draft draft, Progress progress)
      throws IOException {
    Namespace base = new Namespace(new Tree(engine.store().pages(), basePage));
    this.heading = heading;
    this.witness = new Witness(base);
    this.draft = draft;
    this.names = new DraftNames(engine.store(), draft);
    this.data = new DraftData(engine, base, draft);
    this.progress = progress;
  }

  /**
   * {@code frames} gives the next frame, and an empty one after the last. No lock is held while it
   * waits, so that may last any time.
   */
  public static Snapshot receive(
      FileSystem fs, Maintenance maintenance, Operation<Slice> frames, Progress progress)
      throws IOException {
    fs.engine().admission().requireWritable();
    Heading heading = Heading.decode(frames.run());
    fs.snapshots().checkVacant(heading.snapshot().name());
    Heading.Identity earlier = heading.base();
    try (Snapshots.Hold base = earlier == null ? null : hold(fs, earlier)) {
      long basePage = base == null ? Pages.EMPTY : base.snapshot().tree();
      Draft draft = new Draft(fs.engine(), basePage);
      try (Closeable unused = maintenance.keep(draft::flush)) {
        Receiver receiver =
            maintenance.withoutCollection(
                () -> new Receiver(fs.engine(), heading, basePage, draft, progress));
        try {
          receiver.applyAll(fs, maintenance, frames);
          return maintenance.withoutCollection(() -> receiver.complete(fs.snapshots(), basePage));
        } catch (IOException e) {
          fs.store().churn().addAndGet(receiver.data.storedBytes());
          throw e;
        }
      }
    }
  }

  private static Snapshots.Hold hold(FileSystem fs, Heading.Identity wanted) throws IOException {
    String need = "the stream has only the changes since the snapshot '" + wanted.name() + "'";
    if (fs.snapshots().list().find(wanted.name()).isEmpty()) {
      throw Errno.ENOENT.exception(need + ", which this store does not have; receive that first");
    }
    Snapshots.Hold hold = fs.snapshots().hold(wanted.name());
    try {
      if (!Heading.Identity.of(hold.snapshot(), fs.engine().views().of(hold.snapshot()))
          .equals(wanted)) {
        throw notTheBase(wanted);
      }
      return hold;
    } catch (IOException e) {
      hold.close();
      throw e;
    }
  }

  private static IOException notTheBase(Heading.Identity base) {
    return Errno.EINVAL.exception(
        "this store's snapshot '"
            + base.name()
            + "' is not the one that the stream follows; it has to be that snapshot itself, or a copy made by receive");
  }

  private void applyAll(FileSystem fs, Maintenance maintenance, Operation<Slice> frames)
      throws IOException {
    GroupCodec codec = Frame.codec(fs.store().transforms());
    for (Slice bytes = frames.run(); bytes.length() > 0; bytes = frames.run()) {
      Frame frame = Frame.decode(bytes, codec);
      // A collection can make room now, but not once it is held off.
      fs.engine().admission().checkRoom(2L * frame.length());
      maintenance.withoutCollection(((Action) () -> apply(frame)).asOperation());
    }
    Heading.require(ended, "it ends too soon");
  }

  private void apply(Frame frame) throws IOException {
    ChangeCodec codec = new ChangeCodec();
    ByteReader records = new ByteReader(Heading.SOURCE, frame.records());
    ByteReader payloads = new ByteReader(Heading.SOURCE, frame.payloads());
    ByteReader lines = new ByteReader(Heading.SOURCE, frame.lines());
    while (records.remaining() > 0) {
      Heading.require(!ended, "it goes on after its end");
      apply(codec.read(records, payloads, lines));
      progress.report("receiving", doneBytes, heading.dataBytes());
    }
    // A collection may come next, and spares only what the draft refers to.
    data.settle();
  }

  private void apply(Change change) throws IOException {
    witness.see(change);
    if (change instanceof Change.Node node) {
      names.set(node);
    } else if (change instanceof Change.Drop drop) {
      names.drop(drop.inode());
    } else if (change instanceof Change.SetAttribute attribute) {
      names.set(attribute);
    } else if (change instanceof Change.RemoveAttribute attribute) {
      names.remove(attribute);
    } else if (change instanceof Change.Link link) {
      names.link(link);
    } else if (change instanceof Change.Unlink unlink) {
      names.unlink(unlink.name());
    } else if (change instanceof Change.Hole hole) {
      data.punch(names.current(), hole);
    } else if (change instanceof Change.Copy copy) {
      data.copy(names.current(), copy);
      doneBytes += copy.source().length();
    } else if (change instanceof Change.Data chunk) {
      data.write(names.current(), chunk);
      doneBytes += chunk.length();
    } else {
      Heading.Identity base = heading.base();
      if (base != null && !((Change.End) change).witness().equals(witness.digest())) {
        throw notTheBase(base);
      }
      ended = true;
    }
  }

  private Snapshot complete(Snapshots snapshots, long basePage) throws IOException {
    Heading.Identity snapshot = heading.snapshot();
    names.check(basePage, snapshot.nextInode());
    return snapshots.adopt(snapshot.name(), draft.finish(snapshot.nextInode()), snapshot.created());
  }
}
