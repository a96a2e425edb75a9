package org.dedupfs.core.placement;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.connector.Plugins;
import org.dedupfs.core.connector.RemoteService;
import org.dedupfs.core.disk.LocalDisk;
import org.dedupfs.core.error.StoreException;
import org.dedupfs.core.superblock.Layout;

/**
 * Opens directories, and URLs through the {@link RemoteService} for their scheme.
 *
 * @param store the directory of the store whose targets these are
 */
public record Locations(Path store) implements Opener {

  private static final List<String> OWN_FOLDERS =
      List.of(Connector.CONTAINERS, "journal", "registry", "spool");

  @Override
  public Connector open(String location) throws IOException {
    if (Layout.isRemote(location)) {
      return service(location.substring(0, location.indexOf(':'))).open(location);
    }
    Path directory = Path.of(location);
    if (!Files.isDirectory(directory)) {
      throw new IOException(
          Files.exists(directory) ? "it is not a directory" : "it does not exist");
    }
    // The store's owner can edit its list of targets, and must not lead root into other
    // directories.
    UserPrincipal owner = Files.getOwner(store);
    if (!owner.equals(Files.getOwner(Path.of("/proc/self")))
        && !owner.equals(Files.getOwner(directory))) {
      throw new IOException("it does not belong to " + owner.getName() + ", as the store does");
    }
    return new DirectoryConnector(new LocalDisk(directory));
  }

  /** The location that a user means by a URL or a path, which need not exist. */
  public String resolve(String text) throws IOException {
    if (Layout.isRemote(text)) {
      return text;
    } else if (text.isEmpty()) {
      throw new StoreException("a target's name is empty");
    }
    Path path = Path.of(text).toAbsolutePath().normalize();
    Path existing = path;
    while (!Files.exists(existing)) {
      existing = requireNonNull(existing.getParent());
    }
    Path real = existing.toRealPath().resolve(existing.relativize(path));
    if (OWN_FOLDERS.stream().map(store::resolve).anyMatch(real::startsWith)) {
      throw new StoreException(
          text + " cannot be a target: the store keeps files of its own there");
    }
    return real.equals(store) ? Layout.HOME : real.toString();
  }

  /**
   * Makes a directory for a new target, for the store's owner. Returns false for a URL, or if it
   * exists.
   */
  public boolean createIfMissing(String text) throws IOException {
    if (Layout.isRemote(text) || Files.exists(Path.of(text), LinkOption.NOFOLLOW_LINKS)) {
      return false;
    }
    Path directory = Path.of(resolve(text));
    createDirectory(directory);
    Files.setOwner(directory, Files.getOwner(store));
    return true;
  }

  /** Deletes all that a target holds. */
  public void clear(String location) throws IOException {
    if (!Layout.isRemote(location)) {
      new LocalDisk(Path.of(location)).clear("");
      return;
    }
    try (Connector target = open(location)) {
      target.walk("", target::delete);
    }
  }

  /** Makes a private directory, durably. */
  public static void createDirectory(Path path) throws IOException {
    Path parent = requireNonNull(path.toAbsolutePath().getParent());
    Files.createDirectories(parent);
    Files.createDirectory(
        path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    new LocalDisk(parent).syncDirectory("");
  }

  private static RemoteService service(String scheme) throws IOException {
    for (RemoteService service : Plugins.load(RemoteService.class)) {
      if (service.scheme().equals(scheme)) {
        return service;
      }
    }
    throw new IOException(
        scheme.equals("s3")
            ? "S3 needs the package dedupfs-cluster"
            : "there is no connector for " + scheme + "://");
  }
}
