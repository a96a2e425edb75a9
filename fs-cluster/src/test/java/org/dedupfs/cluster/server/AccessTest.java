package org.dedupfs.cluster.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.dedupfs.cluster.client.Administration;
import org.dedupfs.cluster.client.Connection;
import org.dedupfs.cluster.trust.Authority;
import org.dedupfs.cluster.trust.Config;
import org.dedupfs.cluster.trust.Identity;
import org.dedupfs.cluster.trust.Role;
import org.dedupfs.cluster.wire.Backup;
import org.dedupfs.cluster.wire.Enrolment;
import org.dedupfs.cluster.wire.FetchRequest;
import org.dedupfs.cluster.wire.FinishRequest;
import org.dedupfs.cluster.wire.OfferRequest;
import org.dedupfs.cluster.wire.Part;
import org.dedupfs.cluster.wire.Parts;
import org.dedupfs.cluster.wire.Place;
import org.dedupfs.cluster.wire.Rpc;
import org.dedupfs.cluster.wire.Selection;
import org.dedupfs.cluster.wire.StoreRequest;
import org.dedupfs.cluster.wire.SuperChunkRef;
import org.dedupfs.cluster.wire.Verdict;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.error.Errno;
import org.dedupfs.core.function.Action;
import org.dedupfs.core.testing.Data;
import org.dedupfs.core.testing.TestStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What a client cannot do, whatever it sends. */
@Timeout(120)
class AccessTest {
  private static final byte[] SECRET = Data.random(1, 5000);
  private static final List<Fingerprint> FINGERPRINTS =
      List.of(Fingerprint.of(Slice.of(SECRET), ContentHashes.PLAIN));
  private static final Part PART = Part.newBuilder().setId(Parts.id(FINGERPRINTS)).build();

  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void aClientGetsNeitherAnothersBackupNorAChunkThatItOnlyNames() throws IOException {
    cluster.start(1);
    Backup theirs;
    try (TestStore store = BackupsTest.with(SECRET, "private")) {
      theirs = BackupsTest.push(cluster.enrol("owner"), store, "private");
    }
    Connection other = cluster.enrol("other");
    Place stolen =
        Place.newBuilder().setPart(PART).setClient("owner").setBackup(theirs.getId()).build();
    Place own = begin(other);

    assertThat(other.call(Rpc.LIST, Selection.getDefaultInstance()).getBackupsList())
        .extracting(Backup::getClient)
        .containsOnly("other");
    TestStore.assertFails(
        Errno.EACCES,
        () ->
            other.call(
                Rpc.OPEN, Selection.newBuilder().setClient("owner").setName("private").build()));
    TestStore.assertFails(
        Errno.ENOENT,
        () -> other.call(Rpc.FORGET, Selection.newBuilder().setName("private").build()));
    TestStore.assertFails(Errno.ENOENT, () -> fetch(other, stolen));

    assertThat(other.call(Rpc.OFFER, OfferRequest.newBuilder().setPlace(own).build()).getStep())
        .isEqualTo(Verdict.Step.PROVE);
    // Not even the owner's own proof is of use.
    StoreRequest.Builder claim =
        StoreRequest.newBuilder()
            .setPlace(own)
            .setProof(Parts.proof("owner", List.of(Slice.of(SECRET))));
    assertThat(other.call(Rpc.STORE, claim.build()).getStep()).isEqualTo(Verdict.Step.SEND_ALL);
    claim.addLengths(SECRET.length).setFingerprints(Parts.join(FINGERPRINTS));
    assertThat(other.call(Rpc.STORE, claim.build()).getStep()).isEqualTo(Verdict.Step.SEND_ALL);
    TestStore.assertFails(Errno.ENOENT, () -> fetch(other, own));

    claim.setProof(Parts.proof("other", List.of(Slice.of(SECRET))));
    assertThat(other.call(Rpc.STORE, claim.build()).getStep()).isEqualTo(Verdict.Step.KEPT);
    assertThat(fetch(other, own)).isEqualTo(SECRET);
  }

  @Test
  void dataHasToMatchItsFingerprintAndFitTheLimits() throws IOException {
    cluster.start(1);
    Connection client = cluster.enrol("device");
    StoreRequest good =
        StoreRequest.newBuilder()
            .setPlace(begin(client))
            .addLengths(SECRET.length)
            .setSent(ByteString.copyFrom(new byte[] {1}))
            .setData(Parts.pack(List.of(Slice.of(SECRET))))
            .setProof(Parts.proof("device", List.of()))
            .build();

    long term =
        client
            .call(Rpc.OFFER, OfferRequest.newBuilder().setPlace(good.getPlace()).build())
            .getTerm();

    for (StoreRequest.Builder bad :
        List.of(
            good.toBuilder().setData(Parts.pack(List.of(Slice.of(Data.random(2, SECRET.length))))),
            good.toBuilder().setData(Parts.pack(List.of(Slice.of(new byte[50 << 20])))),
            good.toBuilder().setData(ByteString.copyFromUtf8("no frame")),
            good.toBuilder().setLengths(0, Integer.MAX_VALUE),
            good.toBuilder().setLengths(0, -1),
            good.toBuilder().clearSent(),
            good.toBuilder().setPlace(good.getPlace().toBuilder().setBackup("../shared")))) {
      TestStore.assertFails(Errno.EINVAL, () -> client.call(Rpc.STORE, bad.build()));
    }
    assertThatThrownBy(
            () ->
                client.call(
                    Rpc.STORE,
                    good.toBuilder()
                        .setData(ByteString.copyFrom(new byte[Rpc.MAX_MESSAGE_BYTES]))
                        .build()))
        .hasMessageContaining("exceeds maximum size");

    assertThat(client.call(Rpc.STORE, good))
        .returns(Verdict.Step.KEPT, Verdict::getStep)
        .as("the group has not failed")
        .returns(term, Verdict::getTerm);
  }

  @Test
  void onlyACurrentCertificateOfThisClusterCountsAndOnlyForItsRole() throws IOException {
    Connection admin = cluster.start(0);
    Connection replaced = cluster.enrol("device");
    Connection client = cluster.enrol("device");
    Config ours = cluster.serverConfig(0);
    Identity foreign = Authority.create("another cluster").issue(Role.ADMIN, "admin");
    Connection stranger =
        cluster.connect(
            new Config()
                .with("servers", ours.text("address"))
                .with(
                    "",
                    new Identity(
                        foreign.key(), foreign.certificate(), ours.identity("").authority())));
    Connection misled =
        cluster.connect(new Config().with("servers", ours.text("address")).with("", foreign));

    assertThat(new Administration(client).status().getClientsList()).containsExactly("device");
    TestStore.assertFails(
        Errno.EACCES,
        () -> client.call(Rpc.ENROL, Enrolment.newBuilder().setClient("more").build()));
    TestStore.assertFails(
        Errno.EACCES, () -> client.call(Rpc.GROUP_DESCRIBE, Place.getDefaultInstance()));
    assertThatThrownBy(() -> new Administration(replaced).status()).hasMessageContaining("revoked");
    assertThatThrownBy(() -> new Administration(stranger).status()).isInstanceOf(IOException.class);
    assertThatThrownBy(() -> new Administration(misled).status())
        .hasMessageContaining("another cluster");

    admin.call(Rpc.REVOKE, Enrolment.newBuilder().setClient("device").build());
    assertThatThrownBy(
            () -> new Administration(client).await(status -> false, Duration.ofSeconds(30)))
        .hasMessageContaining("revoked");
  }

  @Test
  void oneClientCannotFillTheCatalogue() throws IOException {
    cluster.start(0);
    Connection client = cluster.enrol("device");
    SuperChunkRef large =
        SuperChunkRef.newBuilder()
            .addParts(Part.newBuilder().setId(ByteString.copyFrom(new byte[900_000])))
            .build();
    Action push =
        () ->
            client.call(
                Rpc.FINISH,
                FinishRequest.newBuilder()
                    .setBackup(
                        Backup.newBuilder().setId(begin(client).getBackup()).addManifest(large))
                    .build());
    for (int i = 0; i < 4; i++) {
      push.run();
    }

    TestStore.assertFails(Errno.ENOSPC, push);

    client.call(Rpc.FORGET, Selection.newBuilder().setName("mine").build());
    push.run();
  }

  private static Place begin(Connection client) throws IOException {
    return Place.newBuilder()
        .setPart(PART)
        .setBackup(client.call(Rpc.BEGIN, Backup.newBuilder().setName("mine").build()).getId())
        .build();
  }

  private static byte[] fetch(Connection client, Place place) throws IOException {
    FetchRequest request =
        FetchRequest.newBuilder()
            .setPlace(place)
            .setWanted(ByteString.copyFrom(new byte[] {1}))
            .build();
    return Parts.unpack(client.call(Rpc.FETCH, request).getData(), List.of(SECRET.length))
        .get(0)
        .copy();
  }
}
