package org.dedupfs.core.spool;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.disk.DiskFile;
import org.dedupfs.core.error.CorruptException;

/**
 * What the targets hold, and what is yet to be done to them, as files under {@code spool/}. Each
 * blob that they hold has a file of its tagged name, which is also its place in the cache. Each
 * step of the backlog has one whose name adds the step's number and kind. Thread-safe.
 */
final class Ledger {
  static final String DIRECTORY = "spool";
  private static final String COMPLETE = DIRECTORY + "/complete";
  private static final Pattern STEP = Pattern.compile("(.*)\\.([0-9]{1,18})\\.(put|delete)");
  private static final Slice NOTHING = Slice.of(new byte[0]);

  /** What a step counts for beyond its bytes, which also bounds the memory that steps take. */
  private static final int STEP_COST = 32 << 10;

  private static final int FILL_ATTEMPTS = 3;

  record Step(long number, boolean isPut, Blob blob) {
    String file() {
      return fileOf(blob) + "." + number + (isPut ? ".put" : ".delete");
    }

    long cost() {
      return STEP_COST + (isPut ? blob.size() : 0);
    }
  }

  private final Disk disk;
  private final Connector files;

  /** Held to add a step, so that steps become durable in the order of their numbers. */
  private final Object adding = new Object();

  private final NavigableMap<Long, Step> backlog = new TreeMap<>();

  /** The last step of the backlog that puts each blob. */
  private final Map<Blob, Step> puts = new HashMap<>();

  private long nextNumber;
  private long backlogBytes;

  Ledger(Disk disk) {
    this.disk = disk;
    this.files = new DirectoryConnector(disk);
  }

  static boolean exists(Disk disk) throws IOException {
    return disk.list(DIRECTORY).stream()
        .anyMatch(file -> Disk.child(DIRECTORY, file.name()).equals(COMPLETE));
  }

  static String fileOf(Blob blob) {
    return DIRECTORY + "/" + blob.taggedName();
  }

  /**
   * Starts afresh from a listing of the targets, with whole copies of the blobs that {@code kept}
   * names.
   */
  void fill(Connector targets, Predicate<Blob> kept) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        disk.clear(DIRECTORY);
        copy(targets, Connector.CONTAINERS, kept, new DirectoryConnector(disk));
        files.put(COMPLETE, NOTHING);
        return;
      } catch (NoSuchFileException replaced) {
        // Another store is writing to the targets.
        if (attempt == FILL_ATTEMPTS) {
          throw replaced;
        }
      }
    }
  }

  /** Whether the targets hold in a folder what is listed here. Tags are left out of that. */
  boolean agreesWith(Connector targets, String folder) throws IOException {
    return sizes(list(folder)).equals(sizes(targets.list(folder)));
  }

  /** Reads the backlog, and tells {@code cached} of each blob of which some bytes are here. */
  void load(BiConsumer<Blob, Long> cached) throws IOException {
    files.walk(
        DIRECTORY,
        file -> {
          Matcher step = STEP.matcher(nameOf(file.name()));
          if (step.matches()) {
            Blob.parse(step.group(1))
                .ifPresent(
                    blob ->
                        enter(
                            new Step(
                                Long.parseLong(step.group(2)), step.group(3).equals("put"), blob)));
          } else if (file.size() > 0) {
            Blob.parse(nameOf(file.name())).ifPresent(blob -> cached.accept(blob, file.size()));
          }
        });
  }

  /** Durable on return. */
  void add(boolean isPut, Blob blob, Slice bytes) throws IOException {
    synchronized (adding) {
      Step step = new Step(takeNumber(), isPut, blob);
      files.put(step.file(), bytes);
      enter(step);
    }
  }

  synchronized Optional<Step> first() {
    return Optional.ofNullable(backlog.firstEntry()).map(Map.Entry::getValue);
  }

  synchronized Optional<Step> pendingPut(Blob blob) {
    return Optional.ofNullable(puts.get(blob));
  }

  synchronized Optional<Blob> firstPut(Predicate<Blob> kind) {
    return backlog.values().stream().filter(Step::isPut).map(Step::blob).filter(kind).findFirst();
  }

  /** Reads what a step puts. */
  byte[] read(Step step, long position, int length) throws IOException {
    try (DiskFile file = disk.open(step.file(), Disk.Mode.READ)) {
      return file.read(position, length);
    }
  }

  synchronized long nextNumber() {
    return nextNumber;
  }

  synchronized long backlogBytes() {
    return backlogBytes;
  }

  /** Records, durably, that the targets have had the first step. */
  void done(Step step) throws IOException {
    if (!step.isPut()) {
      disk.delete(fileOf(step.blob()));
      sync(step.blob().folder());
    }
    synchronized (this) {
      if (step.isPut()) {
        disk.rename(step.file(), fileOf(step.blob()));
      } else {
        disk.delete(step.file());
      }
      backlog.remove(step.number());
      puts.remove(step.blob(), step);
      backlogBytes -= step.cost();
    }
    sync(step.blob().folder());
  }

  /** What a folder will hold once the backlog is done. */
  synchronized Listing list(String folder) throws IOException {
    Listing listing = files.list(DIRECTORY + "/" + folder);
    Set<Blob> blobs = new HashSet<>();
    listing.blobs().forEach(file -> Blob.parse(nameOf(file.name())).ifPresent(blobs::add));
    for (Step step : backlog.values()) {
      if (step.isPut() && step.blob().folder().equals(folder)) {
        blobs.add(step.blob());
      } else {
        blobs.remove(step.blob());
      }
    }
    return new Listing(List.copyOf(blobs), listing.folders().stream().map(Ledger::nameOf).toList());
  }

  void sync(String folder) throws IOException {
    files.sync(DIRECTORY + "/" + folder);
  }

  void tidy(String folder) throws IOException {
    synchronized (adding) {
      files.tidy(DIRECTORY + "/" + folder);
    }
  }

  /** Deletes the spool. Its backlog has to be empty. */
  static void erase(Disk disk) throws IOException {
    disk.delete(COMPLETE);
    disk.syncDirectory(DIRECTORY);
    disk.clear(DIRECTORY);
    disk.delete(DIRECTORY);
  }

  private synchronized long takeNumber() {
    return nextNumber++;
  }

  private synchronized void enter(Step step) {
    backlog.put(step.number(), step);
    backlogBytes += step.cost();
    nextNumber = Math.max(nextNumber, step.number() + 1);
    if (step.isPut()) {
      puts.merge(step.blob(), step, (a, b) -> a.number() > b.number() ? a : b);
    }
  }

  /**
   * Goes through the folders from the last name to the first. That lists a root before its pages
   * and data, which is the order in which they cannot be missed while they are being uploaded.
   */
  private static void copy(Connector targets, String folder, Predicate<Blob> kept, Connector files)
      throws IOException {
    Listing listing = targets.list(folder);
    for (Blob blob : listing.blobs()) {
      Slice bytes = kept.test(blob) ? fetch(targets, blob) : NOTHING;
      files.put(fileOf(bytes.length() > 0 ? Blob.of(blob.name(), bytes) : blob), bytes);
    }
    for (String child : listing.folders().stream().sorted(Comparator.reverseOrder()).toList()) {
      copy(targets, child, kept, files);
    }
  }

  private static Set<Blob> sizes(Listing listing) {
    return listing.blobs().stream()
        .map(blob -> new Blob(blob.name(), blob.size(), 0))
        .collect(Collectors.toSet());
  }

  private static Slice fetch(Connector targets, Blob blob) throws IOException {
    try {
      return Slice.of(targets.read(blob));
    } catch (CorruptException leftForScrub) {
      return NOTHING;
    }
  }

  private static String nameOf(String file) {
    return file.substring(DIRECTORY.length() + 1);
  }
}
