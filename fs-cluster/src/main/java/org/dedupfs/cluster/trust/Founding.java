package org.dedupfs.cluster.trust;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.dedupfs.core.placement.Locations;

/** Makes the authorities of a new cluster, and the files that its members start from. */
public final class Founding {
  public static final String ADMIN = "admin.conf";
  public static final String ETCD = "etcd-tls";

  private Founding() {}

  public static String serverFile(int number) {
    return "server-" + number + ".conf";
  }

  /**
   * Writes {@link #ADMIN}, a file for each server, and {@link #ETCD}. etcd has an authority of its
   * own, or it would accept the certificates of devices.
   */
  public static void write(Path directory, List<String> etcd, List<String> servers)
      throws IOException {
    servers.forEach(Config::parseAddress);
    if (Set.copyOf(servers).size() < servers.size()) {
      throw new IllegalArgumentException("a server is named twice");
    }
    List<String> etcdHosts = etcd.stream().map(Founding::host).distinct().toList();
    if (Files.exists(directory.resolve(ADMIN))) {
      throw new IOException(directory + " already holds a cluster's configuration");
    } else if (!Files.exists(directory)) {
      Locations.createDirectory(directory);
    }
    String id = UUID.randomUUID().toString();
    Authority authority = Authority.create("dedupfs " + id);
    Authority etcdAuthority = Authority.create("dedupfs etcd " + id);
    Pem.write(etcdAuthority.issue(Role.SERVER, "etcd", etcdHosts), directory.resolve(ETCD));
    for (int number = 0; number < servers.size(); number++) {
      new Config()
          .with("cluster", id)
          .with("address", servers.get(number))
          .with("etcd", etcd)
          .with("", authority.issue(Role.SERVER, "server-" + number))
          .with("etcd-", etcdAuthority.issue(Role.CLIENT, "server-" + number))
          .write(directory.resolve(serverFile(number)));
    }
    new Config()
        .with("servers", servers)
        .with("", authority.issue(Role.ADMIN, "admin"))
        .with(authority)
        .write(directory.resolve(ADMIN));
  }

  private static String host(String url) {
    try {
      URI parsed = new URI(url);
      if (url.matches("https?://[^/,]*") && parsed.getHost() != null && parsed.getPort() > 0) {
        return parsed.getHost().replaceAll("[\\[\\]]", "");
      }
    } catch (URISyntaxException e) {
      // The message below says what is expected.
    }
    throw new IllegalArgumentException("'" + url + "' is not like https://HOST:2379");
  }
}
