package org.dedupfs.core.placement;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.Reserve;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Visitor;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each blob whole on one target: the one with most room when it is put. Every target is
 * needed. A store with one target is the simplest case of this.
 */
final class Spread implements Connector {
  private static final int REMEMBERED_BLOBS = 4096;

  private final Roster roster;

  /** Hints of where blobs are, by name. */
  private final Cache<String, Member> whereabouts =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(REMEMBERED_BLOBS).build();

  /**
   * Held to search all targets, and to delete a blob that has been moved, so that no search misses
   * it.
   */
  private final Object moving = new Object();

  private volatile @Nullable Member draining;

  Spread(Roster roster) {
    this.roster = roster;
  }

  @Override
  public Blob put(String name, Slice bytes) throws IOException {
    return place(name, bytes, null);
  }

  @Override
  public Blob putApart(String name, Slice bytes, Blob twin) throws IOException {
    return place(name, bytes, whereabouts.getIfPresent(twin.name()));
  }

  @Override
  public byte[] read(Blob blob, long position, int length) throws IOException {
    List<Member> members = roster.members();
    Member likely = members.size() == 1 ? members.get(0) : whereabouts.getIfPresent(blob.name());
    try {
      if (likely != null && members.contains(likely)) {
        return likely.call(connector -> connector.read(blob, position, length));
      }
    } catch (NoSuchFileException moved) {
      // The search below finds it, or finds out why not.
    }
    synchronized (moving) {
      for (Member member : roster.online()) {
        try {
          byte[] bytes = member.call(connector -> connector.read(blob, position, length));
          whereabouts.put(blob.name(), member);
          return bytes;
        } catch (NoSuchFileException elsewhere) {
          verify(member);
        }
      }
    }
    roster.requireQuorum();
    throw new NoSuchFileException(blob.name());
  }

  @Override
  public Listing list(String folder) throws IOException {
    roster.requireQuorum();
    Map<String, Blob> blobs = new HashMap<>();
    Set<String> folders = new HashSet<>();
    synchronized (moving) {
      List<Member> members = roster.members();
      for (Member member : members) {
        Listing listing = roster.list(member, folder);
        folders.addAll(listing.folders());
        for (Blob blob : listing.blobs()) {
          if (blobs.putIfAbsent(blob.name(), blob) == null && members.size() > 1) {
            whereabouts.put(blob.name(), member);
          }
        }
      }
    }
    return new Listing(List.copyOf(blobs.values()), List.copyOf(folders));
  }

  @Override
  public void delete(Blob blob) throws IOException {
    roster.change(
        () -> {
          for (Member member : roster.members()) {
            deleteFrom(member, blob);
          }
          whereabouts.invalidate(blob.name());
          return blob;
        });
  }

  @Override
  public void sync(String folder) throws IOException {
    onEach(connector -> connector.sync(folder));
  }

  @Override
  public void tidy(String folder) throws IOException {
    // Alone, since a drain may be putting a blob into this folder.
    roster.alone(
        () -> {
          onEach(connector -> connector.tidy(folder));
          return folder;
        });
  }

  @Override
  public Disk.Capacity capacity() throws IOException {
    Map<Object, Disk.Capacity> media = new HashMap<>();
    for (Member member : candidates()) {
      member
          .capacity()
          .ifPresent(
              capacity ->
                  media.merge(capacity.medium(), capacity, (a, b) -> a.free() < b.free() ? a : b));
    }
    long total = 0;
    long free = 0;
    for (Disk.Capacity capacity : media.values()) {
      total += capacity.total();
      free += capacity.free();
    }
    return new Disk.Capacity(total, free, this);
  }

  @Override
  public void checkHealth() throws IOException {
    roster.requireQuorum();
  }

  @Override
  public void close() {
    roster.close();
  }

  /**
   * Moves all that a target holds to the others. Before it can get more, {@code last} is told how
   * many blobs could not be read.
   */
  synchronized void drain(Member member, Visitor<Blob> progress, Visitor<Long> last)
      throws IOException {
    draining = member;
    try {
      // A put that chose this target may still be under way.
      roster.alone(() -> member);
      last.visit(drain(member, CONTAINERS, progress));
    } finally {
      draining = null;
    }
  }

  private long drain(Member member, String folder, Visitor<Blob> progress) throws IOException {
    long unreadable = 0;
    Listing listing = roster.list(member, folder);
    for (Blob blob : listing.blobs()) {
      progress.visit(blob);
      unreadable += roster.change(() -> move(member, blob)) ? 0 : 1;
    }
    for (String child : listing.folders()) {
      unreadable += drain(member, child, progress);
    }
    return unreadable;
  }

  /**
   * Returns false if the blob cannot be read. A file whose size cannot be found out is listed as
   * empty.
   */
  private boolean move(Member from, Blob blob) throws IOException {
    byte[] bytes;
    try {
      bytes = from.call(connector -> connector.read(blob));
    } catch (NoSuchFileException deleted) {
      verify(from);
      return true;
    } catch (IOException badSector) {
      FailureKind.requireDamage(badSector);
      return false;
    }
    if (bytes.length == 0) {
      return false;
    }
    // What the store keeps free for its own commits stays free.
    if (capacity().free() - bytes.length < Reserve.sizeFor(capacity().total())) {
      throw Errno.ENOSPC.exception(
          "the other targets have no room for all that " + from.location + " holds");
    }
    place(blob.name(), Slice.of(bytes), null);
    synchronized (moving) {
      deleteFrom(from, blob);
    }
    return true;
  }

  private Blob place(String name, Slice bytes, @Nullable Member avoided) throws IOException {
    return roster.change(
        () -> {
          Iterator<Member> choices = choices(whereabouts.getIfPresent(name), avoided).iterator();
          while (true) {
            Member member = choices.next();
            try {
              Blob blob = roster.put(member, name, bytes);
              whereabouts.put(name, member);
              return blob;
            } catch (ErrnoException e) {
              if (e.errno() != Errno.ENOSPC || !choices.hasNext()) {
                throw e;
              }
            }
          }
        });
  }

  /** Where a blob is already; then by free space, with its twin's target last. */
  private List<Member> choices(@Nullable Member holder, @Nullable Member avoided)
      throws IOException {
    List<Member> choices = candidates();
    if (choices.size() > 1) {
      Map<Member, Long> merit = new HashMap<>();
      for (Member member : choices) {
        long free = member.capacity().map(Disk.Capacity::free).orElse(0L);
        merit.put(member, member == holder ? Long.MAX_VALUE : member == avoided ? -1 : free);
      }
      choices.sort(Comparator.comparingLong(member -> -merit.getOrDefault(member, 0L)));
    }
    return choices;
  }

  private List<Member> candidates() {
    List<Member> candidates = new ArrayList<>(roster.members());
    if (candidates.size() > 1) {
      candidates.remove(draining);
    }
    return candidates;
  }

  /**
   * With several targets the name may next be put on another, so the old blob must not come back.
   */
  private void deleteFrom(Member member, Blob blob) throws IOException {
    member.perform(
        connector -> {
          connector.delete(blob);
          if (roster.members().size() > 1) {
            connector.sync(blob.folder());
          }
          member.measure(connector);
        });
  }

  private void verify(Member member) throws IOException {
    member.perform(connector -> roster.verifyIfLocal(member, connector));
  }

  private void onEach(Visitor<Connector> action) throws IOException {
    for (Member member : roster.members()) {
      member.perform(action);
    }
  }
}
