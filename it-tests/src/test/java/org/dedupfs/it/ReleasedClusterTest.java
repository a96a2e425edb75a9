package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dedupfs.it.ReleasedStoresTest.SAMPLES;

import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;

/** The catalogue, groups and configuration files of a cluster that a released version wrote. */
@Isolated("A new mount namespace would hold on to the mounts of other tests.")
class ReleasedClusterTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  /**
   * The cluster has recorded its paths and its ports, so it gets a /srv and a loopback of its own.
   */
  @Test
  void aSampleClusterGivesItsBackupBack() throws Exception {
    box.sh(
        "mkdir sample; tar --extract --directory sample --file '"
            + SAMPLES.resolve("format-1/cluster.tar.gz")
            + "'");
    Files.writeString(
        box.top.resolve("pull.sh"),
        """
        ip link set lo up; mount --bind . /srv; cd /srv/sample
        mv cluster/client.conf{,.stopped}
        dedupfsctl cluster local cluster --groups 2 --parity 2+1 &
        trap 'kill $!; wait $!' EXIT
        until [ -e cluster/client.conf ]; do kill -0 $!; sleep 0.2; done
        dedupfsctl pull $S 'zweite Größe' --cluster cluster/client.conf
        dedupfsctl cluster scrub --cluster cluster/admin.conf""");

    box.sh("mkfs.dedupfs $S; unshare --mount --net bash -eu pull.sh");

    box.mount("ro");
    assertThat(backedUp(box.sh("'" + SAMPLES.resolve("manifest") + "' $M")))
        .isNotEmpty()
        .isEqualTo(backedUp(Files.readString(SAMPLES.resolve("format-1/plain.manifest"))));
  }

  /** A backup keeps neither inode numbers nor the order of a listing. */
  private static List<String> backedUp(String manifest) {
    return manifest
        .lines()
        .filter(line -> line.startsWith(".snapshots/zweite"))
        .map(line -> line.replaceFirst(" [0-9]+", ""))
        .sorted()
        .toList();
  }
}
