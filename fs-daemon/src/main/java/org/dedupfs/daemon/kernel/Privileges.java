package org.dedupfs.daemon.kernel;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.dedupfs.core.fs.AttributeChange;
import org.dedupfs.core.fs.Attributes;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Mode;

/**
 * When a file loses its set-user-ID and set-group-ID bits. The kernel leaves that to the daemon,
 * and spares each write a request in return.
 */
final class Privileges {
  private static final int BITS = Mode.SET_UID | Mode.SET_GID;
  private static final byte[] CAPABILITIES = "security.capability".getBytes(US_ASCII);

  private final Attributes attributes;
  private final Connection connection;

  /** By file with such a bit, the thread that has just taken its capabilities away. */
  private final Map<Long, Integer> stripped = new ConcurrentHashMap<>();

  Privileges(Attributes attributes, Connection connection) {
    this.attributes = attributes;
    this.connection = connection;
  }

  /** Before a write that the kernel has marked as unprivileged, or another change of data. */
  void beforeChange(Request request, long node, boolean unprivileged) throws IOException {
    Inode file = attributes.get(request.nodes().inode(node));
    if ((file.mode & BITS) != 0
        && (unprivileged || !Credentials.of(request).has(Credentials.FSETID))) {
      attributes.set(file.number, dropping(request, file, new AttributeChange()));
      connection.invalidateAttributes(node);
    }
  }

  void attributeRemoved(Request request, byte[] name) throws IOException {
    if (Arrays.equals(name, CAPABILITIES) && (attributes.get(request.inode()).mode & BITS) != 0) {
      stripped.put(request.inode(), request.thread());
    }
  }

  /**
   * Completes the change of a SETATTR. One that sets nothing is either {@code chown(-1, -1)}, which
   * drops the bits but is only the owner's to do, or comes before a change of data, which sees to
   * them itself. It is the latter if it follows the removal of capabilities.
   */
  void complete(Request request, AttributeChange change, boolean marked, boolean empty)
      throws IOException {
    Integer stripper = stripped.isEmpty() ? null : stripped.remove(request.inode());
    if (marked || (empty && !Objects.equals(stripper, request.thread()))) {
      Inode file = attributes.get(request.inode());
      int uid = request.caller(0).uid();
      if (marked || uid == 0 || uid == file.uid) {
        dropping(request, file, change);
      }
    }
  }

  private static AttributeChange dropping(Request request, Inode file, AttributeChange change) {
    change.dropPrivileges = true;
    if ((file.mode & Mode.SET_GID) != 0) {
      Credentials caller = Credentials.of(request);
      change.byOutsider = !caller.groups().contains(file.gid) && !caller.has(Credentials.FSETID);
    }
    return change;
  }
}
