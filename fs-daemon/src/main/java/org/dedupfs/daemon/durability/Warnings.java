package org.dedupfs.daemon.durability;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import org.dedupfs.core.function.Internal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The promises that a mount cannot keep at present. Each is logged when it first fails. */
@Internal
public final class Warnings {
  private static final Logger LOG = LoggerFactory.getLogger(Warnings.class);

  public enum Gap {
    SYNC("sync may return before data is durable"),
    SYNCFS("syncfs returns before data is durable"),
    MAPPINGS("pages of shared mappings are durable only after msync"),
    REFUSED_PAGES("pages of a shared mapping have been lost"),
    COMMITS("changes are not durable after the commit interval");

    private final String effect;

    Gap(String effect) {
      this.effect = effect;
    }
  }

  private final Map<Gap, String> standing = new ConcurrentSkipListMap<>();

  public void raise(Gap gap, @Nullable String cause) {
    String text = gap.effect + ": " + cause;
    if (standing.put(gap, text) == null) {
      LOG.warn("{}", text);
    }
  }

  public void clear(Gap gap) {
    if (standing.remove(gap) != null) {
      LOG.info("It no longer holds that {}", gap.effect);
    }
  }

  public List<String> list() {
    return List.copyOf(standing.values());
  }
}
