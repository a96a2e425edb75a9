package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import org.dedupfs.cluster.s3.S3Server;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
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
  void aSyncedLineReachesTheBucketUnaskedWhereAnotherCanReadIt() throws Exception {
    box.sh("mkfs.dedupfs --target " + url("bucket") + " $S");
    box.mount("upload=1,upload_rate=1m");
    box.sh("dedupfsctl recover --read-only view --target " + url("bucket"));

    box.sh(
        """
        echo line >$M/log; sync $M/log
        until dedupfsctl --json status $M | grep -q '"recovery_point_age_seconds" : 0,'; do sleep 0.2; done
        mkdir seen; mount -t dedupfs -o ro,log=$PWD/view.log view seen
        trap 'umount seen' EXIT
        cmp $M/log seen/log""");

    assertThat(box.attempt("mount -t dedupfs -o log=$PWD/view.log view seen").output())
        .contains("mount -o ro");
    box.sh("echo more >>$M/log");
    assertThat(box.control("stats $M").number("recovery_point_age_seconds")).isZero();
    box.sh("dedupfsctl status $M");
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
  @Tag("long")
  void aClusterThatIsSetUpByHandKeepsAGroupInS3() throws Exception {
    box.mount("rw");
    box.sh(
        """
      cp -a data $M; dedupfsctl snapshot create $M first
      read -r clients peers server < <(python3 -c 'import socket; all = [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]; print(*(one.getsockname()[1] for one in all))')
      dedupfsctl cluster init conf --etcd https://127.0.0.1:$clients --server 127.0.0.1:$server
      trap 'kill %2; wait %2; kill %1' EXIT
      etcd --data-dir etcd --{listen,advertise}-client-urls=https://127.0.0.1:$clients --client-cert-auth \\
        --key-file conf/etcd-tls/key.pem --cert-file conf/etcd-tls/certificate.pem --trusted-ca-file conf/etcd-tls/authority.pem \\
        --{listen,initial-advertise}-peer-urls=http://127.0.0.1:$peers --initial-cluster=default=http://127.0.0.1:$peers &>etcd.log &
      dedupfsctl cluster serve conf/server-0.conf --state state &>server.log &
      until grep -q Joined server.log; do kill -0 %2; sleep 0.2; done
      admin() { dedupfsctl cluster "$@" --cluster conf/admin.conf; }
      """
            + "admin add-group --parity 2+1 --target "
            + url("bucket/0")
            + " --target "
            + url("bucket/1")
            + " --target "
            + url("bucket/2")
            + "\n"
            + """
          admin enrol device device.conf
          dedupfsctl push $M first --cluster device.conf
          mkfs.dedupfs empty; dedupfsctl pull empty first --cluster device.conf
          admin forget first --client device; admin gc | grep -E 'Freed +[0-9.]+ MiB'""");
    box.unmount();

    box.sh("rm -r $S; mv empty $S");
    box.mount("snapshot=first");
    box.sh("diff -r data $M/data");
  }

  @Test
  void aPlainMountLoadsNoneOfIt() throws Exception {
    box.mount("rw");
    box.sh("cp -a data $M");

    // ls fails if the daemon closes a file meanwhile, but still lists the others.
    assertThat(box.attempt("ls -l /proc/" + box.daemon() + "/fd").output())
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
