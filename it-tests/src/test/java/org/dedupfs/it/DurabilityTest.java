package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each line of the manual's table of what is durable, against a kill that follows at once. */
@Isolated("Another test's sync would make these pass.")
class DurabilityTest {
  /** Programs end in {@code crash}, with their files open and their mappings in place. */
  private static final String PRELUDE =
      """
      import subprocess
      libc = ctypes.CDLL(None, use_errno=True)
      root = os.open('.', os.O_RDONLY)
      def syncfs():
          assert libc.syncfs(root) == 0
      def put(name, flags=0):
          fd = os.open(name, os.O_CREAT | os.O_RDWR | flags)
          os.write(fd, b'kept')
          return fd
      def mapped(name, size=4):
          os.ftruncate(fd := os.open(name, os.O_CREAT | os.O_RDWR), size)
          return mmap.mmap(fd, size)
      def crash(signal=9):
          os.kill(%d, signal)
          sys.stdout.flush()
          while signal != 9 and not fails(lambda: os.fstatvfs(root)):
              time.sleep(0.05)
          os._exit(0)
      """;

  @RegisterExtension final Sandbox box = new Sandbox();

  @ParameterizedTest
  @CsvSource({"kernel, os.sync", "kernel, syncfs", "jnr-fuse, os.sync"})
  void syncKeepsWritesNamesAndMappedPagesEveryTime(String frontend, String call) throws Exception {
    box.mount("commit=600,frontend=" + frontend);

    crashAfter(
        """
        pages = mapped('mapped')
        for n in range(20):
            put(f'file{n}')
            pages[:] = b'%%4d' %% n
            %1$s()
        os.rename('mapped', 'moved')
        %1$s()
        pages[:] = b'last'
        %1$s()
        crash()
        """
            .formatted(call));

    assertThat(box.sh("cat $M/moved $M/file*")).isEqualTo("last" + "kept".repeat(20));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "open('/proc/sys/vm/drop_caches', 'w').write('2')"})
  void syncfsKeepsTheFirstChangeAfterARest(String meanwhile) throws Exception {
    box.mount("commit=600");

    crashAfter(
        """
        os.mkdir('first')
        syncfs()
        time.sleep(2.5)
        %s
        os.mkdir('second')
        syncfs()
        crash()
        """
            .formatted(meanwhile));

    assertThat(box.sh("ls $M")).isEqualTo("first\nsecond");
  }

  @Test
  void syncsThatRaceEachOtherEachCoverTheirOwnWrites() throws Exception {
    box.mount("commit=600,memory=128m");

    String acknowledged =
        crashAfter(
            """
            import itertools, threading
            done = [0] * 8
            def work(number):
                fd = os.open(str(number), os.O_CREAT | os.O_WRONLY)
                for count in itertools.count(1):
                    os.write(fd, b'x')
                    (syncfs if number % 4 else os.sync)()
                    done[number] = count
            for number in range(8):
                threading.Thread(target=fails, args=(lambda number=number: work(number),)).start()
            while min(done) < 30:
                time.sleep(0.01)
            print(*done)
            crash()
            """);

    String[] counts = acknowledged.lines().findFirst().orElseThrow().split(" ", -1);
    for (int writer = 0; writer < 8; writer++) {
      assertThat(Files.size(box.mount.resolve("" + writer)))
          .isGreaterThanOrEqualTo(Long.parseLong(counts[writer]));
    }
  }

  @OnEachFrontend
  void mappedPagesKeepTheCommitIntervalAfterTheMountHasMoved(String frontend) throws Exception {
    box.sh("mkdir -p before/mount; mkfs.dedupfs $S");
    box.sh("mount -t dedupfs -o log=$PWD/log,commit=2," + frontend + " $S before/mount");
    box.adopt("before/mount");
    box.sh("mv before after");

    crashAfter(
        """
        os.chdir('../after/mount')
        maps = [mapped(str(n), 1 << 20) for n in range(40)]
        time.sleep(2)
        for pages in maps:
            pages[::8192] = b'x' * 128
        time.sleep(3)
        crash()
        """);

    assertThat(box.sh("cat $M/* | tr -cd x | wc -c")).isEqualTo("" + 40 * 128);
  }

  @Test
  void syncfsAndMappedPagesNeedNoPathAtAll() throws Exception {
    box.mount("commit=600");

    crashAfter(
        """
        pages = mapped('mapped')
        assert libc.umount2(os.environ['M'].encode(), 2) == 0
        time.sleep(0.5)
        pages[:] = b'kept'
        syncfs()
        crash()
        """);

    assertThat(box.sh("cat $M/mapped")).isEqualTo("kept");
  }

  @Test
  void theDaemonEndsWithItsLastMountAlsoInAnotherNamespace() throws Exception {
    box.mount("commit=600");

    box.sh(
        """
        mkfifo ready go
        unshare --mount sh -c 'echo >ready; cat go; echo kept >$M/file; umount $M' &
        cat ready; umount $M; echo >go; wait $!
        """);

    box.awaitDaemons(Duration.ofSeconds(10));
    box.mount("ro");
    assertThat(box.sh("cat $M/file")).isEqualTo("kept");
  }

  @Test
  void aLeaseIsNotBrokenAndItsMappedPagesAreKept() throws Exception {
    box.mount("commit=600");

    String lease =
        crashAfter(
            """
            os.ftruncate(fd := os.open('file', os.O_CREAT | os.O_RDWR), 4)
            fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            (pages := mmap.mmap(fd, 4))[:] = b'kept'
            syncfs()
            print(fcntl.fcntl(fd, fcntl.F_GETLEASE) == fcntl.F_WRLCK)
            crash()
            """);

    assertThat(lease).isEqualTo("True");
    assertThat(box.sh("cat $M/file")).isEqualTo("kept");
  }

  @OnEachFrontend
  void aSnapshotACloneAndSigtermHoldAllOfManyOpenFiles(String frontend) throws Exception {
    box.mount("commit=600," + frontend);

    crashAfter(
        """
        os.mkdir('live')
        maps = [mapped(f'live/m{n}', 1 << 20) for n in range(12)]
        files = [os.open(f'live/w{n}', os.O_CREAT | os.O_WRONLY) for n in range(12)]
        def scatter(letter):
            for pages, fd in zip(maps, files):
                pages[::8192] = letter * 128
                for page in range(128):
                    os.pwrite(fd, letter, page * 8192)
        # With no fork, which would flush the files as it closed them.
        def control(*words):
            os.write(os.open('../commands', os.O_WRONLY), ' '.join(words).encode() + b'\\n')
            os.read(os.open('../answers', os.O_RDONLY), 1)
        scatter(b'a')
        control('snapshot create mount one')
        scatter(b'b')
        control('clone mount/live mount/copy')
        scatter(b'c')
        crash(15)
        """,
        """
        mkfifo commands answers
        (exec 3<>commands 4<>answers; for _ in 1 2; do read -r words <&3; dedupfsctl $words; printf . >&4; done; sleep 5) &>/dev/null &
        """);

    String count = "cat $M/%s/* | tr -cd %s | wc -c";
    assertThat(
            List.of(
                box.sh(count.formatted(".snapshots/one/live", "a")),
                box.sh(count.formatted("copy", "b")),
                box.sh(count.formatted("live", "c"))))
        .containsOnly("" + 24 * 128);
  }

  @OnEachFrontend
  void aKilledDaemonEndsWhileItIsWritingPagesBack(String frontend) throws Exception {
    for (int round = 0; round < 3; round++) {
      box.mount("commit=1," + frontend);
      Process writer =
          box.start(
              """
              exec python3 -c "
              import mmap, os
              os.ftruncate(fd := os.open('mount/file', os.O_CREAT | os.O_RDWR), 32 << 20)
              pages = mmap.mmap(fd, 0)
              while True:
                  pages[::4096] = os.urandom(8192)"
              """);
      Process syncer = box.start("while stat -f $M; do sync -f $M; sync; done");
      box.sh("sleep 1." + 3 * round);

      box.kill();

      writer.destroyForcibly();
      assertThat(writer.waitFor(1, TimeUnit.MINUTES)).isTrue();
      assertThat(syncer.waitFor(1, TimeUnit.MINUTES)).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          kernel   | rw      | put('file', os.O_SYNC)                                             | file:4
          kernel   | rw      | put('file', os.O_DSYNC)                                            | file:4
          kernel   | rw      | os.posix_fallocate(put('file', os.O_DSYNC), 0, 9)                  | file:9
          kernel   | rw      | os.copy_file_range(fd := put('file', os.O_SYNC), fd, 4, 0, 4)      | file:8
          kernel   | rw      | put('file'); os.fsync(put('other'))                                | file:4 other:4
          kernel   | dirsync | put('a'); put('b'); os.link('a', 'c'); os.rename('a', 'd'); os.unlink('b') | c:4 d:4
          kernel   | sync    | os.ftruncate(put('file'), 2)                                       | file:2
          jnr-fuse | rw      | os.posix_fallocate(put('file', os.O_DSYNC), 0, 9)                  | file:9
          jnr-fuse | dirsync | put('a'); os.symlink('abc', 'b'); os.rename('a', 'c')              | b:3 c:4
          jnr-fuse | sync    | os.ftruncate(put('file'), 2)                                       | file:2
          """)
  void synchronousFilesAndMountsAreDurableOnReturn(
      String frontend, String option, String steps, String expected) throws Exception {
    box.mount("commit=600,frontend=" + frontend + "," + option);

    crashAfter(steps + "\ncrash()");

    assertThat(box.sh("cd $M; stat -c %n:%s * | xargs")).isEqualTo(expected);
  }

  @Test
  void aRemountTurnsSyncOn() throws Exception {
    box.mount("commit=600");
    box.sh("touch $M/old; mount -o remount,sync $M");

    crashAfter("os.rename('old', 'new'); crash()");

    assertThat(box.sh("ls $M")).isEqualTo("new");
  }

  @Test
  void anAsynchronousDirectWriteIsSeenAndWithDsyncIsDurable() throws Exception {
    box.mount("commit=600");

    crashAfter(
        """
        import platform, struct
        setup, submit, events = {'x86_64': (206, 209, 208), 'aarch64': (0, 2, 4)}[platform.machine()]
        address = lambda memory: ctypes.addressof(ctypes.c_char.from_buffer(memory))
        call = lambda *numbers: libc.syscall(*map(ctypes.c_long, numbers))
        size, context, event = 1 << 20, bytearray(8), bytearray(32)
        block = mmap.mmap(-1, size)
        direct = os.open('disk', os.O_CREAT | os.O_WRONLY | os.O_DIRECT | os.O_DSYNC)
        os.ftruncate(direct, size)
        cached = os.open('disk', os.O_RDONLY)
        request = bytearray(struct.pack('16xHxxIQQq16x', 1, direct, address(block), size, 0))
        requests = bytearray(struct.pack('Q', address(request)))
        assert call(setup, 1, address(context)) == 0
        queue, = struct.unpack('Q', context)
        for turn in range(1, 66):
            block[:] = bytes([turn]) * size
            assert call(submit, queue, 1, address(requests)) == 1
            os.pread(cached, 1, size - 1)
            assert call(events, queue, 1, 1, address(event), 0) == 1
            assert os.pread(cached, 1, size - 1) == bytes([turn])
        crash()
        """);

    assertThat(box.sh("tr -cd A <$M/disk | wc -c")).isEqualTo("" + (1 << 20));
  }

  @OnEachFrontend
  void theCallThatDoesNotFitFailsAndTheSizeIsWhatWasStored(String frontend) throws Exception {
    box.sh("mkfs.dedupfs --size-limit 8m $S; head -c 16M /dev/urandom >data");
    box.mount(frontend);

    String printed =
        crashAfter(
            """
            fd, data = os.open('file', os.O_CREAT | os.O_WRONLY), open('../data', 'rb').read()
            print(fails(lambda: os.pwrite(fd, b'x', 1 << 61)), os.fstat(fd).st_size)
            written = 0
            def write():
                global written
                written += os.write(fd, data[written:written + 300000])
            while not (error := fails(write)):
                pass
            os.fsync(fd)
            print(error, os.fstat(fd).st_size == written > 4 << 20)
            open('../stored', 'wb', 0).write(data[:written])
            crash()
            """);

    assertThat(printed).isEqualTo("EFBIG 0\nENOSPC True");
    box.sh("cmp stored $M/file");
  }

  @Test
  void aMappedPageThatDoesNotFitIsAnErrorAndAWarning() throws Exception {
    box.sh("mkfs.dedupfs --size-limit 8m $S");
    box.mount("rw");

    String error =
        box.python(
            prelude()
                + """
                pages = mapped('file', 16 << 20)
                other = os.open('file', os.O_WRONLY)
                pages[:] = os.urandom(16 << 20)
                libc.syncfs(root)
                print(fails(pages.flush), fails(lambda: os.close(other)))
                """);

    assertThat(error).isEqualTo("ENOSPC ENOSPC");
    assertThat(box.sh("dedupfsctl status $M")).contains("Warning", "mapping have been lost");
    assertThat(box.sh("cat log")).contains("WARN pages of a shared mapping have been lost");
  }

  /**
   * Zeroing the device locks its page and waits for the write-back, as compaction of memory does.
   */
  @Test
  void syncEndsThoughTheKernelHasLockedThePageOfItsTrap() throws Exception {
    box.mount("commit=600");
    box.sh(
        """
        device=$(losetup --noheadings --output NAME,BACK-FILE | awk '/dedupfs-sync-%1$d$/ { print $1 }')
        kill -STOP %1$d; sync & syncing=$!
        sleep 1; fallocate --zero-range --length 4096 $device &
        sleep 1; kill -CONT %1$d
        timeout 60 tail --pid=$syncing -f /dev/null; wait
        """
            .formatted(box.daemon()));

    crashAfter("put('file'); os.sync(); crash()");

    assertThat(box.sh("cat $M/file")).isEqualTo("kept");
  }

  @Test
  void aMountWithoutLoopDevicesWarnsOfSyncAndOtherwiseNothingDoes() throws Exception {
    box.mount("rw");
    assertThat(box.control("status $M").children("mounts").get(0).texts("warnings")).isEmpty();
    box.unmount();

    assertThat(
            box.sh(
                """
                unshare --mount bash -eu -c '
                  mount --bind /dev/null /dev/loop-control
                  mount -t dedupfs -o log=$PWD/log $S $M; trap "umount $M" EXIT
                  dedupfsctl status $M; grep -c WARN log'
                """))
        .contains(" ok", "sync may return before data is durable: cannot find a loop device")
        .endsWith("\n1");
  }

  @Test
  void theDaemonStartsNoProcessWhileIdleOrOnSigterm() throws Exception {
    box.mount("commit=1");
    box.start("exec 3<>$M/database 4>>$M/log; echo line >&4; exec sleep 60");

    String calls =
        box.sh(
            """
            strace -f -e trace=execve,fork,vfork,umount2 -e signal=none -qq -o calls -p %1$d &
            sleep 3; kill %1$d; wait; cat calls
            """
                .formatted(box.daemon()));

    assertThat(calls).contains("umount2").doesNotContain("exec", "fork");
  }

  @Test
  void aPlainUnmountStraightAfterAWriteIsNotBusyAndLeavesNothing() throws Exception {
    box.mount("commit=600");
    long daemon = box.daemon();
    String loops = "losetup --list --noheadings --output BACK-FILE";
    assertThat(box.sh(loops)).contains("dedupfs-sync-" + daemon);

    box.python(
        """
        os.chdir('..')
        open('mount/file', 'w+').write('kept')
        assert ctypes.CDLL(None).umount(b'mount') == 0
        """);
    box.awaitDaemons(Duration.ofSeconds(20));

    assertThat(box.sh(loops)).doesNotContain("dedupfs-sync-" + daemon);
    box.mount("ro");
    assertThat(box.sh("cat $M/file")).isEqualTo("kept");
  }

  @Test
  void aFileThatWasWrittenBackAndDeletedGivesItsSpaceBack() throws Exception {
    box.mount("commit=1");

    box.python(prelude() + "pages = mapped('file'); syncfs(); os.unlink('file'); syncfs()");

    assertThat(box.control("stats $M").number("inodes")).isOne();
  }

  private String prelude() {
    return PRELUDE.formatted(box.daemon());
  }

  /** Runs a program that ends the daemon, mounts again, and returns what the program printed. */
  private String crashAfter(String program, String... setUp) throws Exception {
    for (String script : setUp) {
      box.sh(script);
    }
    String printed = box.python(prelude() + program);
    box.awaitDaemons(Duration.ofSeconds(60));
    box.mount("ro");
    return printed;
  }
}
