package org.dedupfs.core.fs;

import java.io.IOException;
import java.util.function.Supplier;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.file.OpenFile;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.file.Views;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.namespace.LiveNamespace;
import org.dedupfs.core.namespace.Transaction;
import org.dedupfs.core.superblock.Feature;
import org.dedupfs.core.superblock.Superblock;

/** The operations on an inode's attributes. */
public final class Attributes {
  private final LiveNamespace namespace;
  private final Admission admission;
  private final OpenFiles files;
  private final Supplier<Superblock> superblock;
  private final Views views;
  private final Snapshots snapshots;

  Attributes(Engine engine, Snapshots snapshots) {
    this.namespace = engine.namespace();
    this.admission = engine.admission();
    this.files = engine.files();
    this.superblock = engine.store()::superblock;
    this.views = engine.views();
    this.snapshots = snapshots;
  }

  /**
   * The attributes. Written data counts as allocated at once, or programs would take it for holes.
   */
  public Inode get(long number) throws IOException {
    if (number == InodeNumbers.SNAPSHOTS) {
      return snapshots.directory();
    }
    // In this order, data that becomes extents meanwhile is counted twice and never missed.
    long pending = files.pendingBytes(number);
    Inode inode = views.of(number).inode(number);
    if (inode.isDirectory() && inode.parent == number && number != Inode.ROOT) {
      inode.parent = InodeNumbers.SNAPSHOTS;
    }
    inode.allocated = Math.min(inode.size, inode.allocated + pending);
    return inode;
  }

  /** Makes all of the change at once. It works on a full disk. */
  public Inode set(long number, AttributeChange change) throws IOException {
    LiveNamespace.Edit edit = transaction -> change.applyTo(transaction, transaction.edit(number));
    Long size = change.size;
    if (size == null) {
      admission.alter(() -> namespace.update(edit));
    } else {
      Limits.checkRange(0, size);
      Limits.requireFile(get(number));
      admission.shrink(
          () -> {
            try (OpenFile file = files.use(number)) {
              file.truncate(size, edit);
            }
          });
    }
    return get(number);
  }

  /** Sets the flags of {@link InodeExtras}. The caller has checked who may. */
  @Internal
  public void setFlags(long number, int flags) throws IOException {
    if ((flags & ~InodeExtras.ALL_FLAGS) != 0 || (flags != 0 && !keepsExtras())) {
      throw Errno.EOPNOTSUPP.exception();
    }
    admission.alter(
        () ->
            namespace.update(
                transaction -> {
                  Inode inode = transaction.edit(number);
                  inode.extras = new InodeExtras(inode.extras.born(), flags);
                  inode.changed = transaction.now();
                }));
  }

  /** A new inode, with its birth time if the store keeps that. */
  Inode create(Transaction transaction, int mode) throws ErrnoException {
    Inode inode = transaction.create(mode);
    inode.extras = keepsExtras() ? InodeExtras.bornAt(transaction.now()) : InodeExtras.NONE;
    return inode;
  }

  private boolean keepsExtras() {
    return superblock.get().features().contains(Feature.INODE_EXTRAS);
  }
}
