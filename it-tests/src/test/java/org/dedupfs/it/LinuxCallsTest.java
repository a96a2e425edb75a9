package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What Linux has beyond POSIX, and the checks that it leaves to a FUSE filesystem. */
class LinuxCallsTest {
  private static final String HANDLES =
      """
      libc = ctypes.CDLL(None, use_errno=True)
      def take(path):
          handle = ctypes.create_string_buffer((128).to_bytes(4, sys.byteorder), 136)
          assert libc.name_to_handle_at(-100, path.encode(), handle, ctypes.byref(ctypes.c_int()), 0) == 0
          open('../' + os.path.basename(path) + '.handle', 'wb').write(handle.raw)
      def use(name):
          fd = libc.open_by_handle_at(os.open('.', 0), open(f'../{name}.handle', 'rb').read(), 0)
          return fd if fd >= 0 else errno.errorcode[ctypes.get_errno()]
      """;

  @RegisterExtension final Sandbox box = new Sandbox();

  @Test
  void overlayfsKeepsItsUpperLayerHere() throws Exception {
    box.mount("rw");
    assertThat(
            box.sh(
                """
        mkdir -p lower/folder merged $M/upper $M/work; echo old | tee lower/a lower/b lower/folder/c >/dev/null
        mount -t overlay -o lowerdir=lower,upperdir=$M/upper,workdir=$M/work overlay merged
        mv merged/a merged/moved; echo new >>merged/b; rm -r merged/folder; mkdir merged/folder
        (cd merged; find . -mindepth 1 | sort; cat b); stat -c '%F %t:%T' $M/upper/a; umount merged
        """))
        .isEqualTo("./b\n./folder\n./moved\nold\nnew\ncharacter special file 0:0");
  }

  @Test
  void unnamedFilesHandlesAndBirthTimesOutliveACrashAsTheyShould() throws Exception {
    box.mount("rw");
    box.python(
        HANDLES
            + """
        os.makedirs('outer/inner')
        for name in 'kept', None:
            fd = os.open('outer', os.O_TMPFILE | os.O_WRONLY, 0o640)
            os.write(fd, b'content')
            assert os.fstat(fd).st_nlink == 0
            if name:
                assert libc.linkat(-100, f'/proc/self/fd/{fd}'.encode(), -100, name.encode(), 0x400) == 0
                os.close(fd)
        open('gone', 'w').close()
        for path in 'kept', 'gone', 'outer/inner':
            take(path)
        os.unlink('gone')
        os.fsync(fd)
        os.kill(%d, 9)
        """
                .formatted(box.daemon()));
    box.sh("umount $M");
    box.mount("rw");

    assertThat(
            box.python(
                HANDLES
                    + "print(os.read(use('kept'), 99), use('gone'), os.readlink(f'/proc/self/fd/{use(\"inner\")}'))"))
        .isEqualTo("b'content' ESTALE " + box.mount + "/outer/inner");
    assertThat(box.control("stats $M").number("inodes")).isEqualTo(4);
    box.sh(
        """
        born=$(stat -c %.3W $M/kept); touch -d 2001-01-01 $M/kept; mknod $M/device b 300 70000
        [ $born = $(stat -c %.3W $M/kept) ] && (($(date +%s) - ${born%.*} < 600))
        [ "$(stat -c '%t:%T %.3W' $M/device)" = "12c:11170 $(stat -c %.3Z $M/device)" ]
        """);
    box.unmount();
    box.sh("fsck.dedupfs -n $S");
  }

  @Test
  void immutableAndAppendOnlyInodesRefuseWhatExt4Refuses() throws Exception {
    box.mount("rw");
    box.sh(
        """
        cd $M; mkdir frozen spool; echo x | tee fixed log plain frozen/a spool/a >/dev/null; chown 4242 plain
        dedupfsctl snapshot create . before; chattr +i fixed frozen; chattr +a log spool
        setpriv --reuid 4242 chattr +d plain; setpriv --reuid 4242 chattr +i plain && exit 1
        chattr +c plain && exit 1; dedupfsctl snapshot restore . before --path spool && exit 1; true
        """);
    box.remount("rw");
    assertThat(
            box.python(
                """
        for name in 'fixed', 'log', 'frozen', 'spool':
            for call in (lambda: os.chmod(name, 0), lambda: os.utime(name, (1, 1)), lambda: os.setxattr(name, 'user.a', b''),
                         lambda: os.rename(name, 'other')):
                assert fails(call) == 'EPERM', name
        for name in 'fixed', 'log':
            for call in (lambda: os.open(name, os.O_WRONLY), lambda: os.truncate(name, 0), lambda: os.unlink(name),
                         lambda: os.link(name, 'other'), lambda: os.rename('plain', name)):
                assert fails(call) == 'EPERM', name
        for call in (lambda: open('fixed', 'a'), lambda: open('frozen/b', 'w'), lambda: os.unlink('frozen/a'), lambda: os.unlink('spool/a'),
                     lambda: os.rename('plain', 'frozen/b'), lambda: os.rename('plain', 'spool/a'), lambda: os.rename('spool/a', 'spool/c')):
            assert fails(call) == 'EPERM'
        open('spool/b', 'w').close()
        open('frozen/a', 'w').close()
        log = os.open('log', os.O_WRONLY | os.O_APPEND)
        os.write(log, b'more')
        fcntl.fcntl(log, fcntl.F_SETFL, 0)
        assert fails(lambda: os.pwrite(log, b'y', 0)) == 'EPERM'
        print(open('log').read(), fails(lambda: fcntl.ioctl(log, 0x80047801, b'1234')))
        """))
        .isEqualTo("x\nmore ENOTTY");
    assertThat(box.sh("cd $M; lsattr -d fixed log plain | tr -d -; chattr -i fixed; rm fixed"))
        .isEqualTo("i fixed\na log\nd plain");
  }

  @Test
  void setIdBitsGoWhenTheyWouldOnExt4() throws Exception {
    box.mount("rw");
    assertThat(
            box.sh(
                """
        cd $M; outsider="setpriv --reuid 4242 --regid 4242 --clear-groups"; member="setpriv --reuid 4242 --regid 4242 --groups 7"
        try() { rm -f f; echo x >f; chgrp 7 f; chmod $1 f; eval "$2" || true; stat -c %a f; }
        try 6767 "$outsider sh -c 'echo y >>f'"
        try 6767 "$member sh -c 'echo y >>f'"
        try 6777 "$member fallocate -l 9 f"
        try 6767 "$outsider fallocate -p -l 1 f"
        try 6767 "$outsider truncate -s 0 f"
        try 6777 "fallocate -l 9 f"
        try 4755 "setfattr -n security.capability -v 0x0000000200200000000000000000000000000000 f; echo y >>f; getfattr -m - f"
        try 4755 "$outsider /usr/bin/python3 -c 'import os, sys; os.chown(sys.argv[1], -1, -1)' f"
        try 4755 "python3 -c 'import os, sys; os.chown(sys.argv[1], -1, -1)' f"
        """))
        .isEqualTo("767\n2767\n777\n767\n767\n6777\n4755\n4755\n755");
  }

  @OnEachFrontend
  void onlyTheOwnerAndRootChangeSystemAttributes(String frontend) throws Exception {
    box.mount(frontend);
    assertThat(
            box.sh(
                """
        cd $M; install -m 666 /dev/null f; install -o 4242 /dev/null own; setfattr -n system.a -v 1 f; other="setpriv --reuid 4242"
        $other setfattr -n system.a -v 1 own; $other setfattr -n system.b -v 1 f || $other setfattr -x system.a f || getfattr -m - f
        """))
        .endsWith("# file: f\nsystem.a")
        .contains("Operation not permitted");
  }

  @Test
  void listingsEndAndKnowTheirParentAndADeletedFileStaysWhileItIsInUse() throws Exception {
    box.mount("rw");
    assertThat(
            box.python(
                """
        os.makedirs('a/child'); os.mkdir('b')
        for number in range(3000):
            open(f'b/{number}', 'w').close()
        visits = 0
        for entry in os.scandir('b'):
            visits += 1
            os.rename(entry.path, f'b/done-{visits}')
            assert visits <= 3000
        def parent(path):
            room, fd = ctypes.create_string_buffer(4096), os.open(path, 0)
            while ctypes.CDLL(None).getdents64(fd, room, 4096):
                listed = int.from_bytes(room[24:32], sys.byteorder)
            return listed
        assert parent('a/child') == os.stat('a').st_ino
        os.rename('a/child', 'b/child')
        assert parent('b/child') == os.stat('b').st_ino
        held = os.open('b/done-1', os.O_PATH)
        os.unlink('b/done-1')
        print(visits, open(f'/proc/self/fd/{held}').read() == '')
        """))
        .isEqualTo("3000 True");
  }
}
