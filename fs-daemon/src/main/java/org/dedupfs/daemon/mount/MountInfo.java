package org.dedupfs.daemon.mount;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.core.function.Internal;

/**
 * One line of the kernel's table of mounts.
 *
 * @param device {@code major:minor}, which all mounts of one filesystem share
 * @param isWhole whether it shows the filesystem's root, and not a folder of it
 * @param options those of the filesystem, and not of this one mount
 */
@Internal
public record MountInfo(
    String device,
    boolean isWhole,
    Path directory,
    String type,
    String source,
    List<String> options) {
  public static final Path TABLE = Path.of("/proc/self/mountinfo");

  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /** The mounts of every type, in the order in which they were made. */
  public static List<MountInfo> read() throws IOException {
    return parse(new String(Files.readAllBytes(TABLE), UTF_8));
  }

  /** The mount that a directory shows, if it is a mount point. It is given by its real path. */
  public static Optional<MountInfo> on(Path directory) throws IOException {
    return read().stream()
        .filter(mount -> mount.directory().equals(directory))
        .reduce((first, last) -> last);
  }

  public boolean isDedupfs() {
    return type.equals(MountTable.TYPE);
  }

  static List<MountInfo> parse(String table) {
    List<MountInfo> mounts = new ArrayList<>();
    for (String line : table.split("\n", -1)) {
      List<String> fields = List.of(line.split(" ", -1));
      int separator = fields.indexOf("-");
      if (separator > 0) {
        mounts.add(
            new MountInfo(
                fields.get(2),
                fields.get(3).equals("/"),
                Path.of(unescape(fields.get(4))),
                fields.get(separator + 1),
                unescape(fields.get(separator + 2)),
                List.of(fields.get(separator + 3).split(",", -1))));
      }
    }
    return mounts;
  }

  private static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            octal ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(octal.group(1), 8))));
  }
}
