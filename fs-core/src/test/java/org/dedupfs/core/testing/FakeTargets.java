package org.dedupfs.core.testing;

import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.DirectoryConnector;
import org.dedupfs.core.connector.ForwardingConnector;
import org.dedupfs.core.connector.Listing;
import org.dedupfs.core.disk.Disk;
import org.dedupfs.core.error.UnreachableException;
import org.dedupfs.core.placement.Opener;
import org.dedupfs.core.superblock.Layout;

/** Targets on fake disks, which can be taken away, cut off, or held up. */
public final class FakeTargets implements Opener {
  /** Runs before each request to a target. */
  public interface Hook {
    void before(String location, String request) throws IOException;
  }

  public final Map<String, FakeDisk> disks = new ConcurrentHashMap<>();

  /** The locations that do not exist for now. */
  public final Set<String> away = ConcurrentHashMap.newKeySet();

  /** The locations whose link is down. */
  public final Set<String> cut = ConcurrentHashMap.newKeySet();

  public final AtomicLong bytesRead = new AtomicLong();
  public volatile boolean ignoresConditions;

  /** Whether a conditional put takes effect, and then fails. */
  public volatile boolean losesAnswers;

  public volatile Hook hook = (location, request) -> {};

  @Override
  public Connector open(String location) throws IOException {
    check(location, "open");
    return new ForwardingConnector(new DirectoryConnector(disks.get(location))) {
      @Override
      public Blob put(String name, Slice bytes) throws IOException {
        check(location, "put");
        return below.put(name, bytes);
      }

      @Override
      public boolean putIf(String name, Slice expected, Slice bytes) throws IOException {
        check(location, "put");
        FakeDisk disk = disks.get(location);
        boolean exists =
            below.list(Disk.parent(name)).blobs().stream()
                .anyMatch(blob -> blob.name().equals(name));
        if (!ignoresConditions
            && !Arrays.equals(
                exists ? disk.contents(name) : null, expected == null ? null : expected.copy())) {
          return false;
        }
        below.put(name, bytes);
        if (losesAnswers) {
          throw new UnreachableException("the answer is lost");
        }
        return true;
      }

      @Override
      public byte[] read(Blob blob, long position, int length) throws IOException {
        check(location, "read");
        if (Layout.isRemote(location)) {
          // A bucket keeps no file open that another store may have replaced.
          below.checkHealth();
        }
        bytesRead.addAndGet(blob.name().startsWith(CONTAINERS) ? length : 0);
        return below.read(blob, position, length);
      }

      @Override
      public Listing list(String folder) throws IOException {
        check(location, "list");
        return below.list(folder);
      }

      @Override
      public void delete(Blob blob) throws IOException {
        check(location, "delete");
        below.delete(blob);
      }

      @Override
      public void checkHealth() throws IOException {
        check(location, "check");
        below.checkHealth();
      }
    };
  }

  /** The bytes of all files under containers on a target. */
  public long size(String location) throws IOException {
    FakeDisk disk = disks.get(location);
    return disk.files(Connector.CONTAINERS).stream()
        .mapToLong(path -> disk.contents(path).length)
        .sum();
  }

  private void check(String location, String request) throws IOException {
    hook.before(location, request);
    if (cut.contains(location)) {
      throw new UnreachableException("the link is down");
    } else if (away.contains(location) || !disks.containsKey(location)) {
      throw new IOException("it does not exist");
    }
  }
}
