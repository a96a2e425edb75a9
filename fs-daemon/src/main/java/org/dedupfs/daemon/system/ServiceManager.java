package org.dedupfs.daemon.system;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Optional;

/**
 * Tells systemd how this process is doing, as sd_notify(3) does. It does nothing unless started by
 * a unit that asks.
 */
public final class ServiceManager {
  private final Optional<DatagramSocket> socket =
      Optional.ofNullable(System.getenv("NOTIFY_SOCKET")).map(DatagramSocket::new);

  /**
   * The unit started the mount helper, which is about to end, so this process names itself as the
   * main one.
   */
  public void ready() {
    send("MAINPID=" + ProcessHandle.current().pid() + "\nREADY=1");
  }

  public void stopping() {
    send("STOPPING=1");
  }

  /** How often {@link #alive} should be called, if at all. */
  public Optional<Duration> watchdogPeriod() {
    return Optional.ofNullable(System.getenv("WATCHDOG_USEC"))
        .filter(text -> text.matches("[1-9][0-9]{3,14}"))
        .map(text -> Duration.of(Long.parseLong(text) / 3, ChronoUnit.MICROS));
  }

  public void alive() {
    send("WATCHDOG=1");
  }

  private void send(String state) {
    socket.ifPresent(open -> open.send(state));
  }
}
