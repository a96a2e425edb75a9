package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdoptTest {
  /** All that tar knows of the folder but access and change times, and its listing with links. */
  private static final String DESCRIBE =
      """
      cd disk/data; find . -printf '%p %y %m %U %G %T@ %l\\n' | sort | md5sum; find . ! -type d -printf '%p %n %s\\n' | sort | md5sum
      tar --sort=name --format=posix --xattrs --xattrs-include='*' --pax-option=exthdr.name=x,delete=atime,delete=ctime -c . | md5sum
      """;

  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void aFolderMovesInOnAFullDiskThroughKills() throws Exception {
    box.sh(
        """
        truncate -s 128M image; mkfs.ext4 -q -m 0 image; mkdir disk; mount -o loop image disk; mkdir -p disk/data/{a,z/empty}; cd disk/data
        head -c 50M /dev/urandom >a/larger-than-the-room; for n in {1..200}; do seq $n 20000 >z/$n; done
        ln z/1 a/link; ln -s '../z//1/' a/symlink; mkfifo a/fifo; mknod a/device c 300 70000; echo odd >$'a/\\xff+%41\\n'
        echo end | dd of=a/sparse seek=9M bs=1 status=none; truncate -s 20M a/sparse
        chown -h 7:8 a/symlink z/2 .; chmod 4751 z/2; setfattr -n user.a -v b z/3; setfacl -m u:9:r,d:g:7:rw z; touch -d 1999-01-01 z/empty a .
        """);
    String before = box.sh(DESCRIBE);
    assertThat(box.attempt("exec 3>>disk/data/z/5; dedupfsctl adopt disk/data disk/store").output())
        .contains("z/5 open for writing");
    assertThat(box.attempt("dedupfsctl adopt disk/data disk/data/store").output())
        .contains("is inside");

    box.sh(
        """
        for sign in 'test -e disk/store/adoption' 'grep -qs named=1 disk/store/adoption' 'grep -qs released-bytes=[1-9] disk/store/adoption'; do
          dedupfsctl adopt disk/data disk/store & until $sign; do kill -0 $!; sleep 0.01; done; kill -9 $!; wait $! || true
        done
        """);
    assertThat(box.attempt("mount -t dedupfs disk/store $M").output())
        .contains("run dedupfsctl adopt again");
    box.sh("dedupfsctl adopt disk/data disk/store -o log=$PWD/log");
    box.adopt("disk/data");

    assertThat(box.sh(DESCRIBE)).isEqualTo(before);
    assertThat(box.sh("dedupfsctl adopt disk/data disk/store; umount disk/data; ls -A disk/data"))
        .contains("dedupfs rw,nofail,x-systemd.before=local-fs.target,")
        .endsWith(" 0 0");
    assertThat(box.attempt("touch disk/data/new; dedupfsctl adopt disk/data disk/store").output())
        .contains("already holds files");
  }

  @Test
  void aFolderThatWouldFillTheDiskStaysWholeAndOneOfCopiesMoves() throws Exception {
    box.sh(
        """
        truncate -s 256M image; mkfs.ext4 -q -m 0 image; mount -o loop image $M; mkdir $M/data; cd $M/data
        for n in {10..24}; do head -c 10M /dev/urandom >$n; done; md5sum * >../../sums
        leave() { rm -f ../filler; sync -f .; fallocate -l $(($(df --output=avail -m . | tail -1) - $1))M ../filler; }
        leave 20; dedupfsctl adopt . ../store 2>../../no-reserve || leave 38
        """);
    assertThat(box.sh("cat no-reserve")).contains("too full for a store");
    assertThat(box.attempt("dedupfsctl adopt $M/data $M/store").output())
        .contains("would probably fill up", "nothing has been moved");
    assertThat(box.attempt("dedupfsctl adopt $M/store $M/data").output()).contains("swapped");

    box.sh(
        """
        cd $M/data; md5sum -c ../../sums; for n in {11..24}; do dd if=10 of=$n bs=1M conv=notrunc; done; md5sum * >../../sums
        cd ../..; dedupfsctl adopt $M/data $M/store -o log=$PWD/log
        """);
    box.adopt("mount/data");
    box.sh("cd $M/data; md5sum -c ../../sums");
  }

  @Test
  void aForcedMoveThatFillsTheDiskGoesOnOnceThereIsRoom() throws Exception {
    box.sh(
        """
        truncate -s 256M image; mkfs.ext4 -q -m 0 image; mount -o loop image $M; mkdir $M/data; cd $M/data
        for n in {10..24}; do head -c 10M /dev/urandom >$n; done; md5sum * >../../sums
        sync -f .; fallocate -l $(($(df --output=avail -m . | tail -1) - 35))M ../filler
        """);
    assertThat(box.attempt("dedupfsctl adopt --force $M/data $M/store").output())
        .contains("free some room");

    box.sh("rm $M/filler; sync -f $M; dedupfsctl adopt $M/data $M/store -o log=$PWD/log");
    box.adopt("mount/data");
    box.sh("cd $M/data; md5sum -c ../../sums");
  }

  @Test
  void thePrintedLineOfFstabMountsTheStore() throws Exception {
    assertThat(
            box.sh(
                """
        mkdir 'my data'; echo moved >'my data/file'; echo secret >key; mkfs.dedupfs --encrypt --key-file key 'a, store' >/dev/null
        dedupfsctl adopt 'my data' 'a, store' --key-file key -o log=/dev/null | tail -1 >fstab; umount 'my data'
        mount -a -T fstab; trap "umount 'my data'" EXIT; cat 'my data/file'
        """))
        .isEqualTo("moved");
  }

  @Test
  void aNameThatComesBackWithOtherContentReplacesNothing() throws Exception {
    box.sh(
        "truncate -s 16M image; mkfs.ext4 -q image; mount -o loop image $M; mkdir $M/stuck; echo moved >$M/log; touch $M/stuck/file; chattr +i $M/stuck/file");
    assertThat(box.attempt("dedupfsctl adopt $M $S").output())
        .contains("stuck/file", "run this again");
    box.sh("chattr -i $M/stuck/file");
    assertThat(
            box.sh(
                "mkdir view; mount -t dedupfs -o ro,log=/dev/null $S view; cat view/log; umount view"))
        .contains("only a part")
        .endsWith("moved");
    assertThat(box.attempt("echo other >$M/log; dedupfsctl adopt $M $S").output())
        .contains("log is not what was copied");
    box.sh("mv $M/log $M/log.2; dedupfsctl adopt $M $S -o log=$PWD/log");
    box.adopt("mount");
    assertThat(box.sh("cat $M/log $M/log.2")).isEqualTo("moved\nother");
  }

  @Test
  void aWriteIntoAStartThatHasBeenMovedIsNotLost() throws Exception {
    box.sh(
        """
        truncate -s 128M image; mkfs.ext4 -q -m 0 image; mount -o loop image $M; mkdir $M/data; head -c 50M /dev/urandom >$M/data/db
        dedupfsctl adopt $M/data $M/store & until cmp -s -n 100 /dev/zero $M/data/db; do kill -0 $!; sleep 0.01; done; kill -9 $!; wait $! || true
        echo header | dd of=$M/data/db conv=notrunc status=none
        """);
    assertThat(box.attempt("dedupfsctl adopt $M/data $M/store").output())
        .contains("db has been written to");
    assertThat(box.sh("head -1 $M/data/db; umount $M")).isEqualTo("header");
  }

  @Test
  void equalInodeNumbersInTwoLayersAreNotOneFile() throws Exception {
    box.sh(
        """
        mkdir low high; mount -t tmpfs low low; mount -t tmpfs high high; echo other >high/b; ln high/b high/b2
        mkdir high/{upper,work}; mv high/b* high/upper; touch low/a; ln low/a low/a2
        mount -t overlay -o lowerdir=low,upperdir=high/upper,workdir=high/work,xino=off both $M
        test $(stat -c %i $M/a) = $(stat -c %i $M/b)
        dedupfsctl adopt $M $S -o log=$PWD/log
        """);
    box.adopt("mount");
    assertThat(box.sh("stat -c %h,%s $M/*; umount $M; umount $M low high"))
        .isEqualTo("2,0\n2,0\n2,6\n2,6");
  }
}
