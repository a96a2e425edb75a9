package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The calls that libfuse 2 cannot pass on. */
class KernelFrontendTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @BeforeEach
  void mount() throws Exception {
    box.mount("rw");
  }

  @Test
  void copyFileRangeSharesExtentsAndMovesNoData() throws Exception {
    box.sh("head -c 40M /dev/urandom >data; cp data $M/source");
    long lookups = box.control("stats $M").child("index").number("lookups");
    assertThat(
            box.python(
                """
        target = os.open('target', os.O_CREAT | os.O_WRONLY)
        print(os.copy_file_range(os.open('source', os.O_RDONLY), target, 1 << 30, 7, 0))
        """))
        .isEqualTo(Integer.toString((40 << 20) - 7));
    assertThat(box.control("stats $M").child("index").number("lookups")).isEqualTo(lookups);
    box.remount("rw");
    box.sh("cmp -i 7:0 data $M/target");
  }

  @Test
  void holesAreFoundEvenAroundDataThatOnlyTheKernelHas() throws Exception {
    assertThat(
            box.python(
                """
        fd = os.open('sparse', os.O_CREAT | os.O_RDWR)
        os.pwrite(fd, b'x' * 8192, 1 << 20)
        os.ftruncate(fd, (1 << 30) + 4096)
        (pages := mmap.mmap(fd, 4096, offset=1 << 30))[:] = b'y' * 4096
        data, hole = (lambda at: os.lseek(fd, at, os.SEEK_DATA)), (lambda at: os.lseek(fd, at, os.SEEK_HOLE))
        assert (hole(0), data(0), hole(1 << 20), data(2 << 20)) == (0, 1 << 20, (1 << 20) + 8192, 1 << 30)
        print(fails(lambda: data(1 << 31)))
        """))
        .isEqualTo("ENXIO");
  }

  @Test
  void holesAreWholeBlocks() throws Exception {
    assertThat(
            box.python(
                """
        fd = os.open('sparse', os.O_CREAT | os.O_WRONLY)
        for at in 5000, 5100, 12287, 20000:
            os.pwrite(fd, b'x', at)
        print(*(os.lseek(fd, at, os.SEEK_DATA) for at in (1, 5050, 8192, 12288)))
        print(*(os.lseek(fd, at, os.SEEK_HOLE) for at in (1, 4096, 5050, 12289, 16384)))
        """))
        .isEqualTo("4096 5050 8192 16384\n1 12288 12288 12289 20001");
  }

  @Test
  void fallocatePunchesZeroesAndExtends() throws Exception {
    box.sh(
        """
        head -c 1M /dev/urandom >expected; cp expected $M/file
        for file in expected $M/file; do fallocate -p -o 1000 -l 300000 $file; fallocate -l 2M $file; done
        fallocate -z -o 900000 -l 5 $M/file; dd if=/dev/zero of=expected bs=1 seek=900000 count=5 conv=notrunc status=none
        """);
    box.remount("rw");
    assertThat(box.sh("cmp expected $M/file; stat -c %b $M/file"))
        .isEqualTo(Integer.toString(((1 << 20) - 300_005 + 511) / 512));
  }

  @Test
  void theTimesThatProgramsSawAreTheOnesThatAreKept() throws Exception {
    box.python(
        """
        for n in range(200):
            fd = os.open(str(n), os.O_CREAT | os.O_RDWR)
            os.write(fd, b'data')
            os.fsync(fd)
            [lambda: os.posix_fallocate(fd, 0, 9), lambda: os.truncate(str(n), 4), lambda: os.copy_file_range(fd, fd, 2, 0, 9)][n % 3]()
            os.close(fd)
        """);
    String times = box.sh("stat -c '%n %y' $M/*");
    box.remount("rw");
    assertThat(box.sh("stat -c '%n %y' $M/*")).isEqualTo(times);
  }

  @Test
  void renameCanRefuseToReplaceAndCanExchange() throws Exception {
    box.sh("cd $M; echo a >a; mkdir b");
    assertThat(
            box.python(
                """
        rename = lambda flags: ctypes.CDLL(None, use_errno=True).renameat2(-100, b'a', -100, b'b', flags)
        print(rename(1), errno.errorcode[ctypes.get_errno()], rename(2))
        """))
        .isEqualTo("-1 EEXIST 0");
    box.remount("rw");
    assertThat(box.sh("cd $M; cat b; stat -c %F a")).isEqualTo("a\ndirectory");
  }

  @Test
  void aclsBehaveAsOnTheBackingFilesystem() throws Exception {
    String scenario =
        """
        umask 077; mkdir top; chmod 755 top; setfacl -m d:u:1234:rwx,d:o::-,u:1234:rx top
        mkdir top/inner; echo text >top/inner/file; mkfifo top/fifo; chmod g-w top/fifo
        touch top/plain; setfacl -b top/plain; setfacl -m u::rwx top/plain
        """;
    String report =
        "getfacl -R top | sort; stat -c '%n %a' top/* top/*/*; setpriv --reuid 1234 cat top/inner/file";
    String expected =
        box.sh("mkdir plain; mount -t tmpfs none plain; cd plain\n" + scenario + report);
    box.sh("cd $M\n" + scenario);
    box.remount("rw");
    assertThat(box.sh("cd $M; " + report)).isEqualTo(expected).endsWith("text");
  }

  @Test
  void aDeletedFileOrDirectoryCanStillBeExamined() throws Exception {
    assertThat(
            box.python(
                """
        os.mkdir('d')
        file, directory = os.open('file', os.O_CREAT | os.O_RDWR), os.open('d', os.O_RDONLY)
        os.unlink('file')
        os.rmdir('d')
        os.fchmod(file, 0o640)
        print(oct(os.fstat(file).st_mode), os.fstat(file).st_nlink, os.fstat(directory).st_nlink)
        """))
        .isEqualTo("0o100640 0 0");
  }

  @Test
  void aNameThatIsReplacedOverAndOverNeverSeemsMissing() throws Exception {
    assertThat(
            box.python(
                """
        open('name', 'w').close()
        if os.fork() == 0:
            for i in range(1500):
                open('next', 'w').close()
                os.rename('next', 'name')
            os._exit(0)
        while not os.waitpid(-1, os.WNOHANG)[0]:
            open('name').read()
        print(os.listdir())
        """))
        .isEqualTo("['name']");
  }

  @Test
  void anExt4ImageWorksThroughALoopDevice() throws Exception {
    box.sh(
        "truncate -s 64M $M/image; mkfs.ext4 -q $M/image; mkdir loop; mount -o loop $M/image loop; cp -a /usr/share/common-licenses loop; umount loop");
    box.remount("rw");
    assertThat(
            box.sh(
                "e2fsck -fn $M/image >/dev/null 2>&1; debugfs -R 'cat common-licenses/GPL-3' $M/image 2>/dev/null | cmp - /usr/share/common-licenses/GPL-3"))
        .isEmpty();
  }
}
