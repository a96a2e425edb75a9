package org.dedupfs.cluster.routing;

import java.util.Arrays;
import java.util.Locale;

/** The routing policies, of which a cluster has one at a time. */
public enum RoutingKind {
  HANDPRINT,
  CHUNK,
  USER;

  public static RoutingKind parse(String label) {
    return Arrays.stream(values())
        .filter(kind -> kind.label().equals(label))
        .findAny()
        .orElseThrow(
            () -> new IllegalArgumentException("the routing is one of handprint, chunk and user"));
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public Router router(UserRouter.Bindings bindings) {
    return switch (this) {
      case HANDPRINT -> new HandprintRouter();
      case CHUNK -> new ChunkRouter();
      case USER -> new UserRouter(bindings);
    };
  }
}
