package org.dedupfs.daemon.system;

import java.nio.file.Path;

/** The local system log, which is the journal where there is systemd. */
public final class Syslog {
  public static final Path SOCKET = Path.of("/dev/log");

  private static final int DAEMON_FACILITY = 3 << 3;

  private final DatagramSocket socket = new DatagramSocket(SOCKET.toString());

  /** {@code severity} is from 0, an emergency, to 7, for debugging. */
  public void log(int severity, String message) {
    socket.send(
        "<"
            + (DAEMON_FACILITY | severity)
            + ">dedupfs["
            + ProcessHandle.current().pid()
            + "]: "
            + message);
  }
}
