package org.dedupfs.core.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds out from {@code /proc} which process has locked a file. */
final class LockHolder {
  private static final Pattern LOCK =
      Pattern.compile("^\\d+: POSIX +\\w+ +\\w+ +(\\d+) +\\w+:\\w+:(\\d+) ");

  private LockHolder() {}

  /** Its id and what it is, unless it is hidden from this process. */
  static Optional<String> of(Path file) {
    try {
      // On btrfs and overlayfs a lock's device is not the file's, so only the inode is compared.
      String inode = Files.getAttribute(file, "unix:ino").toString();
      for (String line : Files.readAllLines(Path.of("/proc/locks"))) {
        Matcher lock = LOCK.matcher(line);
        if (lock.find() && lock.group(2).equals(inode)) {
          Path process = Path.of("/proc", lock.group(1));
          if (mayHaveOpen(process, file)) {
            return Optional.of("process " + lock.group(1) + " (" + name(process) + ")");
          }
        }
      }
    } catch (IOException e) {
      // It has ended meanwhile, or there is no /proc.
    }
    return Optional.empty();
  }

  private static boolean mayHaveOpen(Path process, Path file) throws IOException {
    try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(process.resolve("fd"))) {
      for (Path descriptor : descriptors) {
        if (Files.exists(descriptor) && Files.isSameFile(descriptor, file)) {
          return true;
        }
      }
      return false;
    } catch (AccessDeniedException anotherUser) {
      return true;
    }
  }

  /** Every command of dedupfs is "java" to the kernel. Its name follows the main class. */
  private static String name(Path process) throws IOException {
    List<String> words =
        List.of(new String(Files.readAllBytes(process.resolve("cmdline")), UTF_8).split("\0", -1));
    int main = words.indexOf("-cp") + 2;
    if (main < 2 || main + 1 >= words.size() || !words.get(main).startsWith("org.dedupfs.")) {
      return words.get(0);
    }
    return words.get(main).endsWith(".Daemon") ? "a dedupfs daemon" : words.get(main + 1);
  }
}
