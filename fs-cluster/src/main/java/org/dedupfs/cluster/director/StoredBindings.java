package org.dedupfs.cluster.director;

import io.etcd.jetcd.op.Cmp;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.dedupfs.cluster.routing.UserRouter;
import org.dedupfs.cluster.wire.Binding;

/** The bindings of clients to groups, in etcd. */
public record StoredBindings(Etcd etcd) implements UserRouter.Bindings {
  private static final String BINDINGS = "bindings/";

  @Override
  public List<Integer> of(String client) throws IOException {
    Optional<Etcd.Item> item = etcd.get(BINDINGS + client);
    return item.isEmpty() ? List.of() : Binding.parseFrom(item.get().value()).getGroupsList();
  }

  @Override
  public Map<Integer, Long> counts() throws IOException {
    Map<Integer, Long> counts = new HashMap<>();
    for (Etcd.Item item : etcd.list(BINDINGS, true)) {
      Binding binding = Binding.parseFrom(item.value());
      counts.merge(binding.getGroups(binding.getGroupsCount() - 1), 1L, Long::sum);
    }
    return counts;
  }

  @Override
  public void replace(String client, List<Integer> old, List<Integer> next) throws IOException {
    String key = BINDINGS + client;
    Cmp unchanged =
        old.isEmpty() ? etcd.wasCreated(key, 0) : etcd.hasValue(key, binding(old).toByteString());
    etcd.commit(List.of(unchanged), etcd.put(key, binding(next).toByteString()));
  }

  private static Binding binding(List<Integer> groups) {
    return Binding.newBuilder().addAllGroups(groups).build();
  }
}
