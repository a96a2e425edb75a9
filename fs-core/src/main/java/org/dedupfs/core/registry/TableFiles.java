package org.dedupfs.core.registry;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.NewFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files of one registry, named {@code registry/NAME-FIRST-LAST} after their spans. */
final class TableFiles {
  private static final Logger LOG = LoggerFactory.getLogger(TableFiles.class);

  private final Disk disk;
  private final UUID store;
  private final String prefix;

  TableFiles(Disk disk, UUID store, String name) {
    this.disk = disk;
    this.store = store;
    this.prefix = name + "-";
  }

  /**
   * Opens the unbroken run of tables from the first flush on, oldest first, and deletes the rest.
   */
  List<SortedTable> load() throws IOException {
    List<SortedTable> found = new ArrayList<>();
    for (Disk.FileSize file : disk.list(Registry.DIRECTORY)) {
      if (file.name().startsWith(prefix)) {
        openOrDelete(Registry.DIRECTORY + "/" + file.name()).ifPresent(found::add);
      }
    }
    found.sort(
        Comparator.comparingLong((SortedTable table) -> table.span().first())
            .thenComparingLong(table -> -table.span().last()));
    List<SortedTable> run = new ArrayList<>();
    long next = 0;
    for (SortedTable table : found) {
      if (table.span().first() == next) {
        run.add(table);
        next = table.span().last() + 1;
      } else {
        delete(table);
      }
    }
    return run;
  }

  SortedTable write(SortedTable.Span span, Cursor entries, BooleanSupplier stop)
      throws IOException {
    try {
      disk.createDirectory(Registry.DIRECTORY);
    } catch (FileAlreadyExistsException notADirectory) {
      disk.delete(Registry.DIRECTORY);
      disk.createDirectory(Registry.DIRECTORY);
    }
    return SortedTable.write(disk, path(span), store, span, entries, stop);
  }

  void delete(SortedTable table) throws IOException {
    table.close();
    disk.delete(table.path());
  }

  private String path(SortedTable.Span span) {
    return Registry.DIRECTORY + "/" + prefix + span.first() + "-" + span.last();
  }

  private Optional<SortedTable> openOrDelete(String path) throws IOException {
    if (!path.endsWith(NewFile.PARTIAL)) {
      try {
        return Optional.of(SortedTable.open(disk, path, store));
      } catch (IOException e) {
        LOG.warn("Rebuilding part of the index: {}", e.getMessage());
      }
    }
    disk.delete(path);
    return Optional.empty();
  }
}
