package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SendReceiveTest {
  /** All that tar knows of a folder, and the times to the nanosecond. */
  private static final String SUM =
      "sum() { tar -C $1 --sort=name --format=posix --xattrs --xattrs-include='*' --pax-option=exthdr.name=x -c . | md5sum; }\n";

  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void anUpdateInsideAGzipFileReachesAnotherKindOfStoreAsADelta() throws Exception {
    box.mount("memory=128m");
    box.sh(
        """
        echo store >key; echo stream >secret
        mkfs.dedupfs --encrypt --key-file key --chunker fixed --chunk-size 8k copy; mkdir view
        shuf -i 1-400000 >text; mkdir $M/folder; gzip <text >$M/folder/one.gz; head -c 20M /dev/urandom >$M/noise
        ln $M/noise $M/folder/same; ln -s noise $M/link; mkfifo $M/fifo; truncate -s 5M $M/sparse
        setfattr -n user.a -v b $M/sparse; setfacl -m u:7:r $M/folder
        dedupfsctl snapshot create $M one
        sed -i '$s/.*/changed/' text; gzip <text >$M/folder/two.gz; rm $M/folder/one.gz; mv $M/noise $M/moved
        dedupfsctl snapshot create $M two
        dedupfsctl send $M one | dedupfsctl receive copy --key-file key
        dedupfsctl send $M two --since one --stream-key secret >update
        mount -t dedupfs -o keyfile=key,memory=136m,log=$PWD/log copy view
        """);
    box.adopt("view");
    assertThat(Long.parseLong(box.sh("stat -c %s update"))).isLessThan(30_000);
    assertThat(box.sh("dedupfsctl receive view --stream-key secret <update"))
        .startsWith("Received snapshot two");
    assertThat(box.sh(SUM + "sum view/.snapshots/two; ls view"))
        .isEqualTo(box.sh(SUM + "sum $M/.snapshots/two"));
  }

  @Test
  void aStreamThatFailsOrIsKilledChangesNothing() throws Exception {
    box.mount("rw");
    box.sh(
        """
        head -c 5M /dev/urandom >$M/file; dedupfsctl snapshot create $M one; dedupfsctl send $M one >stream
        cp $M/file expected; rm $M/file; dedupfsctl snapshot delete $M one; dedupfsctl gc $M
        """);
    Sandbox.Result cut = box.attempt("head -c 3000000 stream | dedupfsctl receive $M");
    assertThat(cut.exitCode()).isEqualTo(3);
    assertThat(cut.output())
        .isEqualTo("dedupfsctl: the stream is cut short: it ends after 3000000 bytes");
    assertThat(box.attempt("dedupfsctl receive $M <expected").output()).contains("not a stream");
    assertThat(box.attempt("dedupfsctl send $M gone").output())
        .isEqualTo("dedupfsctl: there is no snapshot 'gone'");
    assertThat(box.attempt("dedupfsctl send $M one --key-file expected").output())
        .contains("--stream-key");
    // The pipe takes the last bytes only once the frames before them have been applied.
    box.sh(
        """
        mkfifo pipe; dedupfsctl receive $M <pipe & exec 3>pipe
        head -c 4000000 stream >&3; dedupfsctl gc $M; kill -9 $!; wait $! || true
        """);
    assertThat(box.sh("ls -A $M/.snapshots")).isEmpty();

    box.sh("dedupfsctl receive $M <stream");
    box.kill();
    box.sh("umount $M");
    box.mount("rw");
    box.sh("cmp expected $M/.snapshots/one/file");
  }

  @Test
  void aStoreThatIsNotMountedCollectsWhatACutStreamHasLeft() throws Exception {
    box.mount("rw");
    box.sh(
        """
        for name in one two; do head -c 20M /dev/urandom >$M/file; dedupfsctl snapshot create $M $name; done
        mkfs.dedupfs --size-limit 32M copy; dedupfsctl send $M one >stream
        """);
    assertThat(box.attempt("head -c 19M stream | dedupfsctl receive copy").exitCode()).isEqualTo(3);
    assertThat(box.sh("dedupfsctl send $M two | dedupfsctl receive copy"))
        .contains("Received snapshot two");
  }
}
