package org.dedupfs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.daemon.text.Printable;

/** One line on standard error that shows how far a command has got, if that is a terminal. */
final class ProgressBar implements Progress, AutoCloseable {
  static final int STANDARD_OUTPUT = 1;

  private static final int STANDARD_ERROR = 2;
  private static final long PAUSE_NANOS = 100_000_000;
  private static final int WIDTH = 30;
  private static final String CLEAR_LINE = "\r\033[K";

  private final boolean visible = isTerminal(STANDARD_ERROR);
  private boolean shown;
  private long lastShown;

  @Override
  public void report(String phase, long done, long total) {
    if (visible && (!shown || System.nanoTime() - lastShown > PAUSE_NANOS)) {
      lastShown = System.nanoTime();
      double share = total == 0 ? 0 : Math.min(1, (double) done / total);
      int filled = (int) (WIDTH * share);
      String bar =
          total == 0
              ? TextTable.count(done)
              : "["
                  + "#".repeat(filled)
                  + "-".repeat(WIDTH - filled)
                  + "] "
                  + TextTable.percent(share);
      System.err.print(CLEAR_LINE + Printable.of(phase) + " " + bar);
      shown = true;
    }
  }

  @Override
  public void close() {
    if (shown) {
      System.err.print(CLEAR_LINE);
    }
  }

  static boolean isTerminal(int descriptor) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor))
          .toString()
          .matches("/dev/(pts/|tty|console).*");
    } catch (IOException e) {
      return false;
    }
  }
}
