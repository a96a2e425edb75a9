package org.dedupfs.tools.adopt;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.fs.StoreDirectory;

/**
 * How far an adoption has got. It is a file in the store, until that is whole.
 *
 * @param named whether the store has all names. Until then no original has been touched
 * @param releasedInode the copy of the one original that may have lost its start, or 0
 * @param releasedBytes how much of that
 */
record Stage(String folder, boolean named, long releasedInode, long releasedBytes) {
  private static final String FILE = "adoption";
  private static final String TITLE = "dedupfs adoption";

  static Optional<Stage> read(StoreDirectory store) throws IOException {
    Path file = store.path().resolve(FILE);
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    Fields fields =
        Fields.verified(
                TITLE, Files.size(file) > Fields.MAX_BYTES ? new byte[0] : Files.readAllBytes(file))
            .orElseThrow(() -> new CorruptException(file + " is damaged"));
    return Optional.of(
        new Stage(
            fields.text("folder"),
            fields.number("named") != 0,
            fields.number("released-inode"),
            fields.number("released-bytes")));
  }

  static void delete(Disk disk) throws IOException {
    disk.delete(FILE);
    disk.syncDirectory("");
  }

  /** Durable on return. */
  Stage write(Disk disk) throws IOException {
    disk.replace(
        FILE,
        new Fields()
            .with("folder", folder)
            .with("named", named ? 1 : 0)
            .with("released-inode", releasedInode)
            .with("released-bytes", releasedBytes)
            .encode(TITLE));
    return this;
  }

  long released(long inode) {
    return inode == releasedInode ? releasedBytes : 0;
  }
}
