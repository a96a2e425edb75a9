package org.dedupfs.cluster.director;

import com.google.protobuf.ByteString;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.Op;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.function.Internal;

/**
 * The backups that every client may pull. A name is published for one version of one client, and
 * never outlasts that version. Thread-safe.
 */
@Internal
public record Publications(Etcd etcd) {
  private static final String PUBLISHED = "published/";

  /** What a name stands for at some moment, and the condition that it still does. */
  record Standing(Optional<Backup> backup, Cmp unchanged) {
    boolean isFor(Backup wanted) {
      return backup.filter(published -> published.getId().equals(wanted.getId())).isPresent();
    }
  }

  /** As the catalogue lists them, in order of name. */
  public List<Backup> all() throws IOException {
    List<Backup> all = new ArrayList<>();
    for (Etcd.Item item : etcd.list(PUBLISHED, true)) {
      all.add(parse(item.value()));
    }
    return all;
  }

  public Optional<Backup> named(String name) throws IOException {
    return standing(name).backup();
  }

  /** Publishes a complete backup, in place of another version of the same client. */
  public Backup publish(Backup backup) throws IOException {
    ByteString entry = backup.toBuilder().clearPublished().build().toByteString();
    while (true) {
      Standing now = standing(backup.getName());
      String holder = now.backup().orElse(backup).getClient();
      if (!holder.equals(backup.getClient())) {
        throw Errno.EEXIST.exception(
            "'" + backup.getName() + "' is published by " + holder + ", until that is withdrawn");
      } else if (etcd.commit(
          List.of(now.unchanged(), BackupCatalogue.stillListed(etcd, backup)),
          etcd.put(PUBLISHED + backup.getName(), entry))) {
        return parse(entry);
      }
    }
  }

  /** Does nothing unless this very version is published. */
  public void withdraw(Backup backup) throws IOException {
    Standing now;
    do {
      now = standing(backup.getName());
    } while (now.isFor(backup) && !etcd.commit(List.of(now.unchanged()), withdrawal(backup)));
  }

  Standing standing(String name) throws IOException {
    Optional<Etcd.Item> item = etcd.get(PUBLISHED + name);
    return new Standing(
        item.isEmpty() ? Optional.empty() : Optional.of(parse(item.get().value())),
        etcd.wasModified(PUBLISHED + name, item.map(Etcd.Item::modified).orElse(0L)));
  }

  Op withdrawal(Backup backup) {
    return etcd.delete(PUBLISHED + backup.getName());
  }

  private static Backup parse(ByteString entry) throws IOException {
    return Backup.parseFrom(entry).toBuilder().setPublished(true).build();
  }
}
