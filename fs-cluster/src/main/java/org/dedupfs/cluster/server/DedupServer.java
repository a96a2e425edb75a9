package org.dedupfs.cluster.server;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.dedupfs.cluster.director.BackupCatalogue;
import org.dedupfs.cluster.director.Director;
import org.dedupfs.cluster.director.Etcd;
import org.dedupfs.cluster.director.Publications;
import org.dedupfs.cluster.group.GroupStores;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.core.placement.Locations;
import org.dedupfs.core.store.StoreLock;
import org.dedupfs.core.store.Threads;

/** One dedup server, from its configuration. It waits for etcd if that is not there yet. */
public final class DedupServer implements Closeable {
  private final StoreLock lock;
  private final Etcd etcd;
  private final ExecutorService threads = Executors.newCachedThreadPool(Threads.named("call"));
  private final Host host;
  private final Switch groups;
  private final Endpoint endpoint;

  /** {@code state} is a directory for what the server can afford to lose. */
  public DedupServer(Config config, Path state) throws IOException {
    String address = config.text("address");
    Identity identity = config.identity("");
    if (!Files.exists(state)) {
      Locations.createDirectory(state);
    }
    lock = StoreLock.acquire(state);
    etcd = new Etcd(config);
    Director director = new Director(etcd);
    BackupCatalogue catalogue = new BackupCatalogue(etcd, Clock.systemUTC());
    GroupStores stores = new GroupStores(state.toRealPath());
    host = new Host(director, catalogue, address, stores);
    groups = new Switch(host, director, catalogue, identity, threads);
    endpoint = new Endpoint(director);
    groups.bind(endpoint);
    Publications publications = new Publications(etcd);
    new BackupService(groups, director, catalogue, publications).bind(endpoint);
    new CatalogueService(catalogue, publications).bind(endpoint);
    new AdminService(groups, director, catalogue, stores).bind(endpoint);
    try {
      endpoint.listen(config.find("listen").orElse(address), identity, threads);
    } catch (IOException e) {
      close();
      throw e;
    }
    host.start();
  }

  /** Makes its groups durable, and frees them for the other servers at once. */
  @Override
  public void close() throws IOException {
    try (lock;
        etcd;
        groups;
        host) {
      endpoint.close();
    } finally {
      threads.shutdown();
    }
  }
}
