package org.dedupfs.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.time.Duration;
import org.dedupfs.daemon.control.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LifeCycleTest {
  @RegisterExtension final Sandbox box = new Sandbox();

  @OnEachFrontend
  void aTreeComesBackWholeAndItsCopyIsSaved(String frontend) throws Exception {
    box.mount(frontend);
    String describe =
        "cd $M; find . -printf '%p %i %n %M %U %G %s %T@ %l\\n' | sort; getfattr -Rhd -m - . | sort";
    box.sh(
        """
        mkdir -p source/deep/er; cd source
        head -c 20M /dev/urandom >random; seq 500000 >deep/text; : >empty; truncate -s 1G sparse
        ln deep/text link; ln -s deep/er symlink; mkfifo fifo; mknod device c 300 70000
        setfattr -n user.colour -v red empty; chown 12:34 random; chmod 4751 random
        touch -d '1969-02-03 04:05:06.123456789' empty
        cd ..; cp -a source $M/first; cp -a source $M/second
        """);
    String before = box.sh(describe);
    box.remount(frontend);
    assertThat(box.sh(describe)).isEqualTo(before);
    assertThat(box.sh("rsync -naHXc --itemize-changes source/ $M/second/")).isEmpty();

    Message stats = box.control("stats $M");
    Message saved = stats.child("saved_bytes");
    assertThat(stats.number("stored_bytes")).isBetween(20L << 20, 22L << 20);
    assertThat(saved.names().stream().mapToLong(saved::number).sum())
        .isEqualTo(stats.number("logical_bytes") - stats.number("stored_bytes"));
    box.unmount();
    assertThat(box.control("stats $S").number("logical_bytes"))
        .isEqualTo(stats.number("logical_bytes"));
  }

  @OnEachFrontend
  void mountingStraightAfterUnmountingSeesEverything(String frontend) throws Exception {
    box.mount(frontend);
    box.sh(
        "head -c 40M /dev/urandom >data; cp data $M; umount $M; mount -t dedupfs -o log=$PWD/log,"
            + frontend
            + " $S $M; cmp data $M/data; umount $M");
    assertThat(box.control("stats $S").number("logical_bytes")).isEqualTo(40 << 20);
  }

  @OnEachFrontend
  void syncedFilesSurviveRepeatedKills(String frontend) throws Exception {
    Files.writeString(
        box.top.resolve("writer.py"),
        """
        import itertools, os, random, sys
        for n in itertools.count():
            name = f"{sys.argv[1]}-{n}"
            with open(f"mount/{name}.new", "wb") as file:
                file.write(random.Random(name).randbytes(n * 7919 % 400000))
                file.flush()
                if n % 2:
                    os.fsync(file.fileno())
            os.rename(f"mount/{name}.new", f"mount/{name}")
            os.fsync(directory := os.open("mount", os.O_RDONLY))
            os.close(directory)
            print(name, flush=True)
        """);
    for (int round = 0; round < 5; round++) {
      box.mount(frontend);
      Process writer = box.start("python3 writer.py " + round + " >>acknowledged");
      box.sh(
          "until grep -qs '^"
              + round
              + "-20$' acknowledged; do sleep 0.05; done; sleep 0."
              + round);
      box.kill();
      writer.waitFor();
    }
    box.mount(frontend);
    assertThat(
            box.python(
                """
        import random
        acknowledged = open("../acknowledged").read().split()
        for name in set(acknowledged) | {name for name in os.listdir() if not name.endswith(".new")}:
            assert open(name, "rb").read() == random.Random(name).randbytes(int(name[2:]) * 7919 % 400000), name
        print(len(acknowledged) > 100)
        """))
        .isEqualTo("True");
  }

  @OnEachFrontend
  void unsyncedWritesToAnOpenFileAreDurableAfterTheCommitInterval(String frontend)
      throws Exception {
    box.mount(frontend + ",commit=1");
    box.start(
        "exec python3 -c \"import os, time; os.write(os.open('mount/log', os.O_CREAT | os.O_WRONLY), b'kept'); time.sleep(60)\"");
    box.sh("until [ -s $M/log ]; do sleep 0.1; done; sleep 3");
    box.kill();
    box.mount(frontend);
    assertThat(box.sh("cat $M/log")).isEqualTo("kept");
  }

  @OnEachFrontend
  void sigtermCommitsAndUnmountsEvenWhileBusy(String frontend) throws Exception {
    box.mount(frontend + ",commit=600");
    box.start(
        "exec python3 -c \"import os, time; os.write(os.open('mount/log', os.O_CREAT | os.O_WRONLY), b'kept'); time.sleep(60)\"");
    box.sh("until [ -s $M/log ]; do sleep 0.1; done; kill " + box.daemon());
    box.awaitDaemons(Duration.ofSeconds(30));
    assertThat(box.attempt("findmnt $M").output()).isEmpty();
    box.mount(frontend);
    assertThat(box.sh("cat $M/log")).isEqualTo("kept");
  }

  @OnEachFrontend
  void oddPathsWorkWithAnEmptyEnvironment(String frontend) throws Exception {
    assertThat(
            box.sh(
                """
        store='a st,ore é' directory='mount, point ü'
        mkdir "$directory"; mkfs.dedupfs "$store/" >/dev/null
        env -i /bin/mount -t dedupfs -o log=$PWD/log,%s "$store/" "$directory/"
        echo hello >"$directory/file"
        findmnt -no SOURCE "$directory"
        dedupfsctl stats "$directory" | grep -c pid
        umount "$directory"; dedupfsctl stats "$store" >/dev/null
        """
                    .formatted(frontend)))
        .isEqualTo(box.top + "/a st,ore é\n1");
  }

  @Test
  void anEmptyStoreIsSmallAndDfShowsTheRealFreeSpace() throws Exception {
    box.sh(
        "mkdir small; mount -t tmpfs -o size=64m none small; ln -s small/store store; mkfs.dedupfs small/store");
    assertThat(Long.parseLong(box.sh("du -sB1 --exclude=reserve $S/ | cut -f1")))
        .isLessThan(1 << 20);
    box.mount("rw");
    long backing = Long.parseLong(box.sh("df -B1 --output=avail small | tail -1"));
    assertThat(Long.parseLong(box.sh("df -B1 --output=avail $M | tail -1")))
        .isBetween(backing - (1 << 20), backing);
  }
}
