package org.dedupfs.core.superblock;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dedupfs.core.parity.Parity;
import org.jspecify.annotations.Nullable;

/**
 * Where a store keeps its containers and roots, and with what parity.
 *
 * @param targets the location of each by its number: a directory's absolute path, a URL, or {@link
 *     #HOME}
 * @param striped whether each target has one shard of every blob; otherwise a blob and its parity
 *     are on one
 */
public record Layout(Map<Integer, String> targets, @Nullable Parity parity, boolean striped) {
  /** The store's own directory. */
  public static final String HOME = ".";

  public static final Layout PLAIN = new Layout(Map.of(0, HOME), null, false);
  static final int MAX_TARGETS = Parity.MAX_SHARDS;
  private static final Pattern URL =
      Pattern.compile("[a-zA-Z][a-zA-Z0-9+.-]*://.*", Pattern.DOTALL);

  public Layout {
    targets = Collections.unmodifiableMap(new TreeMap<>(targets));
    if (targets.isEmpty() || targets.size() > MAX_TARGETS) {
      throw new IllegalArgumentException("a store has from 1 to " + MAX_TARGETS + " targets");
    } else if (striped && (parity == null || !targets.keySet().equals(numbers(parity.shards())))) {
      throw new IllegalArgumentException(
          "parity "
              + parity
              + " needs either one target, or one for each shard; there are "
              + targets.size());
    } else if (striped && targets.containsValue(HOME)) {
      throw new IllegalArgumentException(
          "the store's own directory cannot be one of the targets of parity");
    }
    Set<String> seen = new HashSet<>();
    for (String location : targets.values()) {
      if (!seen.add(location)) {
        throw new IllegalArgumentException(location + " is named twice as a target");
      }
    }
  }

  /** With parity, several targets are striped. With no target, the store's directory is the one. */
  public static Layout of(List<String> locations, @Nullable Parity parity) {
    Map<Integer, String> targets = new TreeMap<>();
    locations.forEach(location -> targets.put(targets.size(), location));
    return new Layout(
        targets.isEmpty() ? PLAIN.targets : targets, parity, parity != null && targets.size() > 1);
  }

  public static boolean isRemote(String location) {
    return URL.matcher(location).matches();
  }

  public boolean hasRemote() {
    return targets.values().stream().anyMatch(Layout::isRemote);
  }

  /** Whether nothing is kept outside the store's directory. */
  public boolean isAtHome() {
    return targets.size() == 1 && targets.containsValue(HOME);
  }

  /** The targets other than the store's own directory. */
  public Map<Integer, String> away() {
    Map<Integer, String> away = new TreeMap<>(targets);
    away.values().remove(HOME);
    return away;
  }

  /** How many targets have to be there. */
  public int needed() {
    return striped ? requireNonNull(parity).data() : targets.size();
  }

  /** The bytes stored for each byte of a container. */
  public double expansion() {
    return parity == null ? 1 : parity.expansion();
  }

  public Layout with(int number, String location) {
    Map<Integer, String> next = new TreeMap<>(targets);
    next.put(number, location);
    return new Layout(next, parity, striped);
  }

  public Layout without(int number) {
    Map<Integer, String> next = new TreeMap<>(targets);
    next.remove(number);
    return new Layout(next, parity, striped);
  }

  private static Set<Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().collect(Collectors.toSet());
  }
}
