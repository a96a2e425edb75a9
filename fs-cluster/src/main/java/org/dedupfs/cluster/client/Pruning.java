package org.dedupfs.cluster.client;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Versions;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;
import org.dedupfs.core.maintenance.Retention;

/**
 * The backups that the rules of snapshots let go, and how many they keep. Each client's are judged
 * apart, by when their snapshots were made. An unfinished push is left alone and does not count,
 * and a published backup stays.
 */
@Internal
public record Pruning(List<Backup> expired, int kept) {
  /** Judges those of a listing whose names start with {@code prefix}. */
  public static Pruning of(List<Backup> listed, String prefix, Retention rules) {
    List<Backup> candidates =
        listed.stream()
            .filter(backup -> backup.getComplete() && backup.getName().startsWith(prefix))
            .sorted(Versions.OLDEST_FIRST)
            .toList();
    List<Backup> expired =
        candidates.stream()
            .collect(Collectors.groupingBy(Backup::getClient, TreeMap::new, Collectors.toList()))
            .values()
            .stream()
            .flatMap(own -> expired(own, rules).stream())
            .filter(backup -> !backup.getPublished())
            .toList();
    return new Pruning(expired, candidates.size() - expired.size());
  }

  /** Forgets them, and returns what has happened: one may have been published meanwhile. */
  public Pruning carryOut(Connection connection) throws IOException {
    List<Backup> forgotten = new ArrayList<>();
    for (Backup backup : expired) {
      if (forget(connection, backup)) {
        forgotten.add(backup);
      }
    }
    return new Pruning(forgotten, kept + expired.size() - forgotten.size());
  }

  /** A snapshot that was pushed several times takes no other snapshot's place. */
  private static List<Backup> expired(List<Backup> own, Retention rules) {
    Map<List<Object>, Backup> lastPushes = new LinkedHashMap<>();
    for (Backup backup : own) {
      lastPushes.put(
          List.of(backup.getName(), backup.getCreatedSeconds(), backup.getCreatedNanos()), backup);
    }
    List<Backup> snapshots = List.copyOf(lastPushes.values());
    Set<Backup> needed = new HashSet<>(snapshots);
    rules.expired(snapshots, Backup::getCreatedSeconds).forEach(needed::remove);
    return rules.expired(own, Backup::getCreatedSeconds).stream()
        .filter(backup -> !needed.contains(backup))
        .toList();
  }

  private static boolean forget(Connection connection, Backup backup) throws IOException {
    Selection version =
        Selection.newBuilder()
            .setClient(backup.getClient())
            .setName(backup.getName())
            .setId(backup.getId())
            .setUnlessPublished(true)
            .build();
    try {
      return connection.call(Rpc.FORGET, version).getBackupsCount() > 0;
    } catch (ErrnoException e) {
      // It has gone already, perhaps by a call whose answer was lost.
      if (e.errno() == Errno.ENOENT) {
        return true;
      }
      throw e;
    }
  }
}
