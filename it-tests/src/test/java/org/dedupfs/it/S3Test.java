package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import org.dedupfs.cluster.s3.S3Server;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A store in a real S3 server on loopback. */
class S3Test {
  @RegisterExtension final S3Server server = new S3Server();
  @RegisterExtension final Sandbox box = new Sandbox();

  @BeforeEach
  void makeData() throws Exception {
    box.sh(
        "mkdir data; seq 500000 >data/text; head -c 6M /dev/urandom >data/noise; echo secret >key");
    Files.writeString(
        box.top.resolve("credentials"),
        "[default]\naws_access_key_id="
            + S3Server.KEY_ID
            + "\naws_secret_access_key="
            + S3Server.SECRET
            + "\n");
  }

  @Test
  void anEncryptedStoreComesBackFromItsBucket() throws Exception {
    box.sh("mkfs.dedupfs --encrypt --key-file key --target " + url("bucket/store") + " $S");
    box.mount("keyfile=key");
    box.sh("cp -a data $M");
    box.unmount();

    box.sh("rm -r $S; dedupfsctl recover $S --target " + url("bucket/store"));

    box.mount("keyfile=key,cache=1m");
    box.sh("diff -r data $M/data; rm $M/data/noise");
    assertThat(box.control("stats $M").number("cache_bytes")).isBetween(1L, 1L << 20);
    assertThat(box.control("gc $M").number("freed_bytes")).isGreaterThan(6 << 20);
    box.sh("dedupfsctl scrub $M");
  }

  @Test
  void writesCollectWhileTheLinkIsDownAndAreUploadedWhenItIsBack() throws Exception {
    box.sh("mkfs.dedupfs --target " + url("bucket") + " $S");
    box.mount("rw");
    server.stop();

    box.sh("cp -a data $M; sync $M/data/*");
    box.kill();
    box.mount("backlog=16m");
    box.sh("diff -r data $M/data");
    assertThat(box.attempt("dedupfsctl status $M").output())
        .contains("degraded", "unreachable", "wait to be uploaded");
    assertThat(box.attempt("dd if=/dev/urandom of=$M/flood bs=1M count=50 conv=fsync").output())
        .contains("No space left");

    server.start();
    box.sh(
        "until dedupfsctl --json stats $M | grep -q '\"backlog_bytes\" : 0,'; do sleep 0.5; done; dedupfsctl status $M");
    box.kill();
    box.sh("rm -r $S; dedupfsctl recover $S --target " + url("bucket"));
    box.mount("rw");
    box.sh("diff -r data $M/data");
  }

  @Test
  void theEnvironmentCanGiveTheEndpointAndTheCredentials() throws Exception {
    String environment =
        "export AWS_ENDPOINT_URL="
            + server.endpoint()
            + " AWS_ACCESS_KEY_ID="
            + S3Server.KEY_ID
            + " AWS_SECRET_ACCESS_KEY=";

    assertThat(box.attempt(environment + "wrong; mkfs.dedupfs --target s3://bucket/a $S").output())
        .contains("SignatureDoesNotMatch");
    assertThat(
            box.attempt(environment + S3Server.SECRET + "; mkfs.dedupfs --target s3://none $S")
                .output())
        .contains("no bucket none");
    box.sh(
        environment
            + S3Server.SECRET
            + "\n"
            + """
            mkfs.dedupfs --parity 2+1 --target s3://bucket/a --target s3://bucket/b --target near $S
            mount -t dedupfs -o log=$PWD/log $S $M; cp -a data $M; umount $M; rm -r near
            mount -t dedupfs -o log=$PWD/log,cache=0 $S $M; diff -r data $M/data; umount $M""");
  }

  @Test
  void aPlainMountLoadsNoneOfIt() throws Exception {
    box.mount("rw");

    assertThat(box.sh("cp -a data $M; ls -l /proc/" + box.daemon() + "/fd"))
        .contains("/dev/fuse")
        .doesNotContain("cluster");
  }

  private String url(String path) {
    return "'s3://"
        + path
        + "?endpoint="
        + server.endpoint()
        + "&credentials="
        + box.top.resolve("credentials")
        + "'";
  }
}
