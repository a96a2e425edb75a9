package org.dedupfs.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.daemon.system.Programs;

/** A temporary directory, as a disk. */
record Scratch(Path path, Disk disk) implements AutoCloseable {
  static Scratch create() throws IOException {
    Path path = Files.createTempDirectory("dedupfs-bench");
    return new Scratch(path, new LocalDisk(path));
  }

  @Override
  public void close() throws IOException {
    Programs.run(List.of("rm", "-rf", "--", path.toString()));
  }
}
