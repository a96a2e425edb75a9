package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Boots real systemd, in a container that has this system's {@code /usr} and no network. */
@Isolated("A new mount namespace would hold on to the mounts of other tests.")
class SystemdTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @BeforeEach
  void makeContainer() throws Exception {
    box.sh(
        """
        mkdir -p root/{usr,var/{cache,lib},etc/{dedupfs,systemd/system}}; cd root
        ln -s usr/{bin,sbin,lib,lib64} .
        cp -aL /etc/{os-release,passwd,group,java-*,ld.so.*} etc; cp -a /etc/alternatives etc
        systemd-id128 new >etc/machine-id
        mkfs.dedupfs var/lib/store
        """);
    service(
        "steps",
        "After=multi-user.target",
        "Type=oneshot\nExecStart=/bin/bash -c 'bash -eu /steps &>>/printed || systemctl poweroff'");
  }

  @Test
  void stoppingRestartingAndACrashLoseNothingThatWasPromised() throws Exception {
    write("etc/dedupfs/srv-data.conf", "STORE=/var/lib/store\nOPTIONS=commit=600\n");

    String printed =
        boot(
            """
            unit=dedupfs@srv-data
            systemctl start $unit
            exec 3>/srv/data/open; echo before the stop >&3
            systemctl stop $unit; systemctl show -P Result $unit; ls -A /srv/data
            systemctl start $unit
            exec 4>>/srv/data/open; echo before the restart >&4
            systemctl restart $unit
            echo before the crash >>/srv/data/open; sync -f /srv/data
            kill -9 $(systemctl show -P MainPID $unit)
            until [ $(systemctl show -P NRestarts $unit) = 1 ] && systemctl -q is-active $unit; do sleep 0.2; done
            cat /srv/data/open
            systemctl poweroff
            """);

    assertThat(printed).isEqualTo("success\nbefore the stop\nbefore the restart\nbefore the crash");
  }

  @ParameterizedTest
  @ValueSource(strings = {"service", "fstab"})
  void aProgramHasTheMountFromItsStartToItsEndAcrossAReboot(String way) throws Exception {
    if (way.equals("service")) {
      write("etc/dedupfs/srv-data.conf", "STORE=/var/lib/store\nOPTIONS=commit=600\n");
      enable("dedupfs@srv-data", "/usr/lib/systemd/system/dedupfs@.service");
    } else {
      box.sh(
          "grep ' /srv/data ' /usr/share/doc/dedupfs/examples/dedupfs.fstab | sed s/nofail/\\&,commit=600/ >root/etc/fstab");
    }
    write(
        "program",
        """
        exec >>/srv/data/log; echo started; touch /run/started
        trap 'sleep 1; echo stopped; exit' TERM
        while :; do sleep 0.1; done 2>/dev/null
        """);
    service("program", "", "ExecStart=/bin/sh /program\nKillMode=mixed");
    String wait = "until [ -e /run/started ]; do sleep 0.1; done\n";

    boot(wait + "systemctl reboot");
    boot(wait + "systemctl poweroff");

    assertThat(box.sh("ls -A root/srv/data; ls root/var/lib/store/journal")).isEmpty();
    box.sh("ln -s root/var/lib/store store");
    box.mount("ro");
    assertThat(box.sh("xargs <$M/log")).isEqualTo("started stopped started stopped");
  }

  @Test
  void aPassphraseIsAskedForAtBootUntilItIsRight() throws Exception {
    box.sh("echo open sesame >key; mkfs.dedupfs --encrypt --key-file key root/var/lib/sealed");
    write("etc/fstab", "/var/lib/sealed /srv/data dedupfs defaults 0 0\n");
    write(
        "agent",
        """
        for answer in 'open barley' 'open sesame'; do
          until question=$(ls /run/systemd/ask-password/ask.* 2>/dev/null) && [ "$question" != "$last" ]; do sleep 0.1; done
          last=$question; grep ^Message= $question >>/printed
          echo $answer | /usr/lib/systemd/systemd-reply-password 1 $(sed -n s/^Socket=//p $question)
        done
        """);
    service("agent", "DefaultDependencies=no", "ExecStart=/bin/sh /agent");

    assertThat(boot("findmnt -no FSTYPE /srv/data; systemctl poweroff"))
        .isEqualTo(
            """
            Message=Passphrase for /var/lib/sealed:
            Message=Wrong. Passphrase for /var/lib/sealed:
            fuse.dedupfs""");
  }

  @Test
  void restartsBackOffAndGoOnUntilTheStoreIsThere() throws Exception {
    write("etc/dedupfs/srv-data.conf", "STORE=/var/lib/late\n");

    String printed =
        boot(
            """
            unit=dedupfs@srv-data.service
            systemctl start $unit 2>/dev/null || echo failed
            for pause in 1 3 7; do
              until grep -q " $pause$" /run/dedupfs/$unit.started; do sleep 0.1; done
            done
            mv /var/lib/store /var/lib/late
            until systemctl -q is-active $unit; do sleep 0.2; done
            systemctl show -P NRestarts $unit
            systemctl poweroff
            """);

    assertThat(printed).isEqualTo("failed\n3");
  }

  /** Returns what the steps printed, once they have brought the container down. */
  private String boot(String steps) throws Exception {
    write("steps", steps);
    Sandbox.Result console =
        box.attempt(
            """
            unshare --mount sh -c 'mount --bind -o ro /usr root/usr && exec timeout 200 systemd-nspawn --quiet --boot \\
              --directory root --register=no --keep-unit --private-network --link-journal=no --resolv-conf=off \\
              --timezone=off --console=read-only --bind=/dev/fuse --bind-ro=/var/cache/dedupfs \\
              systemd.firstboot=off systemd.journald.forward_to_console=1'
            """);
    int rebooted = 133;
    assertThat(console.exitCode()).as(console.output()).isIn(0, rebooted);
    assertThat(console.output()).doesNotContain("ordering cycle");
    return box.sh("cat root/printed");
  }

  private void service(String name, String unit, String service) throws Exception {
    String path = "etc/systemd/system/" + name + ".service";
    write(path, "[Unit]\n" + unit + "\n[Service]\n" + service + "\n");
    enable(name, "/" + path);
  }

  private void enable(String name, String unitFile) throws Exception {
    Path wants = box.top.resolve("root/etc/systemd/system/multi-user.target.wants");
    Files.createSymbolicLink(
        Files.createDirectories(wants).resolve(name + ".service"), Path.of(unitFile));
  }

  private void write(String path, String text) throws Exception {
    Files.writeString(box.top.resolve("root").resolve(path), text);
  }
}
