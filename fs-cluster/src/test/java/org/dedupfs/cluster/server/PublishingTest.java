package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dedupfs.cluster.server.TestCluster.pull;
import static org.dedupfs.cluster.server.TestCluster.push;

import java.io.IOException;
import java.util.List;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.client.Pruning;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.Upkeep;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** One client's backup that all may pull. */
@Timeout(120)
class PublishingTest {
  private static final Selection IMAGE = Selection.newBuilder().setName("image").build();
  private static final byte[] FIRST = Data.random(1, 100_000);
  private static final byte[] SECOND = Data.random(2, 100_000);

  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void thePublishedVersionAndNothingElseIsOpenToOthersUntilItIsWithdrawn() throws IOException {
    Connection admin = cluster.start(1);
    Connection builder = cluster.enrol("builder");
    Connection device = cluster.enrol("device");
    Backup first = push(builder, "image", FIRST);
    Place ofFirst = manifestOf(builder.call(Rpc.OPEN, IMAGE));
    TestStore.assertFails(Errno.ENOENT, () -> pull(device, "image"));
    TestStore.assertFails(Errno.ENOENT, () -> device.call(Rpc.DESCRIBE, ofFirst));

    builder.call(Rpc.PUBLISH, IMAGE);
    assertThat(pull(device, "image")).isEqualTo(FIRST);
    Backup second = push(builder, "image", SECOND);
    Place ofSecond = manifestOf(builder.call(Rpc.OPEN, IMAGE));

    assertThat(pull(device, "image")).isEqualTo(FIRST);
    assertThat(list(device, true)).containsExactly(first.toBuilder().setPublished(true).build());
    assertThat(list(device, false)).as("for a client of release 1.0.0").isEmpty();
    TestStore.assertFails(
        Errno.ENOENT, () -> device.call(Rpc.OPEN, IMAGE.toBuilder().setId(second.getId()).build()));
    TestStore.assertFails(Errno.ENOENT, () -> device.call(Rpc.DESCRIBE, ofSecond));
    TestStore.assertFails(
        Errno.ENOENT,
        () -> device.call(Rpc.DESCRIBE, ofSecond.toBuilder().setBackup(first.getId()).build()));
    Selection theirs = IMAGE.toBuilder().setClient("builder").build();
    TestStore.assertFails(Errno.EACCES, () -> device.call(Rpc.FORGET, theirs));
    TestStore.assertFails(Errno.EACCES, () -> device.call(Rpc.PUBLISH, theirs));
    TestStore.assertFails(Errno.EACCES, () -> device.call(Rpc.UNPUBLISH, IMAGE));

    assertThat(new Pruning(List.of(first), 1).carryOut(builder))
        .as("a prune that was planned before it was published")
        .isEqualTo(new Pruning(List.of(), 2));
    admin.call(Rpc.PUBLISH, IMAGE);
    assertThat(new Pruning(List.of(first), 1).carryOut(builder).expired()).containsExactly(first);
    new Administration(admin).maintain(Upkeep.getDefaultInstance());
    assertThat(pull(device, "image")).isEqualTo(SECOND);

    builder.call(Rpc.UNPUBLISH, IMAGE);
    TestStore.assertFails(Errno.ENOENT, () -> pull(device, "image"));
    TestStore.assertFails(
        Errno.ENOENT,
        () -> {
          // Each server hears of it within a second.
          while (true) {
            device.call(Rpc.DESCRIBE, ofSecond);
          }
        });
    assertThat(pull(builder, "image")).isEqualTo(SECOND);
  }

  @Test
  void aPublishedNameHidesNoOwnBackupAndIsHeldUntilItsBackupIsForgotten() throws IOException {
    Connection admin = cluster.start(1);
    Connection builder = cluster.enrol("builder");
    Connection device = cluster.enrol("device");
    push(device, "image", FIRST);
    Backup published = push(builder, "image", SECOND);
    assertThatThrownBy(() -> admin.call(Rpc.PUBLISH, IMAGE)).hasMessageContaining("--client");
    builder.call(Rpc.PUBLISH, IMAGE);

    assertThat(pull(device, "image")).isEqualTo(FIRST);
    assertThat(device.call(Rpc.OPEN, IMAGE.toBuilder().setClient("builder").build()).getId())
        .isEqualTo(published.getId());
    assertThatThrownBy(() -> device.call(Rpc.PUBLISH, IMAGE))
        .hasMessageContaining("published by builder");

    builder.call(Rpc.FORGET, IMAGE);
    assertThat(list(device, true)).extracting(Backup::getClient).containsExactly("device");
    device.call(Rpc.PUBLISH, IMAGE);
    assertThat(pull(builder, "image")).isEqualTo(FIRST);
  }

  private static List<Backup> list(Connection client, boolean withPublished) throws IOException {
    return client
        .call(Rpc.LIST, Selection.newBuilder().setWithPublished(withPublished).build())
        .getBackupsList();
  }

  private static Place manifestOf(Backup opened) {
    return Place.newBuilder()
        .setClient(opened.getClient())
        .setBackup(opened.getId())
        .setPart(opened.getManifest(0).getParts(0))
        .build();
  }
}
