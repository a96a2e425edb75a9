package org.dedupfs.daemon.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.dedupfs.core.fs.Caller;

/**
 * What a request's header does not say of the thread that waits for it. Finding out is slow, so it
 * is only for rare requests.
 */
record Credentials(Set<Integer> groups, long capabilities) {
  static final int FSETID = 4;
  static final int LINUX_IMMUTABLE = 9;

  /** Where the id for file access is among those of a line. */
  private static final int FILE_ID = 3;

  /**
   * The thread may be in a namespace that hides it, or act for another, as in overlayfs and nfsd.
   * Then only root has capabilities.
   */
  static Credentials of(Request request) {
    Caller caller = request.caller(0);
    Set<Integer> groups = new HashSet<>(Set.of(caller.gid()));
    Path process = Path.of("/proc", Integer.toString(request.thread()));
    try {
      List<String> status = Files.readAllLines(process.resolve("status"), ISO_8859_1);
      if (Integer.parseUnsignedInt(field(status, "Uid:").get(FILE_ID)) == caller.uid()) {
        field(status, "Groups:").forEach(group -> groups.add(Integer.parseUnsignedInt(group)));
        boolean sameUsers =
            Files.isSameFile(process.resolve("ns/user"), Path.of("/proc/self/ns/user"));
        return new Credentials(
            groups, sameUsers ? Long.parseUnsignedLong(field(status, "CapEff:").get(0), 16) : 0);
      }
    } catch (IOException hidden) {
      // The header has to do.
    }
    return new Credentials(groups, caller.uid() == 0 ? -1 : 0);
  }

  boolean has(int capability) {
    return (capabilities >>> capability & 1) != 0;
  }

  private static List<String> field(List<String> status, String name) throws IOException {
    String line =
        status.stream()
            .filter(candidate -> candidate.startsWith(name))
            .findFirst()
            .orElseThrow(() -> new IOException("no " + name));
    return Stream.of(line.substring(name.length()).split("\\s+", -1))
        .filter(word -> !word.isEmpty())
        .toList();
  }
}
