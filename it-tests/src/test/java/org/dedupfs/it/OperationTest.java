package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import org.assertj.core.data.Percentage;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;

/** Running unattended: fstab, systemd, the commands and the metrics. */
@Isolated("A new mount namespace would hold on to the mounts of other tests.")
class OperationTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void anFstabEntryMountsOnceWithAnEmptyEnvironment() throws Exception {
    assertThat(
            box.sh(
                """
        mkfs.dedupfs $S >/dev/null
        echo "$S/ $M dedupfs noatime,nosuid,nofail,_netdev,x-systemd.automount,memory=128MiB,log=$PWD/log 0 0" >fstab
        env -i /bin/mount -a -T fstab; env -i /bin/mount -a -T fstab
        findmnt -no FSTYPE,VFS-OPTIONS $M
        """))
        .isEqualTo("fuse.dedupfs rw,nosuid,noatime");
  }

  @Test
  void theHelperTakesTheFlagsOfMountAndRemounts() throws Exception {
    assertThat(
            box.sh(
                """
        exec 2>&1; mkfs.dedupfs $S >/dev/null
        mount.dedupfs $S $M -sfnv -o bogus | grep -c 'can be mounted'; findmnt $M || echo none
        mount -t fuse.dedupfs -o log=$PWD/log $S $M; echo kept >$M/file
        mount -o remount,ro $M; touch $M/new |& grep -c Read-only || true
        mount -o remount,rw $M; touch $M/new; ls $M | xargs
        """))
        .isEqualTo("1\nnone\n1\nfile new");
  }

  @OnEachFrontend
  void afterUmountTheBackingDiskCanGoAtOnce(String frontend) throws Exception {
    box.sh("mkdir disk; mount -t tmpfs none disk; ln -s disk/store store; mkfs.dedupfs disk/store");
    box.mount(frontend);
    assertThat(box.sh("head -c 30M /dev/urandom >$M/file; umount $M; ls $S/journal; umount disk"))
        .isEmpty();
  }

  @Test
  void aReadOnlyMediumNeedsNoLockFile() throws Exception {
    box.mount("rw");
    box.sh("echo kept >$M/file");
    box.unmount();

    assertThat(
            box.sh(
                """
        rm $S/lock; mkdir medium; mount --bind -o ro $S medium
        fsck.dedupfs -n medium; dedupfsctl stats medium >/dev/null
        mount -t dedupfs -o ro,log=$PWD/log medium $M; cat $M/file; umount $M
        """))
        .isEqualTo("medium: clean\nkept");
  }

  @Test
  void aNoexecReadOnlyTemporaryFolderIsFine() throws Exception {
    assertThat(
            box.sh(
                """
        mkfs.dedupfs $S >/dev/null
        unshare --mount bash -eu -c '
          mount --bind $PWD /mnt; mount -t tmpfs -o ro,noexec none /tmp
          mount -t dedupfs -o log=/mnt/log /mnt/store /mnt/mount; trap "umount /mnt/mount" EXIT
          seq 100000 >/mnt/mount/file; sync /mnt/mount/file; tail -1 /mnt/mount/file'
        """))
        .isEqualTo("100000");
  }

  @Test
  void aDaemonLeavesNothingInTheTemporaryFolder() throws Exception {
    assertThat(
            box.sh(
                """
      mkfs.dedupfs --parity 2+1 $S >/dev/null
      unshare --mount bash -eu -c '
        mount --bind $PWD /mnt; mount -t tmpfs none /tmp
        mount -t dedupfs -o log=/mnt/log /mnt/store /mnt/mount; seq 100000 >/mnt/mount/file; umount /mnt/mount
        ls -A /tmp'
      """))
        .isEmpty();
  }

  @Test
  void theDaemonTellsSystemdThatItIsReadyAndAlive() throws Exception {
    box.sh("mkfs.dedupfs $S");
    assertThat(
            box.python(
                """
        import socket, subprocess
        os.chdir('..')
        manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        manager.bind('notify')
        manager.settimeout(30)
        environment = os.environ | {'NOTIFY_SOCKET': os.path.abspath('notify'), 'WATCHDOG_USEC': '900000'}
        subprocess.run(['mount.dedupfs', '-o', 'log=/dev/null', '--', 'store', 'mount'], env=environment, check=True)
        heard = {}
        while len(heard) < 4:
            heard |= dict(line.split('=') for line in manager.recv(100).decode().split())
            if len(heard) == 3 and os.path.ismount('mount'):
                os.kill(int(heard['MAINPID']), 15)
        print(*sorted(heard), os.path.ismount('mount'))
        """))
        .isEqualTo("MAINPID READY STOPPING WATCHDOG False");
  }

  @Test
  void theUnitsAreValid() throws Exception {
    assertThat(
            box.sh(
                "cd /usr/lib/systemd/system; systemd-analyze verify --man=no $(ls dedupfs* | sed s/@/@srv-data/)"))
        .doesNotContain("dedupfs");
  }

  @Test
  void aDaemonThatRunsOutOfMemorySaysSoInItsLog() throws Exception {
    assertThat(
            box.sh(
                """
        mkfs.dedupfs $S >/dev/null
        export _JAVA_OPTIONS='-XX:+UnlockExperimentalVMOptions -XX:-UseSerialGC -XX:+UseEpsilonGC' # Collects nothing.
        mount.dedupfs -o "log=$PWD/a \\$(log" $S $M 2>/dev/null; unset _JAVA_OPTIONS
        dd if=/dev/urandom of=$M/file bs=1M count=500 2>/dev/null || true
        umount $M; cat 'a $(log'
        """))
        .contains("ERROR Out of memory");
  }

  @Test
  void anIdleMountWritesNothing() throws Exception {
    box.mount("commit=1");
    box.start("exec 3>>$M/log; echo line >&3; exec sleep 60");
    String listing = "find $S log -printf '%p %s %T@\\n'";
    String before = box.sh("sleep 2; " + listing);
    assertThat(
            box.sh("cat $M/log >/dev/null; dedupfsctl status $M >/dev/null; sleep 3; " + listing))
        .isEqualTo(before);
  }

  @Test
  void metricsPassPromtool() throws Exception {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
      assertThat(
              box.attempt(
                      "mkfs.dedupfs $S; mount -t dedupfs -o log=/dev/null,metrics=127.0.0.1:"
                          + port
                          + " $S $M")
                  .output())
          .contains("cannot serve metrics");
    }
    box.mount("metrics=127.0.0.1:" + port);
    assertThat(
            box.sh(
                "printf 12345 >$M/file; mkdir -p $M/a/b; rmdir $M/a || true; curl -sS --noproxy '*' 127.0.0.1:"
                    + port
                    + "/metrics | tee metrics; promtool check metrics <metrics"))
        .contains(
            "dedupfs_logical_bytes 5.0",
            "errno=\"ENOTEMPTY\",operation=\"rmdir\"} 1",
            "dedupfs_operation_duration_seconds_count{operation=\"write\"} 1");
  }

  @Test
  void estimateIsCloseAndLeavesNothingBehind() throws Exception {
    box.sh(
        "mkdir scratch data; seq 3000000 >data/a; seq 5 3000005 >data/b; ln data/a data/link; head -c 2M /dev/urandom >data/c");
    Message estimate = box.control("estimate --scratch scratch data");
    box.mount("rw");
    box.sh("cp -a data $M; rmdir scratch");
    Message stats = box.control("stats $M");
    assertThat(estimate.number("logical_bytes")).isEqualTo(stats.number("logical_bytes"));
    assertThat(estimate.number("stored_bytes"))
        .isCloseTo(stats.number("stored_bytes"), Percentage.withPercentage(10));
  }

  @Test
  void namesStayTextInTheReport() throws Exception {
    box.mount("rw");
    String page =
        box.sh(
            """
        for name in '<img src=x onerror=document.title=1>' '"><b>{{health}}'; do mkdir "$M/$name"; seq 9999 >"$M/$name/file"; done
        dedupfsctl snapshot create $M '<i>old' >/dev/null; dedupfsctl report $M report.html >/dev/null
        chromium --headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking \\
          --disable-component-update --disable-sync --user-data-dir=profile --dump-dom "file://$PWD/report.html" 2>/dev/null
        """);
    String outsideAttributes = page.replaceAll("title=\"[^\"]*\"", "");
    assertThat(outsideAttributes)
        .contains("&lt;img src=x", "&lt;b&gt;{{health}}", "&lt;i&gt;old")
        .doesNotContain("<img", "<b>", "<i>");
  }

  @Test
  void statusShowsADeadMountAndErrorsHaveNoStackTrace() throws Exception {
    box.mount("rw");
    assertThat(box.control("status $M").children("mounts"))
        .singleElement()
        .satisfies(mount -> assertThat(mount.text("health")).isEqualTo("ok"));
    box.kill();
    assertThat(box.attempt("dedupfsctl status $M"))
        .satisfies(result -> assertThat(result.output()).contains("dead: its daemon is gone"))
        .extracting("exitCode")
        .isEqualTo(1);
    assertThat(
            box.attempt("mount -t dedupfs -o log=/dev/null,snapshot=none $S $M || touch $M/bare")
                .output())
        .as("a mount that fails leaves the dead one, which guards the directory")
        .contains("no snapshot", "not connected");
    assertThat(box.attempt("dedupfsctl snapshot delete $S none"))
        .isEqualTo(new Sandbox.Result(1, "dedupfsctl: there is no snapshot 'none'"));
    assertThat(box.attempt("dedupfsctl stats /usr"))
        .isEqualTo(
            new Sandbox.Result(
                1, "dedupfsctl: /usr is not a dedupfs store; mkfs.dedupfs makes one"));
    assertThat(box.attempt("dedupfsctl stat").exitCode()).isEqualTo(2);
  }

  @Test
  void thePackagesAreCleanUnderLintian() throws Exception {
    assertThat(
            box.sh(
                "lintian --allow-root --fail-on error,warning "
                    + Path.of("../tools/target").toRealPath()
                    + "/dedupfs_*_$(dpkg --print-architecture).deb "
                    + Path.of("../fs-cluster/target").toRealPath()
                    + "/*.deb 2>&1"))
        .doesNotContain("E:", "W:");
  }
}
