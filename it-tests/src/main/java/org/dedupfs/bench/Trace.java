package org.dedupfs.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.dedupfs.cluster.routing.Boundary;
import org.dedupfs.core.chunk.Chunker;
import org.dedupfs.core.chunk.Chunking;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;

/**
 * The chunks of some backups, as a default store would cut them but for their size.
 *
 * @param files of each backup, in order of path
 */
record Trace(List<List<List<Trace.Chunk>>> files) {
  record Chunk(Fingerprint fingerprint, int length) {}

  /**
   * Each directory in {@code top} is a client, and each of its entries a backup. The clients take
   * turns.
   */
  static Trace of(Path top, int chunkBytes) throws IOException {
    Chunker chunker = new Chunking(Chunking.Kind.CDC, chunkBytes).chunker(ContentHashes.PLAIN);
    List<Path> backups = new ArrayList<>();
    for (Path client : children(top)) {
      backups.addAll(children(client));
    }
    backups.sort(Comparator.comparing(Path::getFileName));
    Map<Fingerprint, Chunk> distinct = new HashMap<>();
    List<List<List<Chunk>>> files = new ArrayList<>();
    for (Path backup : backups) {
      List<List<Chunk>> ofBackup = new ArrayList<>();
      for (Path file : filesIn(backup)) {
        List<Chunk> chunks = new ArrayList<>();
        for (Slice rest = Slice.of(Files.readAllBytes(file)); rest.length() > 0; ) {
          Slice chunk = rest.slice(0, chunker.cut(rest, 0));
          chunks.add(
              distinct.computeIfAbsent(
                  Fingerprint.of(chunk, ContentHashes.PLAIN),
                  fingerprint -> new Chunk(fingerprint, chunk.length())));
          rest = rest.skip(chunk.length());
        }
        if (!chunks.isEmpty()) {
          ofBackup.add(chunks);
        }
      }
      files.add(ofBackup);
    }
    return new Trace(files);
  }

  List<List<Chunk>> allFiles() {
    return files.stream().flatMap(List::stream).toList();
  }

  /** As a push groups them. */
  List<List<Chunk>> superChunks() {
    List<List<Chunk>> superChunks = new ArrayList<>();
    for (List<List<Chunk>> backup : files) {
      Boundary boundary = new Boundary();
      boolean ended = true;
      for (Chunk chunk : backup.stream().flatMap(List::stream).toList()) {
        if (ended) {
          superChunks.add(new ArrayList<>());
        }
        superChunks.get(superChunks.size() - 1).add(chunk);
        ended = boundary.follows(chunk.fingerprint(), chunk.length());
      }
    }
    return superChunks;
  }

  Stream<Chunk> chunks() {
    return allFiles().stream().flatMap(List::stream);
  }

  private static List<Path> filesIn(Path directory) throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      return paths
          .filter(path -> Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS))
          .sorted()
          .toList();
    }
  }

  private static List<Path> children(Path directory) throws IOException {
    try (Stream<Path> paths = Files.list(directory)) {
      return paths.sorted().toList();
    }
  }
}
