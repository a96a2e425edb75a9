package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** Holds the interface against the lists in {@code released/}, from which no line may ever go. */
public final class Released {
  private Released() {}

  /**
   * Leaves the lines as they are now in {@code target/released/}, from where new ones can be
   * copied.
   */
  public static void assertPinned(String name, Collection<String> lines) throws IOException {
    Set<String> actual = new TreeSet<>(lines);
    Path now =
        Files.write(Files.createDirectories(Path.of("target/released")).resolve(name), actual);
    List<String> pinned = Files.readAllLines(Path.of("released", name));

    assertThat(pinned)
        .as("released, and now gone or changed")
        .filteredOn(line -> !actual.contains(line))
        .isEmpty();
    assertThat(actual)
        .as("new, and to be pinned from %s", now)
        .filteredOn(line -> !pinned.contains(line))
        .isEmpty();
  }
}
