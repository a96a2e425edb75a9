package org.dedupfs.cluster.server;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Publications;
import org.dedupfs.cluster.trust.Holder;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.BackupList;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Versions;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.error.ErrnoException;

/**
 * The calls about the catalogue. A client changes only its own entries, and sees besides them only
 * those that are published.
 */
record CatalogueService(BackupCatalogue catalogue, Publications publications) {
  void bind(Endpoint endpoint) {
    endpoint.bind(Rpc.LIST, this::list);
    endpoint.bind(Rpc.OPEN, this::open);
    endpoint.bind(Rpc.FORGET, this::forget);
    endpoint.bind(Rpc.PUBLISH, this::publish);
    endpoint.bind(Rpc.UNPUBLISH, this::unpublish);
  }

  private BackupList list(Holder caller, Selection selection) throws IOException {
    List<Backup> published = publications.all();
    BackupList.Builder list =
        BackupList.newBuilder()
            .addAllBackups(marked(catalogue.list(own(caller, selection)), published));
    if (selection.getWithPublished() && caller.role() == Role.CLIENT) {
      published.stream()
          .filter(backup -> !backup.getClient().equals(caller.name()))
          .filter(backup -> Versions.selects(selection, backup))
          .forEach(list::addBackups);
    }
    return list.build();
  }

  /** A client's own backup comes first, so that no publication can stand in for it. */
  private Backup open(Holder caller, Selection selection) throws IOException {
    Optional<Backup> published =
        publications
            .named(selection.getName())
            .filter(backup -> Versions.selects(selection, backup));
    if (published.isPresent() && isOfAnother(caller, selection)) {
      return catalogue.open(published.get());
    }
    return catalogue.open(
        current(marked(catalogue.list(own(caller, selection)), published.stream().toList()))
            .or(() -> published)
            .orElseThrow(() -> none("backup", selection)));
  }

  private BackupList forget(Holder caller, Selection selection) throws IOException {
    Selection own = own(caller, selection);
    if (own.getClient().isEmpty() || own.getName().isEmpty()) {
      throw new IllegalArgumentException("name the client and the backup to forget");
    }
    List<Backup> backups = catalogue.list(own);
    if (backups.isEmpty()) {
      throw none("backup", selection);
    }
    BackupList.Builder forgotten = BackupList.newBuilder();
    for (Backup backup : marked(backups, publications.named(own.getName()).stream().toList())) {
      if (!selection.getUnlessPublished()) {
        catalogue.forget(backup);
        forgotten.addBackups(backup);
      } else if (catalogue.forgetUnlessPublished(backup)) {
        forgotten.addBackups(backup);
      }
    }
    return forgotten.build();
  }

  private Backup publish(Holder caller, Selection selection) throws IOException {
    if (selection.getName().isEmpty()) {
      throw new IllegalArgumentException("name the backup to publish");
    }
    List<Backup> backups = catalogue.list(own(caller, selection));
    if (backups.stream().map(Backup::getClient).distinct().count() > 1) {
      throw new IllegalArgumentException(
          "several clients have a backup '" + selection.getName() + "'; name one with --client");
    }
    return publications.publish(current(backups).orElseThrow(() -> none("backup", selection)));
  }

  private Backup unpublish(Holder caller, Selection selection) throws IOException {
    Backup backup =
        publications
            .named(selection.getName())
            .filter(published -> Versions.selects(selection, published))
            .orElseThrow(() -> none("published backup", selection));
    if (caller.role() != Role.ADMIN && !backup.getClient().equals(caller.name())) {
      throw Errno.EACCES.exception(
          "only " + backup.getClient() + " and the administrator can withdraw it");
    }
    publications.withdraw(backup);
    return backup.toBuilder().clearPublished().build();
  }

  private static Optional<Backup> current(List<Backup> versions) {
    return versions.stream().filter(Backup::getComplete).max(BackupCatalogue.OLDEST_FIRST);
  }

  private static List<Backup> marked(List<Backup> backups, List<Backup> published) {
    Set<String> ids = published.stream().map(Backup::getId).collect(Collectors.toSet());
    return backups.stream()
        .map(backup -> backup.toBuilder().setPublished(ids.contains(backup.getId())).build())
        .toList();
  }

  private static Selection own(Holder caller, Selection selection) throws ErrnoException {
    if (caller.role() == Role.ADMIN) {
      return selection;
    } else if (isOfAnother(caller, selection)) {
      throw Errno.EACCES.exception(
          "a client reaches only its own backups, and can pull those that are published");
    }
    return selection.toBuilder().setClient(caller.name()).build();
  }

  private static boolean isOfAnother(Holder caller, Selection selection) {
    return !selection.getClient().isEmpty() && !selection.getClient().equals(caller.name());
  }

  private static ErrnoException none(String what, Selection selection) {
    return Errno.ENOENT.exception(
        "there is no "
            + what
            + " '"
            + selection.getName()
            + "'"
            + (selection.getId().isEmpty() ? "" : " of version " + selection.getId()));
  }
}
