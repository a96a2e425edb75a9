package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.jr.ob.JSON;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.daemon.mount.MountOptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * What scripts rely on: the JSON that each command prints, its exit codes, and the names of
 * options, metrics and calls.
 */
class InterfaceTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  private final List<String> fields = new ArrayList<>();

  @Test
  void theCommandsOfAStorePrintTheirReleasedFields() throws Exception {
    box.sh("echo one >key; echo two >other; mkfs.dedupfs --encrypt --key-file key --target a $S");
    box.mount("keyfile=key");
    box.sh("mkdir $M/folder; seq 99999 >$M/folder/file; touch $M/gone $M/changed");
    run("snapshot create", "$M one");
    box.sh("rm $M/gone; echo more >$M/changed; dedupfsctl snapshot create $M two");
    record("send", box.sh("dedupfsctl --json send $M one 2>&1 >stream --stream-key key"));
    box.sh("mkfs.dedupfs copy");
    run("receive", "copy --stream-key key <stream");
    run("clone", "$M/folder $M/copy");
    run("snapshot diff", "$M one");
    run("limit", "$M 1g");
    run("inspect", "$M/folder");
    run("estimate", "$M");
    run("report", "$M report.html");
    for (String command :
        List.of(
            "status",
            "stats",
            "gc",
            "scrub",
            "info",
            "upgrade",
            "snapshot list",
            "target list",
            "key list")) {
      run(command, "$M");
    }
    run("status", "$M");
    run("snapshot restore", "$M one --path folder");
    run("snapshot restore", "$M one");
    run("snapshot prune", "$M --keep-last 1");
    run("snapshot delete", "$M two");
    run("key add", "$M --key-file key --new-key-file other");
    run("key change", "$M --key-file other --new-key-file other");
    run("key remove", "$M --key-file other");
    run("target add", "$M b");
    run("target remove", "$M b");
    box.unmount();
    box.sh("mkdir adopted");
    run("adopt", "adopted adopted.store -o log=/dev/null");
    box.adopt("adopted");
    box.sh("mv a moved");
    run("target replace", "$S a moved");
    run("recover", "recovered --target moved");
    box.sh("for file in moved/containers/data/0/*; do truncate -s 10 $file; done");
    record(
        "scrub",
        box.sh("dedupfsctl --json scrub recovered --key-file key 2>/dev/null || [ $? = 3 ]"));

    Released.assertPinned("json.txt", fields);
  }

  @Test
  void theCommandsOfAClusterPrintTheirReleasedFields() throws Exception {
    Process cluster =
        box.start("exec dedupfsctl --json cluster local cluster --groups 1 --servers 1 >ready");
    record(
        "cluster local",
        box.sh(
            "until grep -qs } ready; do kill -0 "
                + cluster.pid()
                + "; sleep 0.2; done; cat ready"));
    box.sh("mkfs.dedupfs $S; dedupfsctl snapshot create $S one");
    String admin = " --cluster cluster/admin.conf";
    String client = " --cluster cluster/client.conf";

    run("cluster init", "conf --etcd https://127.0.0.1:2379 --server 127.0.0.1:7450");
    run("cluster add-group", "--parity 2+1 --target $PWD/group" + admin);
    run("cluster enrol", "device device.conf" + admin);
    run("cluster revoke", "device" + admin);
    run("cluster routing", "user" + admin);
    run("push", "$S one" + client);
    run("cluster publish", "one" + client);
    run("pull", "$S one --as two --from client" + client);
    run("cluster unpublish", "one" + admin);
    box.sh("dedupfsctl push $S two" + client);
    run("cluster prune", "--keep-last 1 --dry-run --all-clients" + admin);
    for (String command :
        List.of("cluster status", "cluster list", "cluster scrub", "cluster gc")) {
      run(command, admin);
    }
    run("cluster forget", "one" + client);
    cluster.destroy();

    assertThat(cluster.waitFor()).isZero();
    Released.assertPinned("cluster-json.txt", fields);
  }

  @Test
  void exitCodesAreTheReleasedOnes() throws Exception {
    String script =
        """
        0  mkfs.dedupfs $S
        1  mkfs.dedupfs $S
        2  mkfs.dedupfs --parity 4 other
        1  mount.dedupfs -o colour=red $S $M
        32 mount.dedupfs nowhere $M
        0  mount.dedupfs -o log=/dev/null $S $M
        0  seq 99999 >$M/file; umount $M
        0  dedupfsctl stats $S
        1  dedupfsctl stats nowhere
        2  dedupfsctl stats
        2  dedupfsctl snapshot prune $S
        2  dedupfsctl cluster local cluster --groups 0
        0  fsck.dedupfs $S
        1  rm $S/superblock.copy; fsck.dedupfs $S
        8  fsck.dedupfs nowhere
        16 fsck.dedupfs -n -y $S
        4  truncate -s 10 $S/containers/data/0/*; fsck.dedupfs $S
        3  dedupfsctl scrub $S""";

    for (String line : script.lines().toList()) {
      String[] parts = line.split(" +", 2);
      assertThat(box.attempt(parts[1]).exitCode())
          .as(parts[1])
          .isEqualTo(Integer.parseInt(parts[0]));
    }
  }

  @Test
  void everyReleasedMountOptionIsAccepted() throws IOException {
    assertThat(Files.readAllLines(Path.of("released/mount-options.txt")))
        .isNotEmpty()
        .allSatisfy(option -> assertThat(MountOptions.parse(option, false)).hasToString(option));
  }

  @Test
  void theMetricsAreTheReleasedOnes() throws Exception {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    box.mount("metrics=127.0.0.1:" + port);

    String types =
        box.sh(
            "mkdir -p $M/a/b; rmdir $M/a 2>/dev/null || curl -sS --noproxy '*' 127.0.0.1:"
                + port
                + "/metrics | sed -n 's/^# TYPE //p'");

    Released.assertPinned("metrics.txt", types.lines().toList());
  }

  @Test
  void theCallsAndMessagesOfAClusterAreTheReleasedOnes() throws IOException {
    List<String> lines = new ArrayList<>();
    Deque<String> scopes = new ArrayDeque<>();
    String proto =
        Files.readString(Path.of("../fs-cluster/src/main/proto/cluster.proto"))
            .replaceAll("//.*", "");
    for (Matcher next = Pattern.compile("([^{};]*)([{};])").matcher(proto); next.find(); ) {
      String text = next.group(1).strip();
      switch (next.group(2)) {
        case "{" -> scopes.addLast(text);
        case "}" -> scopes.removeLast();
        default -> lines.add((String.join(" ", scopes) + " " + text).strip());
      }
    }

    Released.assertPinned("rpc.txt", lines);
  }

  private void run(String command, String arguments) throws Exception {
    record(
        command,
        box.sh(
            "dedupfsctl --json "
                + command
                + " "
                + arguments
                + " 2>warnings || { cat warnings; false; }"));
  }

  private void record(String command, String json) throws IOException {
    flatten(command + ": ", JSON.std.mapFrom(json));
  }

  private void flatten(String path, Object value) {
    if (value instanceof Map<?, ?> object) {
      object.forEach((name, field) -> flatten(path + "." + name, field));
    } else if (value instanceof List<?> list) {
      fields.add(path + " list");
      list.forEach(item -> flatten(path + "[]", item));
    } else {
      fields.add(
          path
              + " "
              + (value instanceof Long
                  ? "integer"
                  : value.getClass().getSimpleName().toLowerCase(Locale.ROOT)));
    }
  }
}
