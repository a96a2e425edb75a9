package org.dedupfs.core.connector;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.Disk;

/** Keeps named blobs. Names are paths; a missing blob gives {@link NoSuchFileException}. */
public interface Connector extends Closeable {
  /** Stores a blob in place of any of that name: atomically, and durably on return. */
  void put(String name, Slice bytes) throws IOException;

  byte[] read(String name, long position, int length) throws IOException;

  /** The blobs and folders directly in a folder, in no order. */
  List<Disk.FileSize> list(String folder) throws IOException;

  /** Deletes a blob if it exists. It may come back after a crash, unless its folder is synced. */
  void delete(String name) throws IOException;

  /** Makes durable what a listing of the folder shows, whichever process made it so. */
  void sync(String folder) throws IOException;

  /** Frees what interrupted puts left in a folder. No put to it may be under way. */
  void tidy(String folder) throws IOException;
}
