package org.dedupfs.daemon.durability;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The write leases of fcntl(2), which any other open of a file breaks, with a signal. */
final class Leases {
  private static final Pattern LEASE =
      Pattern.compile("^\\d+: (?:LEASE|DELEG) +\\w+ +WRITE +\\S+ +(\\w+):(\\w+):(\\d+) ");

  private Leases() {}

  /** The inodes that have one, on the device {@code major:minor}. */
  static Set<Long> on(String device) throws IOException {
    Set<Long> inodes = new HashSet<>();
    for (String line : Files.readAllLines(Path.of("/proc/locks"))) {
      Matcher lease = LEASE.matcher(line);
      if (lease.find()
          && device.equals(
              Integer.parseInt(lease.group(1), 16) + ":" + Integer.parseInt(lease.group(2), 16))) {
        inodes.add(Long.parseLong(lease.group(3)));
      }
    }
    return inodes;
  }
}
