package org.dedupfs.core.store;

import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Consumer;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.FailureKind;
import org.dedupfs.core.function.Internal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * When a store was made, its last scrub and collection, when it last lost commits, and since when
 * its remote targets are behind. Nothing relies on it, so a record that is damaged counts as empty,
 * and one that cannot be written fails nothing.
 */
@Internal
public final class StoreHistory {
  private static final Logger LOG = LoggerFactory.getLogger(StoreHistory.class);
  private static final String FILE = "history";
  private static final String TITLE = "dedupfs history";

  public record Scrub(Instant ended, boolean intact, long repaired) {}

  public record Gc(Instant ended, long freedBytes) {}

  private final Disk disk;
  private final Clock clock;

  public StoreHistory(Disk disk, Clock clock) {
    this.disk = disk;
    this.clock = clock;
  }

  public Optional<Instant> creation() throws IOException {
    return time(read(), "made");
  }

  public Optional<Scrub> lastScrub() throws IOException {
    Fields fields = read();
    return time(fields, "scrub")
        .map(
            ended ->
                new Scrub(
                    ended, number(fields, "scrub-intact") > 0, number(fields, "scrub-repaired")));
  }

  public Optional<Gc> lastGc() throws IOException {
    Fields fields = read();
    return time(fields, "gc").map(ended -> new Gc(ended, number(fields, "gc-freed")));
  }

  /** The serial below which all data has been searched for deflate streams. */
  public long searchedBelow() throws IOException {
    return Math.max(0, number(read(), "searched-below"));
  }

  public Optional<Instant> lastLoss() throws IOException {
    return time(read(), "loss");
  }

  /** Whether commits were found lost, and no mount has warned of it yet. */
  public boolean isLossUntold() {
    try {
      Fields fields = read();
      return number(fields, "loss") > 0 && number(fields, "loss-told") == 0;
    } catch (IOException e) {
      LOG.info("The store's history cannot be read: {}", e.getMessage());
      return false;
    }
  }

  /** When the first commit was made that the remote targets lack. */
  public Optional<Instant> behindSince() {
    try {
      return time(read(), "behind-since");
    } catch (IOException e) {
      LOG.info("The store's history cannot be read: {}", e.getMessage());
      return Optional.empty();
    }
  }

  public void setBehindSince(Optional<Instant> time) {
    record(
        "behind-since",
        fields -> fields.with("behind-since", time.map(Instant::getEpochSecond).orElse(0L)));
  }

  public void lostCommits() {
    record("loss", fields -> fields.with("loss-told", 0));
  }

  public void toldOfLoss() {
    record("loss-told", fields -> {});
  }

  public void made() {
    record("made", fields -> {});
  }

  public void scrubbed(boolean intact, long repaired) {
    record(
        "scrub",
        fields -> fields.with("scrub-intact", intact ? 1 : 0).with("scrub-repaired", repaired));
  }

  public void collected(long freedBytes, long searchedBelow) {
    record(
        "gc", fields -> fields.with("gc-freed", freedBytes).with("searched-below", searchedBelow));
  }

  private synchronized void record(String event, Consumer<Fields> details) {
    try {
      Fields fields = read().with(event, clock.instant().getEpochSecond());
      details.accept(fields);
      disk.replace(FILE, fields.encode(TITLE));
    } catch (IOException e) {
      LOG.info("The store's history cannot be written: {}", e.getMessage());
    }
  }

  private Fields read() throws IOException {
    try (DiskFile file = disk.open(FILE, Disk.Mode.READ)) {
      return Fields.verified(TITLE, file.read(0, (int) Math.min(Fields.MAX_BYTES, file.size())))
          .orElseGet(Fields::new);
    } catch (IOException e) {
      FailureKind.requireDamage(e);
      return new Fields();
    }
  }

  private static Optional<Instant> time(Fields fields, String name) {
    long seconds = number(fields, name);
    return seconds > 0 && seconds <= Instant.MAX.getEpochSecond()
        ? Optional.of(Instant.ofEpochSecond(seconds))
        : Optional.empty();
  }

  private static long number(Fields fields, String name) {
    try {
      return fields.number(name);
    } catch (IllegalArgumentException absent) {
      return 0;
    }
  }
}
