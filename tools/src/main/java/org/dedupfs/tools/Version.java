package org.dedupfs.tools;

import org.dedupfs.core.superblock.Superblock;
import picocli.CommandLine.IVersionProvider;

/** The answer to {@code --version}. */
final class Version implements IVersionProvider {
  @Override
  public String[] getVersion() {
    return new String[] {
      "dedupfs "
          + Version.class.getPackage().getImplementationVersion()
          + ", store format "
          + Superblock.FORMAT
    };
  }
}
