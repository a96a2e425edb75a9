package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each refusal names its cause, creates nothing and leaves no mount. */
@Isolated("A new mount namespace would hold on to the mounts of other tests.")
class BadInputTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      true                                    | $S $M                    | 32 | does not exist
      mkdir $S                                | $S $M                    | 32 | is not a dedupfs store
      touch $S                                | $S $M                    | 32 | is not a directory
      mkfs.dedupfs $S                         | -o colour=red $S $M      | 1  | unknown option 'colour=red'
      mkfs.dedupfs $S                         | -o memory=8m $S $M       | 1  | needs at least 128
      mkfs.dedupfs --target=t{1..20} $S       | -o memory=128m $S $M     | 32 | needs at least memory=167m
      mkfs.dedupfs $S                         | -o compress=lz4 $S $M    | 1  | expected none, zstd
      mkfs.dedupfs $S                         | $S nowhere               | 32 | does not exist
      mkfs.dedupfs $M/inner                   | $M/inner $M              | 32 | inside its own mount point
      mkfs.dedupfs $S; sed -i s/format=1/format=2/ $S/superblock* | $S $M | 32 | format 2, which is newer
      mkfs.dedupfs $S; rm $S/containers/roots/* | -o log=/dev/null $S $M | 32 | root is missing
      """)
  void mountRefuses(String setUp, String arguments, int exitCode, String cause) throws Exception {
    box.sh(setUp);
    String before = listing();
    Sandbox.Result result = box.attempt("mount -t dedupfs " + arguments);
    assertThat(result.output()).contains(cause).doesNotContain("Exception");
    assertThat(result.exitCode()).isEqualTo(exitCode);
    assertThat(listing()).isEqualTo(before);
    assertThat(box.attempt("findmnt $M").output()).isEmpty();
  }

  @Test
  void oneTargetOrKeyTooManyIsRefused() throws Exception {
    box.sh("echo secret >key; mkfs.dedupfs --encrypt --key-file key --target=t{1..32} $S");
    box.sh("for _ in {2..8}; do dedupfsctl key add $S --key-file key --new-key-file key; done");
    String before = box.sh("cat $S/superblock");

    Sandbox.Result target = box.attempt("dedupfsctl target add $S t33 --key-file key");
    Sandbox.Result key = box.attempt("dedupfsctl key add $S --key-file key --new-key-file key");

    assertThat(target.output()).contains("from 1 to 32 targets");
    assertThat(key.output()).contains("at most 8 keys");
    assertThat(target.exitCode()).isEqualTo(key.exitCode()).isEqualTo(1);
    assertThat(box.sh("cat $S/superblock")).isEqualTo(before);
  }

  @Test
  void mountRefusesAStoreInUse() throws Exception {
    box.mount("rw");
    assertThat(box.attempt("mkdir other; mount -t dedupfs $S other").output())
        .contains("already mounted on " + box.mount, "process " + box.daemon());
    // From another mount namespace, only the lock shows it.
    assertThat(
            box.attempt(
                    "unshare --mount sh -c 'umount $M; mount -t dedupfs -o log=/dev/null $S other'")
                .output())
        .contains("in use by process " + box.daemon() + " (a dedupfs daemon)");
    box.sh("echo still >$M/works");
  }

  @Test
  void mountSaysWhenThereIsNoFuseDevice() throws Exception {
    box.sh("mkfs.dedupfs $S");
    assertThat(
            box.attempt("unshare --mount sh -c 'mount -t tmpfs none /dev; mount -t dedupfs $S $M'")
                .output())
        .contains("/dev/fuse does not exist");
  }

  @Test
  void mkfsNeverOverwrites() throws Exception {
    box.sh("mkdir -p $S/lost+found; mkfs.dedupfs $S; echo precious >$M/file");
    String before = listing();
    assertThat(box.attempt("mkfs.dedupfs $S"))
        .isEqualTo(
            new Sandbox.Result(1, "mkfs.dedupfs: " + box.store + " is already a dedupfs store"));
    assertThat(box.attempt("mkfs.dedupfs $M").output()).contains("is not empty");
    assertThat(box.attempt("mkfs.dedupfs $M/file").output()).contains("not a directory");
    assertThat(box.attempt("mkfs.dedupfs --chunk-size 3k $M/new").output())
        .contains("power of two");
    assertThat(listing()).isEqualTo(before);
  }

  @Test
  void onlyRootAndTheOwnerMayControlAStore() throws Exception {
    box.sh("mkdir $S; chown 4242 $S");
    box.mount("rw");
    String as = "setpriv --clear-groups --regid 4242 --reuid ";
    assertThat(box.sh(as + "4242 dedupfsctl stats $M")).contains("pid " + box.daemon());
    assertThat(box.attempt(as + "4243 dedupfsctl stats $M").output())
        .contains("only root and the owner");
    assertThat(box.sh("find $S -mindepth 1 -perm /077")).isEmpty();
  }

  @Test
  void aSocketThatAKilledDaemonLeftDoesNotKeepANewOwnerOut() throws Exception {
    box.mount("rw");
    box.kill();
    box.sh("chown -R 4242 $S");
    assertThat(box.sh("setpriv --clear-groups --regid 4242 --reuid 4242 dedupfsctl stats $S"))
        .contains("Inodes");
  }

  @Test
  void aMountPointOrSwappedArgumentsAreNamedAndHelpIsAtHand() throws Exception {
    box.mount("rw");
    assertThat(box.attempt("mkdir other; mount -t dedupfs other $S").output()).contains("swapped");
    for (String command : List.of("mount -t dedupfs $M other", "fsck.dedupfs $M")) {
      assertThat(box.attempt(command).output())
          .contains("is a mount point, not a store; its store is " + box.store);
    }
    assertThat(box.sh("dedupfsctl help snapshot prune")).contains("--keep-within");
    assertThat(box.attempt("dedupfsctl help snapshot nothing").exitCode()).isEqualTo(2);
    assertThat(
            box.sh(
                "set +eu; . /usr/share/bash-completion/completions/dedupfsctl; COMP_WORDS=(dedupfsctl cluster pub) COMP_CWORD=2 COMP_LINE='dedupfsctl cluster pub'; _complete_dedupfsctl 2>/dev/null; echo ${COMPREPLY[@]}"))
        .isEqualTo("publish");
  }

  private String listing() throws Exception {
    return box.attempt("find $S $M -printf '%p %s %T@\\n' 2>/dev/null").output();
  }
}
