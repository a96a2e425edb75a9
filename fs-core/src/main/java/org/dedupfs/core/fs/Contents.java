package org.dedupfs.core.fs;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.dedupfs.core.commit.Admission;
import org.dedupfs.core.commit.Engine;
import org.dedupfs.core.commit.Gate;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.file.OpenFile;
import org.dedupfs.core.file.OpenFiles;
import org.dedupfs.core.file.ReadAhead;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.InodeExtras;
import org.dedupfs.core.namespace.InodeNumbers;
import org.dedupfs.core.store.Store;

/**
 * The operations on the data of files. A handle is the file's inode number, counted once for each
 * open.
 */
public final class Contents {
  private final Store store;
  private final Gate gate;
  private final Admission admission;
  private final OpenFiles files;
  private final Attributes attributes;
  private final ContentTimes times;
  private final ReadAhead readAhead;

  Contents(Engine engine, Attributes attributes, ContentTimes times, ReadAhead readAhead) {
    this.readAhead = readAhead;
    this.times = times;
    this.store = engine.store();
    this.gate = engine.committer().gate();
    this.admission = engine.admission();
    this.files = engine.files();
    this.attributes = attributes;
  }

  /** Takes a handle, which keeps the file usable even if it is deleted. */
  public void open(long inode, boolean writing) throws IOException {
    open(inode, writing, false);
  }

  @Internal
  public void open(long inode, boolean writing, boolean appending) throws IOException {
    if (writing) {
      admission.requireWritable();
      InodeNumbers.requireLive(inode);
    }
    // Inside the gate, so that a restore either sees this handle or is over before it.
    gate.read(() -> files.addHandle(inode));
    try {
      Inode file = Limits.requireFile(attributes.get(inode));
      if (writing && appending) {
        Protection.toAdd(file);
      } else if (writing) {
        Protection.toChange(file);
      }
    } catch (IOException e) {
      release(inode);
      throw e;
    }
  }

  public void release(long inode) throws IOException {
    if (files.removeHandle(inode) && !store.settings().readOnly()) {
      admission.finish(() -> files.finish(inode));
    }
  }

  /**
   * Says that the caller will not use an inode's number again, except through handles, without
   * looking it up.
   */
  public void forget(long inode) throws IOException {
    if (files.forget(inode)) {
      admission.finish(() -> files.finish(inode));
    }
  }

  /** Whether an inode has no name, and is kept until {@link #forget}. */
  @Internal
  public boolean awaitsForget(long inode) {
    return files.isRemembered(inode);
  }

  /** Reads into the rest of {@code target}. It stops short only at the end of the file. */
  public void read(long inode, long offset, ByteBuffer target) throws IOException {
    if (offset < 0) {
      throw Errno.EINVAL.exception();
    }
    readAhead.reading(inode, offset, target.remaining());
    gate.read(
        () -> {
          try (OpenFile file = files.use(inode)) {
            file.planRead(offset, target.remaining()).readInto(target, store.reader());
          }
          return target;
        });
  }

  /** Fails as a write of this many bytes would now, but writes nothing. */
  public void checkRoom(int bytes) throws IOException {
    admission.checkRoom(bytes + Admission.METADATA);
  }

  /** Writes the rest of {@code data}. */
  public void write(long inode, long offset, ByteBuffer data) throws IOException {
    write(inode, offset, data, false);
  }

  /**
   * Pages that come {@code fromMapping} were changed before now, so a file that has become
   * immutable meanwhile still takes them.
   */
  @Internal
  public void write(long inode, long offset, ByteBuffer data, boolean fromMapping)
      throws IOException {
    Limits.checkRange(offset, data.remaining());
    if (!data.hasRemaining()) {
      return;
    }
    admission.grow(
        data.remaining() + Admission.METADATA,
        () -> {
          files.relieve();
          try (OpenFile file = files.use(inode)) {
            file.write(
                offset,
                data,
                transaction -> {
                  Inode edited = Limits.requireFile(transaction.edit(inode));
                  if (edited.extras.hasAny(InodeExtras.APPEND_ONLY)
                      && offset < transaction.before().inode(inode).size) {
                    Protection.toChange(edited);
                  }
                  times.touch(transaction, fromMapping ? edited : Protection.toAdd(edited));
                });
          }
        });
  }

  /** What closing a descriptor reports: EIO if any write has failed in the background. */
  public void flush() throws IOException {
    store.health().check(Errno.EIO);
  }
}
