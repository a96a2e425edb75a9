package org.dedupfs.cluster.director;

import com.google.protobuf.ByteString;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.Op;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Versions;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;
import org.dedupfs.core.function.Internal;

/**
 * The backups, whole or being pushed. An entry is made before any group keeps anything for it, and
 * an id is never used again: so what a group keeps for an id without an entry is garbage.
 * Thread-safe.
 */
public record BackupCatalogue(Etcd etcd, Clock clock) {
  /** The last is the one that its name stands for: that of the later snapshot, as in SEARS. */
  public static final Comparator<Backup> OLDEST_FIRST = Versions.OLDEST_FIRST;

  private static final String BACKUPS = "backups/";
  private static final int ID_BYTES = 8;
  private static final SecureRandom RANDOM = new SecureRandom();

  private static final String REFERENCES = "references/";

  /**
   * What one client may take of etcd, which all depend on. A backup's references take about 3 bytes
   * for each 1,000 files.
   */
  private static final int MAX_BACKUPS_EACH = 10_000;

  private static final int MAX_REFERENCE_BYTES_EACH = 4 << 20;
  private static final int MAX_REFERENCE_BYTES = 1 << 20;

  /** The name under which groups keep a backup's parts. */
  public static String key(String client, String id) {
    if (!id.matches("[0-9a-f]{" + 2 * ID_BYTES + "}")) {
      throw new IllegalArgumentException("that is not the id of a backup");
    }
    return Holder.checkName(client) + "." + id;
  }

  /** Enters a push, or takes up an unfinished one of the same snapshot. */
  public Backup begin(Backup wanted) throws IOException {
    List<Etcd.Item> own = etcd.list(BACKUPS + wanted.getClient() + ".", true);
    for (Etcd.Item item : own) {
      Backup old = Backup.parseFrom(item.value());
      boolean same =
          old.getName().equals(wanted.getName())
              && old.getCreatedSeconds() == wanted.getCreatedSeconds()
              && old.getCreatedNanos() == wanted.getCreatedNanos();
      if (same && !old.getComplete() && store(old.toBuilder(), item.modified())) {
        return old;
      }
    }
    if (own.size() >= MAX_BACKUPS_EACH) {
      throw overQuota();
    }
    byte[] id = new byte[ID_BYTES];
    RANDOM.nextBytes(id);
    Backup.Builder fresh =
        wanted.toBuilder()
            .setId(HexFormat.of().formatHex(id))
            .setComplete(false)
            .clearManifest()
            .clearRecipe();
    return store(fresh, 0) ? fresh.build() : begin(wanted);
  }

  /** Completes a backup whose parts are all durable. It can be repeated. */
  public Backup finish(Backup pushed) throws IOException {
    ByteString references = references(pushed);
    long taken =
        list(Selection.newBuilder().setClient(pushed.getClient()).build()).stream()
            .filter(other -> !other.getId().equals(pushed.getId()))
            .mapToLong(Backup::getReferenceBytes)
            .sum();
    if (references.size() > MAX_REFERENCE_BYTES) {
      throw Errno.EINVAL.exception("the backup has too many files");
    } else if (taken + references.size() > MAX_REFERENCE_BYTES_EACH) {
      throw overQuota();
    }
    while (true) {
      Etcd.Item item =
          etcd.get(BACKUPS + key(pushed.getClient(), pushed.getId()))
              .orElseThrow(() -> Errno.ESTALE.exception("the push has been forgotten meanwhile"));
      Backup stored = Backup.parseFrom(item.value());
      if (stored.getComplete()) {
        return stored;
      }
      store(
          stored.toBuilder().setComplete(true).setReferenceBytes(references.size()),
          item.modified(),
          etcd.put(REFERENCES + key(stored.getClient(), stored.getId()), references));
    }
  }

  /**
   * Enters a backup, as {@link #open} once gave it, that a restored etcd has lost. Returns false if
   * it is there.
   */
  @Internal
  public boolean reinstate(Backup opened) throws IOException {
    String key = key(opened.getClient(), opened.getId());
    Backup entry = opened.toBuilder().clearManifest().clearRecipe().clearRequires().build();
    return etcd.commit(
        List.of(etcd.wasCreated(REFERENCES + key, 0)),
        etcd.put(BACKUPS + key, entry.toByteString()),
        etcd.put(REFERENCES + key, references(opened)));
  }

  /**
   * A complete backup with its manifest, its recipe and what it requires, which a listing leaves
   * out.
   */
  public Backup open(Backup listed) throws IOException {
    Etcd.Item references =
        etcd.get(REFERENCES + key(listed.getClient(), listed.getId()))
            .orElseThrow(BackupCatalogue::justForgotten);
    return listed.toBuilder().mergeFrom(references.value()).build();
  }

  /** By client and name, and then oldest first. */
  public List<Backup> list(Selection selection) throws IOException {
    List<Backup> backups = new ArrayList<>();
    for (Etcd.Item item :
        etcd.list(
            BACKUPS
                + (selection.getClient().isEmpty()
                    ? ""
                    : Holder.checkName(selection.getClient()) + "."),
            true)) {
      Backup backup = Backup.parseFrom(item.value());
      if (Versions.selects(selection, backup)) {
        backups.add(backup);
      }
    }
    backups.sort(
        Comparator.comparing(Backup::getClient)
            .thenComparing(Backup::getName)
            .thenComparing(OLDEST_FIRST));
    return backups;
  }

  /** Also withdraws it, if it is published. */
  public void forget(Backup backup) throws IOException {
    forget(backup, true);
  }

  /** Returns whether it has been forgotten. */
  @Internal
  public boolean forgetUnlessPublished(Backup backup) throws IOException {
    return forget(backup, false);
  }

  /** Forgets the pushes that have not been begun again for this long. */
  public void forgetAbandoned(Duration age) throws IOException {
    for (Etcd.Item item : etcd.list(BACKUPS, true)) {
      Backup backup = Backup.parseFrom(item.value());
      if (!backup.getComplete() && clock.millis() - backup.getPushedMillis() >= age.toMillis()) {
        etcd.commit(
            List.of(etcd.wasModified(BACKUPS + item.key(), item.modified())),
            etcd.delete(BACKUPS + item.key()));
      }
    }
  }

  /** The {@link #key} of every backup. */
  public Set<String> keys() throws IOException {
    return etcd.list(BACKUPS, false).stream().map(Etcd.Item::key).collect(Collectors.toSet());
  }

  /** The condition that a backup has not been forgotten; ENOENT if it already has. */
  static Cmp stillListed(Etcd etcd, Backup backup) throws IOException {
    String key = BACKUPS + key(backup.getClient(), backup.getId());
    return etcd.wasCreated(
        key, etcd.get(key).orElseThrow(BackupCatalogue::justForgotten).created());
  }

  private boolean forget(Backup backup, boolean evenIfPublished) throws IOException {
    String key = key(backup.getClient(), backup.getId());
    Publications publications = new Publications(etcd);
    while (true) {
      Publications.Standing now = publications.standing(backup.getName());
      List<Op> changes =
          new ArrayList<>(List.of(etcd.delete(BACKUPS + key), etcd.delete(REFERENCES + key)));
      if (now.isFor(backup)) {
        if (!evenIfPublished) {
          return false;
        }
        changes.add(publications.withdrawal(backup));
      }
      if (etcd.commit(List.of(now.unchanged()), changes.toArray(Op[]::new))) {
        return true;
      }
    }
  }

  private boolean store(Backup.Builder backup, long modified, Op... further) throws IOException {
    String key = BACKUPS + key(backup.getClient(), backup.getId());
    Op entry = etcd.put(key, backup.setPushedMillis(clock.millis()).build().toByteString());
    return etcd.commit(
        List.of(etcd.wasModified(key, modified)),
        Stream.concat(Stream.of(entry), Stream.of(further)).toArray(Op[]::new));
  }

  private static ByteString references(Backup backup) {
    return Backup.newBuilder()
        .addAllManifest(backup.getManifestList())
        .addAllRecipe(backup.getRecipeList())
        .addAllRequires(backup.getRequiresList())
        .build()
        .toByteString();
  }

  private static ErrnoException justForgotten() {
    return Errno.ENOENT.exception("the backup has just been forgotten");
  }

  private static ErrnoException overQuota() {
    return Errno.ENOSPC.exception(
        "this client has as many backups as the catalogue keeps; forget some");
  }
}
