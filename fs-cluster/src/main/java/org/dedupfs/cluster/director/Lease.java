package org.dedupfs.cluster.director;

import com.google.protobuf.ByteString;
import io.etcd.jetcd.options.LeaseOption;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.dedupfs.core.error.UnreachableException;

/**
 * A server's sign of life. Its groups are free for others once etcd has not heard from it for
 * {@link #TIME}. Thread-safe.
 */
public final class Lease {
  public static final Duration TIME = Duration.ofSeconds(6);
  static final String SERVERS = "servers/";

  private final Etcd etcd;
  private final long id;
  private final String server;
  private volatile long certainUntil;
  private volatile boolean lost;

  private Lease(Etcd etcd, long id, String server, long asked) {
    this.etcd = etcd;
    this.id = id;
    this.server = server;
    this.certainUntil = asked + TIME.toNanos();
  }

  public static Lease take(Etcd etcd, String server) throws IOException {
    long asked = System.nanoTime();
    long id = etcd.askLeases(leases -> leases.grant(TIME.toSeconds())).getID();
    etcd.commit(List.of(), etcd.put(SERVERS + server, ByteString.EMPTY, id));
    return new Lease(etcd, id, server, asked);
  }

  /** The address of its server. */
  public String server() {
    return server;
  }

  /**
   * Whether nobody else can have this server's groups now. etcd starts counting later than this
   * does.
   */
  public boolean isCertain() {
    return !lost && certainUntil - System.nanoTime() > 0;
  }

  /** Whether it is known to have ended. While etcd is down it is neither certain nor lost. */
  public boolean isLost() {
    return lost;
  }

  public void renew() throws IOException {
    long asked = System.nanoTime();
    try {
      etcd.askLeases(leases -> leases.keepAliveOnce(id));
      certainUntil = asked + TIME.toNanos();
    } catch (UnreachableException e) {
      lost =
          lost || etcd.askLeases(leases -> leases.timeToLive(id, LeaseOption.DEFAULT)).getTTL() < 0;
      throw e;
    }
  }

  /** Ends it here and, if etcd can be reached, frees its groups at once. */
  public void give() throws IOException {
    lost = true;
    etcd.askLeases(leases -> leases.revoke(id));
  }

  long id() {
    return id;
  }
}
