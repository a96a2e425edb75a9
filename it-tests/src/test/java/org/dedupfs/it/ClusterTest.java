package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.TimeUnit;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Three groups at 2+1, as real processes. A push is slowed down, so that things can fail during it.
 */
@Tag("long")
class ClusterTest {
  private static final String CLIENT = " --cluster cluster/client.conf";

  @RegisterExtension final Sandbox box = new Sandbox();

  private Process cluster;

  @BeforeEach
  void start() throws Exception {
    startCluster();
    box.mount("rw");
    box.sh(
        """
        cd $M; mkdir -p a/b empty; seq 2000000 >a/text; head -c 24M /dev/urandom >a/b/noise; ln a/text link; ln -s a/text symlink
        truncate -s 1G sparse; echo end >>sparse; mkfifo fifo; echo odd >$'odd\\n\\xff'; chown 12:34 a; chmod 2750 a
        setfattr -n user.note -v kept a/text; setfacl -m u:99:r a/b; for n in $(seq 300); do echo $n >a/b/$n; done
        dedupfsctl snapshot create $M first""");
  }

  @AfterEach
  void stop() throws Exception {
    cluster.destroy();
    assertThat(cluster.waitFor(2, TimeUnit.MINUTES)).isTrue();
    assertThat(cluster.exitValue()).isZero();
  }

  @Test
  void aSnapshotComesBackWithATargetOfEachGroupGoneAndASecondDeviceSendsLittle() throws Exception {
    Message first = box.control("push $M first" + CLIENT);
    assertThat(first.number("sent_bytes")).isBetween(24L << 20, 30L << 20);

    box.sh(
        """
        dedupfsctl cluster enrol second second.conf --cluster cluster/admin.conf
        head -c 32 /dev/urandom >key; mkfs.dedupfs --encrypt --key-file key other; mkdir m
        mount -t dedupfs -o log=/dev/null,keyfile=key other m; cp -a $M/. m; dedupfsctl snapshot create m first; umount m""");
    Message second =
        Message.parse(
            box.sh(
                "dedupfsctl --json push other first --key-file key --cluster second.conf 2>warning"));
    assertThat(second.number("sent_bytes")).isLessThan(first.number("sent_bytes") / 50);
    assertThat(box.sh("cat warning")).contains("the cluster can read them");

    stop();
    box.sh("rm -r cluster/group-0/target-0 cluster/group-1/target-1 cluster/group-2/target-2");
    startCluster();
    assertPulledIdentical();
    assertThat(box.attempt("dedupfsctl cluster status" + CLIENT))
        .returns(3, Sandbox.Result::exitCode);
    box.sh(
        "mkdir cluster/group-{0/target-0,1/target-1,2/target-2}; dedupfsctl cluster scrub --cluster cluster/admin.conf");
  }

  /** The cluster starts both again. */
  @Test
  void aPushGetsThroughTheDeathOfEtcdAndOfAServer() throws Exception {
    box.sh(
        during(
            "kill -9 $(<cluster/etcd/pid); "
                + untilStored(18)
                + "; kill -9 $(<cluster/server-0/pid)"));

    assertPulledIdentical();
  }

  @Test
  void aServerThatWakesUpAfterItsGroupsWereTakenHarmsNothing() throws Exception {
    box.sh(during("pid=$(<cluster/server-0/pid); kill -STOP $pid; sleep 12; kill -CONT $pid"));

    assertThat(box.sh("cat cluster/server-1/log"))
        .contains("Serving group 0", "Serving group 1", "Serving group 2");
    assertPulledIdentical();
    box.sh("dedupfsctl cluster scrub --cluster cluster/admin.conf");
  }

  /** A script that pushes, and runs a fault once some of the data is in the groups. */
  private static String during(String fault) {
    return "dedupfsctl push $M first --limit-rate 3m"
        + CLIENT
        + " & push=$!\n"
        + untilStored(6)
        + "; "
        + fault
        + "; wait $push";
  }

  /** Waits until the targets hold this much, and fails if the push is over by then. */
  private static String untilStored(int mebibytes) {
    return "until kill -0 $push && [ $(du -smc cluster/group-* 2>/dev/null | tail -1 | cut -f1) -gt "
        + mebibytes
        + " ]; do kill -0 $push; sleep 0.1; done";
  }

  private void startCluster() throws Exception {
    box.sh("[ ! -e cluster/client.conf ] || mv cluster/client.conf{,.stopped}");
    cluster = box.start("exec dedupfsctl cluster local cluster --groups 3 --parity 2+1");
    box.sh("until [ -e cluster/client.conf ]; do kill -0 " + cluster.pid() + "; sleep 0.2; done");
  }

  private void assertPulledIdentical() throws Exception {
    box.sh(
        "mkfs.dedupfs empty; mkdir pulled; mount -t dedupfs -o log=/dev/null empty pulled; dedupfsctl pull pulled first"
            + CLIENT
            + "\n"
            + """
            describe() { cd $1/.snapshots/first; find . -printf '%p %y %m %U %G %n %s %T@ %C@ %l\\n' | sort; getfattr -dhm - a/text a/b; }
            cmp <(describe $M) <(describe pulled)
            diff -r --no-dereference -x fifo -x sparse {$M,pulled}/.snapshots/first
            cmp <(tail -c 1M $M/sparse) <(tail -c 1M pulled/.snapshots/first/sparse)
            umount pulled; fsck.dedupfs -n empty""");
  }
}
