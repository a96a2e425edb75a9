package org.dedupfs.cluster.director;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.KeyValue;
import io.etcd.jetcd.op.Cmp;
import io.etcd.jetcd.op.CmpTarget;
import io.etcd.jetcd.op.Op;
import io.etcd.jetcd.options.DeleteOption;
import io.etcd.jetcd.options.GetOption;
import io.etcd.jetcd.options.PutOption;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.core.error.UnreachableException;

/**
 * One cluster's keys in etcd. Every read is linearizable. A request that gets no answer in time
 * gives {@link UnreachableException}, and may still take effect. Thread-safe.
 */
public final class Etcd implements AutoCloseable {
  /**
   * A key that exists.
   *
   * @param created the revision that made it
   * @param modified the revision that last changed it
   */
  record Item(String key, ByteString value, long created, long modified, long lease) {}

  private final EtcdMembers members;
  private final String prefix;

  public Etcd(Config config) throws IOException {
    members = new EtcdMembers(config);
    prefix = "/dedupfs/" + config.text("cluster") + "/";
  }

  Optional<Item> get(String key) throws IOException {
    return members.askAny(member -> member.getKVClient().get(bytes(key))).getKvs().stream()
        .findAny()
        .map(found -> item(found, prefix));
  }

  /** The keys that start with {@code folder}, without it, and in order. */
  List<Item> list(String folder, boolean withValues) throws IOException {
    GetOption range = GetOption.builder().isPrefix(true).withKeysOnly(!withValues).build();
    return members
        .askAny(member -> member.getKVClient().get(bytes(folder), range))
        .getKvs()
        .stream()
        .map(found -> item(found, prefix + folder))
        .toList();
  }

  /** Makes all of the changes if all of the conditions hold, and returns whether they did. */
  boolean commit(List<Cmp> conditions, Op... changes) throws IOException {
    return members
        .askOne(
            member ->
                member
                    .getKVClient()
                    .txn()
                    .If(conditions.toArray(Cmp[]::new))
                    .Then(changes)
                    .commit())
        .isSucceeded();
  }

  Op put(String key, ByteString value) {
    return put(key, value, 0);
  }

  /** The key goes when the lease does. */
  Op put(String key, ByteString value, long lease) {
    return Op.put(
        bytes(key),
        ByteSequence.from(value.toByteArray()),
        PutOption.builder().withLeaseId(lease).build());
  }

  Op delete(String key) {
    return Op.delete(bytes(key), DeleteOption.DEFAULT);
  }

  /** Revision 0 stands for a key that does not exist. */
  Cmp wasCreated(String key, long revision) {
    return new Cmp(bytes(key), Cmp.Op.EQUAL, CmpTarget.createRevision(revision));
  }

  Cmp wasModified(String key, long revision) {
    return new Cmp(bytes(key), Cmp.Op.EQUAL, CmpTarget.modRevision(revision));
  }

  Cmp hasValue(String key, ByteString value) {
    return new Cmp(
        bytes(key), Cmp.Op.EQUAL, CmpTarget.value(ByteSequence.from(value.toByteArray())));
  }

  /** For a request about a lease, which may run twice. */
  <T> T askLeases(Function<io.etcd.jetcd.Lease, CompletableFuture<T>> request) throws IOException {
    return members.askAny(member -> request.apply(member.getLeaseClient()));
  }

  @Override
  public void close() {
    members.close();
  }

  private ByteSequence bytes(String key) {
    return ByteSequence.from(prefix + key, UTF_8);
  }

  private static Item item(KeyValue found, String start) {
    return new Item(
        found.getKey().toString(UTF_8).substring(start.length()),
        ByteString.copyFrom(found.getValue().getBytes()),
        found.getCreateRevision(),
        found.getModRevision(),
        found.getLease());
  }
}
