package org.dedupfs.daemon.mount;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.dedupfs.core.index.BinScheme;
import org.dedupfs.core.index.IndexOptions;
import org.dedupfs.core.spool.SpoolLimits;
import org.dedupfs.core.store.Settings;
import org.dedupfs.core.store.Sizes;
import org.dedupfs.core.transform.Policy;
import org.dedupfs.daemon.text.ByteSize;
import org.jspecify.annotations.Nullable;

/** The options after {@code -o}. Of two that conflict, the later counts, as with mount(8). */
public final class MountOptions {
  public static final long MIN_MEMORY = 128L << 20;
  private static final long MIN_RATE = 1 << 10;

  /**
   * Options for mount(8), systemd or other filesystems' access times, which change nothing here.
   */
  private static final Set<String> IGNORED =
      Set.of(
          "",
          "defaults",
          "auto",
          "noauto",
          "nofail",
          "_netdev",
          "user",
          "users",
          "nouser",
          "owner",
          "group",
          "comment",
          "helper",
          "uhelper",
          "relatime",
          "norelatime",
          "strictatime",
          "nostrictatime",
          "diratime",
          "nodiratime",
          "lazytime",
          "nolazytime",
          "iversion",
          "noiversion",
          "silent",
          "loud",
          "nomand",
          "acl",
          "user_xattr",
          "user_id",
          "group_id",
          "default_permissions");

  public enum FrontendKind {
    KERNEL,
    JNR_FUSE
  }

  private final Set<MountFlag> flags = EnumSet.noneOf(MountFlag.class);
  private final List<String> accepted = new ArrayList<>();
  private FrontendKind frontend = FrontendKind.KERNEL;
  private Policy policy = Policy.DEFAULT;
  private IndexOptions index = IndexOptions.DEFAULT;
  private long memory = 256L << 20;
  private Duration commit = Duration.ofSeconds(5);
  private long cache = SpoolLimits.DEFAULT.cache();
  private long backlog = SpoolLimits.DEFAULT.backlog();
  private Duration upload = SpoolLimits.DEFAULT.delay();
  private long uploadRate = SpoolLimits.DEFAULT.rate();
  private boolean allowOther;
  private boolean remount;
  private @Nullable InetSocketAddress metrics;
  private @Nullable Path log;
  private @Nullable Path keyFile;
  private @Nullable String snapshot;

  private MountOptions() {}

  /**
   * Parses a list separated by commas.
   *
   * @param sloppy whether to skip unknown options, as {@code mount -s} asks
   * @throws IllegalArgumentException naming the option that is wrong
   */
  public static MountOptions parse(String text, boolean sloppy) {
    MountOptions options = new MountOptions();
    // A comma inside double quotes belongs to the value.
    for (String option : text.split(",(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", -1)) {
      String[] parts = option.split("=", 2);
      boolean known;
      try {
        known = options.set(parts[0], parts.length == 2 ? parts[1].replace("\"", "") : "");
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("bad option '" + option + "': " + e.getMessage(), e);
      }
      if (known) {
        options.accepted.add(option);
      } else if (!sloppy) {
        throw new IllegalArgumentException(
            "unknown option '" + option + "'; mount.dedupfs --help lists them");
      }
    }
    if (options.snapshot != null) {
      options.flags.add(MountFlag.READ_ONLY);
    }
    return options;
  }

  public Set<MountFlag> flags() {
    return Collections.unmodifiableSet(flags);
  }

  public FrontendKind frontend() {
    return frontend;
  }

  /** The limit of the daemon's resident size. */
  public long memory() {
    return memory;
  }

  boolean allowOther() {
    return allowOther;
  }

  /** Whether to change the flags of a mount that exists. */
  public boolean remount() {
    return remount;
  }

  /** The snapshot to show in place of the live files. */
  public Optional<String> snapshot() {
    return Optional.ofNullable(snapshot);
  }

  /** Where to serve Prometheus metrics. The host is not yet resolved. */
  public Optional<InetSocketAddress> metrics() {
    return Optional.ofNullable(metrics);
  }

  public Optional<Path> log() {
    return Optional.ofNullable(log);
  }

  public Optional<Path> keyFile() {
    return Optional.ofNullable(keyFile);
  }

  public Settings settings() {
    return Settings.defaults()
        .withSpool(new SpoolLimits(cache, backlog, upload, uploadRate))
        .withSizes(Sizes.forHeap(Runtime.getRuntime().maxMemory()))
        .withPolicy(policy)
        .withIndex(index)
        .withCommitInterval(commit)
        .withReadOnly(flags.contains(MountFlag.READ_ONLY));
  }

  /** Text that parses to these options again. */
  @Override
  public String toString() {
    return String.join(",", accepted);
  }

  /** Returns false if there is no such option. */
  private boolean set(String name, String value) {
    switch (name) {
      case "frontend" -> frontend = choice(FrontendKind.class, value);
      case "transform" -> policy = policy.forcing(Policy.parseTransform(value));
      case "hamming_block" ->
          policy = new Policy(policy.forced(), ByteSize.parseInt(value), policy.level());
      case "index" ->
          index =
              new IndexOptions(
                  choice(IndexOptions.Kind.class, value), index.scheme(), index.adaptive());
      case "bins" ->
          index = new IndexOptions(index.kind(), BinScheme.parse(value), index.adaptive());
      case "compress" -> policy = new Policy(policy.forced(), policy.hammingBlock(), level(value));
      case "memory" -> memory = memory(value);
      case "commit" -> commit = Duration.ofSeconds(number(value, 1, 3600));
      case "allow_other" -> allowOther = true;
      case "snapshot" -> snapshot = value;
      case "remount" -> remount = true;
      case "metrics" -> metrics = address(value);
      case "log" -> log = absolute(value);
      case "keyfile" -> keyFile = path(value);
      case "cache" -> cache = ByteSize.parse(value);
      case "backlog" -> backlog = ByteSize.parse(value);
      case "upload" -> upload = Duration.ofSeconds(number(value, 1, 999_999_999));
      case "upload_rate" -> uploadRate = rate(value);
      default -> {
        return setFlag(name)
            || IGNORED.contains(name)
            || name.startsWith("x-")
            || name.startsWith("X-");
      }
    }
    return true;
  }

  private boolean setFlag(String name) {
    for (MountFlag flag : MountFlag.values()) {
      if (name.equals(flag.option(true))) {
        flags.add(flag);
        return true;
      } else if (name.equals(flag.option(false))) {
        flags.remove(flag);
        return true;
      }
    }
    return false;
  }

  private static int level(String value) {
    if (value.equals("none") || value.equals("zstd")) {
      return value.equals("none") ? Policy.UNCOMPRESSED : Policy.DEFAULT.level();
    } else if (!value.startsWith("zstd:")) {
      throw new IllegalArgumentException("expected none, zstd or zstd:LEVEL");
    }
    return number(value.substring("zstd:".length()), 1, Policy.MAX_LEVEL);
  }

  private static long memory(String value) {
    long bytes = ByteSize.parse(value);
    if (bytes < MIN_MEMORY) {
      throw new IllegalArgumentException(
          "the daemon needs at least " + ByteSize.format(MIN_MEMORY));
    }
    return bytes;
  }

  private static long rate(String value) {
    long bytes = ByteSize.parse(value);
    if (bytes != 0 && bytes < MIN_RATE) {
      throw new IllegalArgumentException("expected bytes a second from 1k, or 0 for no limit");
    }
    return bytes;
  }

  private static InetSocketAddress address(String value) {
    int colon = value.lastIndexOf(':');
    if (colon < 1) {
      throw new IllegalArgumentException("expected ADDRESS:PORT, such as 127.0.0.1:9477");
    }
    return InetSocketAddress.createUnresolved(
        value.substring(0, colon), number(value.substring(colon + 1), 1, 65535));
  }

  private static Path path(String value) {
    if (value.isEmpty()) {
      throw new IllegalArgumentException("expected a path");
    }
    return Path.of(value);
  }

  private static Path absolute(String value) {
    if (!value.startsWith("/")) {
      throw new IllegalArgumentException("expected an absolute path");
    }
    return Path.of(value);
  }

  private static int number(String value, int min, int max) {
    if (!value.matches("[0-9]{1,9}")
        || Integer.parseInt(value) < min
        || Integer.parseInt(value) > max) {
      throw new IllegalArgumentException("expected a whole number from " + min + " to " + max);
    }
    return Integer.parseInt(value);
  }

  private static <E extends Enum<E>> E choice(Class<E> type, String value) {
    Map<String, E> choices = new LinkedHashMap<>();
    for (E constant : type.getEnumConstants()) {
      choices.put(constant.name().toLowerCase(Locale.ROOT).replace('_', '-'), constant);
    }
    E chosen = choices.get(value);
    if (chosen == null) {
      throw new IllegalArgumentException("expected one of " + String.join(", ", choices.keySet()));
    }
    return chosen;
  }
}
