package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;

/** What must hold on both front ends, much of it faults that other FUSE filesystems have had. */
@Isolated("A new mount namespace would hold on to the mounts of other tests.")
class PosixTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @OnEachFrontend
  void namesAreAnyBytesUpTo255(String frontend) throws Exception {
    box.mount(frontend);
    String names =
        "names = [b'\\xff', b'\\xfe', b'\\xc3\\xa9', b'e\\xcc\\x81', b'new\\nline', b'\\x80' * 255]\n";
    box.python(
        names
            + """
        for name in names:
            with open(name, 'wb') as file:
                file.write(name)
            os.symlink(name, name[:200] + b'.link')
        """);
    box.remount(frontend);
    assertThat(
            box.python(
                names
                    + """
        assert sorted(os.listdir(b'.')) == sorted(names + [name[:200] + b'.link' for name in names])
        assert all(open(name[:200] + b'.link', 'rb').read() == name for name in names)
        print(fails(lambda: open('x' * 256, 'w')))
        """))
        .isEqualTo("ENAMETOOLONG");
  }

  @OnEachFrontend
  void programsGetTheDocumentedErrorPastEachLimit(String frontend) throws Exception {
    box.mount(frontend);

    assertThat(
            box.python(
                """
      fd = os.open('file', os.O_CREAT | os.O_RDWR)
      os.ftruncate(fd, 1 << 60)
      os.pwrite(fd, b'last', (1 << 60) - 4)
      os.fsync(fd)
      os.symlink('x' * 4095, 'link')
      os.setxattr(fd, 'user.' + 'n' * 250, b'v' * 65536)
      print(fails(lambda: os.ftruncate(fd, (1 << 60) + 1)),
            fails(lambda: os.symlink('x' * 4096, 'long')),
            fails(lambda: os.setxattr(fd, 'user.' + 'n' * 251, b'')),
            fails(lambda: os.setxattr(fd, 'user.a', b'v' * 65537)),
            fails(lambda: [os.setxattr(fd, f'user.{n:250}', b'') for n in range(256)]),
            len(os.listxattr(fd)),
            fails(lambda: [os.pwrite(fd, b'more', 1 << 60), os.fsync(fd)]))
      """))
        .isEqualTo("EFBIG ENAMETOOLONG ERANGE E2BIG ENOSPC 256 EFBIG");

    box.remount(frontend);
    assertThat(box.sh("tail -c 4 $M/file")).isEqualTo("last");
  }

  @OnEachFrontend
  void aWriteThroughOneHardLinkShowsThroughTheOther(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.sh(
                "cd $M; echo one >a; ln a b; cat b; echo two >>a; cat b; echo ten >b; cat a; stat -c %h a"))
        .isEqualTo("one\none\ntwo\nten\n2");
  }

  @OnEachFrontend
  void aDeletedOpenFileStaysUsableAndLeavesNoName(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.python(
                """
        os.mkdir('d')
        fd = os.open('d/file', os.O_CREAT | os.O_RDWR)
        os.write(fd, b'before ')
        os.unlink('d/file')
        assert os.listdir('d') == []
        os.rmdir('d')
        os.write(fd, b'after')
        os.fsync(fd)
        print(os.pread(fd, 100, 0).decode())
        """))
        .isEqualTo("before after");
  }

  @OnEachFrontend
  void timesThatWereSetStaySet(String frontend) throws Exception {
    box.mount(frontend);
    box.sh(
        """
        head -c 3M /dev/urandom >old; touch -d @1000000000.5 old
        cp -p old $M/copied; rsync -t old $M/synced; cp -p old $M/touched; touch -a -d @5 $M/touched
        """);
    box.remount(frontend);
    assertThat(box.sh("cd $M; stat -c %.1Y copied synced touched; stat -c %X touched"))
        .isEqualTo("1000000000.5\n".repeat(3) + "5");
  }

  @OnEachFrontend
  void aDuplicateReportsItsBlocksLikeAnyFile(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.sh(
                """
        head -c 1M /dev/urandom >data; cp data $M/a; cp data $M/b; truncate -s 1G $M/hole
        du -k $M/b $M/hole | cut -f1
        tar --sparse -C $M -cf - b | tar -xOf - | cmp - data
        """))
        .isEqualTo("1024\n0");
  }

  @OnEachFrontend
  void deletingWhileListingSkipsNothing(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.python(
                """
        for i in range(3000):
            os.mknod(f'file-{i}')
        seen = 0
        for entry in os.scandir():
            os.unlink(entry.name)
            seen += 1
        print(seen, os.listdir())
        """))
        .isEqualTo("3000 []");
  }

  @OnEachFrontend
  void aListingLeavesOutWhatIsAddedMeanwhileUntilItIsRewound(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.python(
                """
        for count in 3, 3000:
            os.mkdir(folder := str(count))
            for i in range(count):
                os.mknod(f'{folder}/{i}')
            fd = os.open(folder, os.O_RDONLY)
            with os.scandir(fd) as entries:
                for entry in entries:
                    assert not entry.name.endswith('.bak')
                    os.mknod(entry.name + '.bak', dir_fd=fd)
            print(len(os.listdir(fd)), len(os.listdir(folder)), len(os.listdir(folder)))
        """))
        .isEqualTo("6 6 6\n6000 6000 6000");
  }

  @OnEachFrontend
  void updatingOneOfTwoIdenticalFilesLeavesTheOtherAlone(String frontend) throws Exception {
    box.mount(frontend);
    box.sh(
        """
        head -c 1M /dev/urandom >data; cp data $M/a; cp $M/a $M/b; cp data changed
        for file in changed $M/b; do printf new | dd of=$file bs=1 seek=70000 conv=notrunc status=none; done
        """);
    box.remount(frontend);
    assertThat(box.sh("cmp data $M/a; cmp changed $M/b")).isEmpty();
  }

  @OnEachFrontend
  void mappingsLocksAndProgramsWork(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.python(
                """
        file = open('mapped', 'w+b')
        file.truncate(100000)
        with mmap.mmap(file.fileno(), 0) as view:
            view[99990:] = b'0123456789'
        fcntl.flock(file, fcntl.LOCK_EX)
        fcntl.lockf(file, fcntl.LOCK_EX)
        if os.fork() == 0:
            other = open('mapped', 'r+b')
            print(*(fails(lambda: lock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)) for lock in (fcntl.flock, fcntl.lockf)))
        else:
            os.wait()
        """))
        .isEqualTo("EAGAIN EAGAIN");
    box.sh("cp /bin/tail $M");
    box.remount(frontend);
    assertThat(box.sh("$M/tail -c 10 $M/mapped")).isEqualTo("0123456789");
  }

  @OnEachFrontend
  void permissionsAndSpecialBitsAreEnforced(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.sh(
                """
        cd $M; user='setpriv --reuid 1234 --regid 1234 --clear-groups'
        install -m 600 /dev/null secret; install -d -m 3777 -g 77 shared; touch shared/roots
        install -m 4755 /usr/bin/id id; install -m 6777 /dev/null program
        ! $user cat secret 2>/dev/null
        ! $user rm -f shared/roots 2>/dev/null
        $user mkdir -m 755 shared/mine; stat -c '%u %g %a' shared/mine
        $user ./id -u
        $user sh -c 'echo changed >>program'; stat -c %a program
        """))
        .isEqualTo("1234 77 2755\n0\n777");
  }

  @OnEachFrontend
  void everyXattrNamespaceIsKept(String frontend) throws Exception {
    box.mount(frontend);
    box.python(
        """
        os.mknod('file', 0o644)
        for name in 'user.a', 'trusted.b', 'security.c':
            os.setxattr('file', name, name.encode() * 3000)
        """);
    box.remount(frontend);
    assertThat(
            box.python(
                """
        assert all(os.getxattr('file', name) == name.encode() * 3000 for name in os.listxattr('file'))
        print(*sorted(os.listxattr('file')), fails(lambda: os.setxattr('file', 'user.a', b'', os.XATTR_CREATE)))
        os.seteuid(1234)
        print(*sorted(os.listxattr('file')))
        """))
        .isEqualTo("security.c trusted.b user.a EEXIST\nsecurity.c user.a");
  }

  @OnEachFrontend
  void sqliteAndGitWork(String frontend) throws Exception {
    box.mount(frontend);
    box.sh(
        """
        cd $M; sqlite3 db 'pragma journal_mode=wal; create table t(n)'
        insert() { seq 200 | sed 's/.*/insert into t values(randomblob(&0));/' | sqlite3 -cmd '.timeout 60000' db; }
        insert & first=$!; insert; wait $first
        git init -q repo; cd repo; cp -r /usr/share/common-licenses .; git add .
        git -c user.name=a -c user.email=a@example.org commit -qm first; git gc -q
        """);
    box.remount(frontend);
    assertThat(
            box.sh(
                "cd $M; sqlite3 db 'pragma integrity_check; select count(*) from t'; git -C repo fsck --strict; git -C repo status -s"))
        .isEqualTo("ok\n400");
  }

  @OnEachFrontend
  void aUserWhoIsNotRootCanMount(String frontend) throws Exception {
    // The device's mode differs between systems, so this user gets a node of its own.
    assertThat(
            box.sh(
                """
        mkdir $S dev; chown nobody $S $M; mount -t tmpfs none dev; mknod -m 666 dev/fuse c 10 229
        unshare --mount bash -eu -c '
          mount --bind dev/fuse /dev/fuse
          user="setpriv --reuid nobody --regid nogroup --clear-groups"
          $user mkfs.dedupfs $S >/dev/null
          $user mount.dedupfs -o log=/dev/null,%s $S $M
          trap "$user fusermount3 -u $M" EXIT
          $user sh -c "echo mine >$M/file; cat $M/file; dedupfsctl stats $M | grep -c pid"'
        """
                    .formatted(frontend)))
        .isEqualTo("mine\n1");
    assertThat(box.control("stats $S").number("logical_bytes")).isEqualTo(5);
  }
}
