package org.dedupfs.daemon.jnrfuse;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.daemon.durability.Durability;
import org.dedupfs.daemon.durability.MappedFiles;
import org.dedupfs.daemon.mount.OpenFlags;
import ru.serce.jnrfuse.struct.FuseFileInfo;

/**
 * The open files. libfuse gives each name of a file a cache of its own, so the pages of a mapping
 * can be reached only by the path that was opened, which is followed through renames.
 */
final class Handles implements MappedFiles.Access {
  record Handle(long inode, OpenFlags flags, String path) {}

  private final Map<Long, Handle> handles = new ConcurrentHashMap<>();
  private final AtomicLong last = new AtomicLong();
  private final MappedFiles mapped;

  Handles(Durability durability) {
    this.mapped = durability.watchMappings(this);
  }

  /** Returns the handle's number. */
  long add(Handle handle) {
    long number = last.incrementAndGet();
    handles.put(number, handle);
    if (handle.flags().canMap()) {
      mapped.opened(number);
    }
    return number;
  }

  Handle get(FuseFileInfo file) {
    return requireNonNull(handles.get(file.fh.get()));
  }

  Handle remove(FuseFileInfo file) {
    mapped.released(file.fh.get());
    return requireNonNull(handles.remove(file.fh.get()));
  }

  /** The pages of a file that has lost this name can no longer be reached. */
  void unlinked(String path) {
    handles.forEach(
        (number, handle) -> {
          if (handle.path().equals(path)) {
            mapped.released(number);
          }
        });
  }

  void renamed(String from, String to) {
    unlinked(to);
    handles.replaceAll(
        (number, handle) ->
            (handle.path() + "/").startsWith(from + "/")
                ? new Handle(
                    handle.inode(), handle.flags(), to + handle.path().substring(from.length()))
                : handle);
  }

  @Override
  public long inode(long number) {
    Handle handle = handles.get(number);
    return handle == null ? 0 : handle.inode();
  }

  @Override
  public byte[] path(long number) {
    Handle handle = handles.get(number);
    return Paths.bytes("." + (handle == null ? "" : handle.path()) + "\0");
  }
}
