package org.dedupfs.tools;

import java.util.List;

/**
 * More commands for {@code dedupfsctl}. The package dedupfs-cluster has one, which is found through
 * {@link Plugins}.
 */
public interface Extension {
  /** Classes that picocli can make subcommands of. */
  List<Class<?>> subcommands();
}
