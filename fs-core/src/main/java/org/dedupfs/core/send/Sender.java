package org.dedupfs.core.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Scratch;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.fs.Snapshots;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Extent;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.namespace.NamespaceDiff;
import org.dedupfs.core.store.Store;
import org.dedupfs.core.tree.Pages;
import org.dedupfs.core.tree.Tree;
import org.jspecify.annotations.Nullable;

/** Turns the difference between two snapshots into frames. */
@Internal
public final class Sender implements NamespaceDiff.Listener {
  private final Namespace base;
  private final Namespace target;
  private final Sources sources;
  private final ChunkEncoder encoder;
  private final FrameWriter out;
  private final Progress progress;
  private final long dataBytes;
  private long doneBytes;

  /** The inode whose differences are coming, or null if it has been sent whole or is gone. */
  private @Nullable Inode changing;

  private Sender(
      ChunkDecoder decoder,
      Sources sources,
      ChunkEncoder encoder,
      FrameWriter out,
      Progress progress,
      long dataBytes) {
    this.base = decoder.base();
    this.target = decoder.target();
    this.sources = sources;
    this.encoder = encoder;
    this.out = out;
    this.progress = progress;
    this.dataBytes = dataBytes;
  }

  /**
   * Gives the frames of a snapshot, less what the snapshot {@code since} has. Neither can be
   * deleted meanwhile. No lock is held while a frame is taken, so that may last any time.
   */
  public static void send(
      FileSystem fs, String name, @Nullable String since, Visitor<Slice> frames, Progress progress)
      throws IOException {
    Store store = fs.store();
    try (Snapshots.Hold sent = fs.snapshots().hold(name);
        Snapshots.Hold earlier = since == null ? null : fs.snapshots().hold(since);
        Scratch scratch = store.newScratch()) {
      long from = earlier == null ? Pages.EMPTY : earlier.snapshot().tree();
      long to = sent.snapshot().tree();
      ChunkDecoder decoder =
          new ChunkDecoder(
              fs.engine(),
              new Namespace(new Tree(store.pages(), from)),
              new Namespace(new Tree(store.pages(), to)));
      Sources sources =
          new Sources(decoder, new KnownObjects(scratch, store.settings().sizes().cache()));
      long dataBytes = sent.snapshot().logicalBytes();
      if (earlier != null) {
        FirstPass firstPass = new FirstPass(decoder.base(), sources, progress);
        NamespaceDiff.compare(store.pages(), from, to, firstPass);
        dataBytes = firstPass.addedBytes;
        sources.searchBase(dataBytes, progress);
      }
      frames.visit(
          new Heading(
                  Heading.Identity.of(sent.snapshot(), decoder.target()),
                  earlier == null ? null : Heading.Identity.of(earlier.snapshot(), decoder.base()),
                  dataBytes)
              .encode());
      FrameWriter out =
          new FrameWriter(new Witness(decoder.base()), Frame.codec(store.transforms()), frames);
      try (ChunkEncoder encoder = new ChunkEncoder(decoder, sources, earlier != null)) {
        NamespaceDiff.compare(
            store.pages(),
            from,
            to,
            new Sender(decoder, sources, encoder, out, progress, dataBytes));
      }
      out.finish();
    }
  }

  @Override
  public void inode(long number) throws IOException {
    progress.report("sending", doneBytes, dataBytes);
    Inode old = Witness.named(base, number);
    Inode inode = Witness.named(target, number);
    changing = old != null && inode != null && old.type() == inode.type() ? inode : null;
    if (old != null && changing == null) {
      out.add(new Change.Drop(number));
    }
    if (inode != null) {
      out.add(new Change.Node(number, inode));
      if (changing == null) {
        sendWhole(inode);
      }
    }
  }

  @Override
  public void xattr(byte[] name, byte @Nullable [] value) throws IOException {
    if (changing != null) {
      out.add(
          value == null ? new Change.RemoveAttribute(name) : new Change.SetAttribute(name, value));
    }
  }

  @Override
  public void entryRemoved(DirectoryEntry entry) throws IOException {
    if (changing != null && target.lookup(changing.number, entry.name()) == null) {
      out.add(new Change.Unlink(entry.name()));
    }
  }

  @Override
  public void entryAdded(DirectoryEntry entry) throws IOException {
    if (changing != null) {
      link(entry);
    }
  }

  @Override
  public void extentRemoved(Extent extent) throws IOException {
    if (changing != null) {
      long end = Math.min(extent.end(), changing.size);
      long[] covered = {extent.start()};
      target.forEachExtent(
          changing.number,
          extent.start(),
          end,
          kept -> {
            punch(covered[0], kept.start());
            covered[0] = kept.end();
          });
      punch(covered[0], end);
    }
  }

  @Override
  public void extentAdded(Extent extent) throws IOException {
    if (changing != null && sources.isInPlace(changing.number, extent)) {
      doneBytes += extent.length();
    } else if (changing != null) {
      send(changing.number, extent);
    }
  }

  /** Nothing is taken from what the base has under this number. */
  private void sendWhole(Inode inode) throws IOException {
    for (byte[] name : target.xattrNames(inode.number)) {
      out.add(new Change.SetAttribute(name, requireNonNull(target.xattr(inode.number, name))));
    }
    if (inode.isDirectory()) {
      target.forEachEntry(inode.number, this::link);
    }
    target.forEachExtent(inode.number, 0, inode.size, extent -> send(inode.number, extent));
  }

  private void link(DirectoryEntry entry) throws IOException {
    out.add(new Change.Link(entry.name(), entry.inode(), entry.type()));
  }

  private void punch(long from, long to) throws IOException {
    if (from < to) {
      out.add(new Change.Hole(from, to - from));
    }
  }

  private void send(long inode, Extent extent) throws IOException {
    Source copy = sources.copyOf(inode, extent);
    try {
      out.add(copy == null ? encoder.encode(inode, extent) : new Change.Copy(extent.start(), copy));
    } catch (CorruptException e) {
      throw new CorruptException(
          "the file with inode "
              + inode
              + " cannot be read, and dedupfsctl scrub names it: "
              + e.getMessage(),
          e);
    }
    sources.add(false, inode, extent);
    doneBytes += extent.length();
    progress.report("sending", doneBytes, dataBytes);
  }

  /**
   * A first pass: how much is new, and what it has replaced, which is most likely to resemble it.
   */
  private static final class FirstPass implements NamespaceDiff.Listener {
    private final Namespace base;
    private final Sources sources;
    private final Progress progress;
    private @Nullable Inode old;
    long addedBytes;

    FirstPass(Namespace base, Sources sources, Progress progress) {
      this.base = base;
      this.sources = sources;
      this.progress = progress;
    }

    @Override
    public void inode(long number) throws IOException {
      progress.report("comparing", addedBytes, 0);
      old = Witness.named(base, number);
    }

    @Override
    public void extentRemoved(Extent extent) throws IOException {
      if (old != null) {
        sources.add(true, old.number, extent);
      }
    }

    @Override
    public void extentAdded(Extent extent) {
      addedBytes += extent.length();
    }
  }
}
