package org.dedupfs.core.connector;

import java.io.Closeable;
import java.io.IOException;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.function.Visitor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps named blobs. Thread-safe. A missing blob gives {@link NoSuchFileException}, a range past
 * its end {@link CorruptException}, and a link that is down {@link UnreachableException}.
 */
public interface Connector extends Closeable {
  /** The folder that holds a store's containers and roots. */
  String CONTAINERS = "containers";

  /**
   * Stores a blob atomically, and durably on return. A name that is in use may only be given the
   * same bytes again, to repeat or to mend.
   */
  Blob put(String name, Slice bytes) throws IOException;

  /** As {@link #put}, and on another target than {@code twin} if there is a choice. */
  default Blob putApart(String name, Slice bytes, Blob twin) throws IOException {
    return put(name, bytes);
  }

  /**
   * As {@link #put}, but may decline and return false unless the name holds {@code expected} now,
   * or with null nothing. Where that cannot be tested, it just puts.
   */
  @Internal
  default boolean putIf(String name, @Nullable Slice expected, Slice bytes) throws IOException {
    put(name, bytes);
    return true;
  }

  /** Reads from a blob as a put or a listing gave it. */
  byte[] read(Blob blob, long position, int length) throws IOException;

  /** A folder that does not exist is empty. The top one is {@code ""}. */
  Listing list(String folder) throws IOException;

  /** Deletes a blob if it exists. It may come back after a crash, unless its folder is synced. */
  void delete(Blob blob) throws IOException;

  /** Makes durable what a listing of the folder shows, whichever process made it so. */
  void sync(String folder) throws IOException;

  /** Finishes or frees what interrupted puts left in a folder. No put to it may be under way. */
  void tidy(String folder) throws IOException;

  /** How many bytes of blobs there is room for. */
  Disk.Capacity capacity() throws IOException;

  /** Fails, with the reason, unless blobs can be reached now. */
  void checkHealth() throws IOException;

  default byte[] read(Blob blob) throws IOException {
    return read(blob, 0, Math.toIntExact(blob.size()));
  }

  /** Visits every blob at or below a folder. */
  default void walk(String folder, Visitor<Blob> visitor) throws IOException {
    Listing listing = list(folder);
    for (Blob blob : listing.blobs()) {
      visitor.visit(blob);
    }
    for (String child : listing.folders()) {
      walk(child, visitor);
    }
  }
}
