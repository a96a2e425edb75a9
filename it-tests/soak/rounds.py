"""One store's rounds of work, hardship and sudden ends."""
import collections
import contextlib
import errno
import os
import re
import shutil
import signal
import subprocess
import threading
import time

from stores import Failed
from writers import Keeper, Patcher, Replacer, Scatterer, sync_directory, write_synced


class Soak:
    def __init__(self, store, generator, fsx):
        self.store, self.generator, self.fsx = store, generator, fsx
        self.counts = collections.Counter()
        folders = [store.mount_point / f"writer-{number}" for number in range(5)]
        self.ballast = store.mount_point / "ballast"
        self.scatterer = Scatterer(folders[4], generator, self.counts)
        self.writers = [Replacer(folders[0], generator), Replacer(folders[1], generator),
                        Patcher(folders[2], generator, appends=0.2), Patcher(folders[3], generator, appends=1),
                        self.scatterer, Keeper(store, generator, self.counts, self.scatterer)]
        store.mount("rw")
        for folder in folders:
            folder.mkdir()
        self.scatterer.create()
        store.unmount()
        # Set when workers should stop, and when what they use is about to be taken from them.
        self.stopping, self.cut = threading.Event(), threading.Event()
        self.faults = []
        self.hardship = self.calm

    def round(self):
        choose = self.generator.choice
        self.hardship = choose([self.calm] * 3 + [self.fill_store, self.fill_disk] + [self.lose_target, self.zero_sectors] * bool(self.store.targets))
        ending = choose([self.kill, self.kill, self.cut_power, self.cut_power, self.terminate, self.unmount])
        options = choose(["frontend=kernel"] * 4 + ["frontend=jnr-fuse"]) + choose(["", "", ",index=bins", ",commit=1"])
        print(time.strftime("%T"), self.store.name, self.hardship.__name__, ending.__name__, options, flush=True)
        self.open(options)

        self.stopping.clear()
        self.cut.clear()
        # A full store refuses mapped pages, and can put a commit off.
        self.scatterer.open(may_map=not self.is_filling(), has_syncfs="jnr-fuse" not in options,
                            is_sure=lambda: not self.cut.is_set() and self.hardship != self.fill_disk)
        with self.hardship() as steps, self.running_fsx() as fsx:
            threads = [threading.Thread(target=self.work, args=(step,), daemon=True) for step in steps + [writer.step for writer in self.writers]]
            for thread in threads:
                thread.start()
            time.sleep(self.generator.uniform(2, 45))
            assert self.store.is_running(), "the daemon has died"
            assert fsx is None or fsx.poll() is None, f"fsx has failed; see {self.store.top}/fsx"
            self.counts["peak MiB"] = max(self.counts["peak MiB"], self.store.peak_mebibytes())
            assert self.counts["peak MiB"] <= self.store.memory, "the daemon has outgrown its memory"
            self.check_log()
            ending(lambda: self.stop(threads, fsx))
            self.store.log.unlink()
        if self.faults:
            raise self.faults[0]
        self.counts.update(["rounds", self.hardship.__name__, ending.__name__])
        if self.generator.random() < 0.3:
            self.store.check()

    def finish(self):
        self.open("rw")
        self.store.unmount()
        self.store.check()

    def open(self, options):
        """Mounts, checks every promise, and clears away what the last hardship has left."""
        self.store.mount(options)
        for writer in self.writers:
            writer.check()
        result = self.store.control("scrub")
        assert result["intact"] and not result["degraded"], result
        for litter in self.store.mount_point.glob("*clone*"):
            shutil.rmtree(litter)
        if self.ballast.exists():
            self.ballast.unlink()
            self.writers[-1].delete_snapshots(keep=0)
            self.store.control("gc")

    def work(self, step):
        while not self.stopping.is_set():
            try:
                step()
                self.counts["steps"] += 1
            except Exception as error:
                full = getattr(error, "errno", None) == errno.ENOSPC or isinstance(error, Failed) and re.search("full|no space", str(error))
                if full and self.is_filling():
                    self.counts["ENOSPC"] += 1
                    time.sleep(0.2)
                elif not (self.cut.is_set() and isinstance(error, (OSError, Failed))):
                    self.faults.append(error)
                    return

    def stop(self, threads, fsx):
        self.stopping.set()
        if fsx:
            fsx.kill()  # Its handler for SIGTERM prints, and can deadlock.
            fsx.wait(timeout=120)
        for thread in threads:
            thread.join(timeout=600)
            assert not thread.is_alive(), "a program hangs"
        self.scatterer.close()

    def check_log(self):
        errors = [line for line in self.store.log.read_text().splitlines() if " ERROR " in line]
        assert not errors, errors[:3]

    @contextlib.contextmanager
    def running_fsx(self):
        """fsx takes ENOSPC for a fault, so it rests while a disk is being filled."""
        if not self.fsx or self.is_filling():
            yield None
            return
        output = self.store.top / "fsx"
        with open(output, "w") as printed:
            fsx = subprocess.Popen([self.fsx, "-S", str(self.generator.randrange(1, 1 << 30)), "-l", "2000000", "-p", "100", "-P", self.store.top,
                                    self.store.mount_point / "fsx"], stdout=printed, stderr=printed)
        try:
            yield fsx
        finally:
            fsx.kill()
        self.counts["fsx operations"] += max(map(int, re.findall(r"^(\d+00) ", output.read_text(errors="replace"), re.MULTILINE)), default=0)

    def is_filling(self):
        return self.hardship in (self.fill_store, self.fill_disk)

    # The hardships. Each gives the further steps to repeat during a round.

    @contextlib.contextmanager
    def calm(self):
        yield []

    @contextlib.contextmanager
    def fill_store(self):
        self.ballast.touch()
        sync_directory(self.store.mount_point)
        yield [lambda: write_synced(self.ballast, self.ballast.stat().st_size, os.urandom(8 << 20))]

    @contextlib.contextmanager
    def fill_disk(self):
        """Another program takes all the room on the store's own disk, and gives it back."""
        filler = self.store.home.top / "filler"

        def fill():
            time.sleep(3)
            subprocess.run(["dd", "if=/dev/zero", f"of={filler}", "bs=1M"], stderr=subprocess.DEVNULL)
            self.stopping.wait(12)
            filler.unlink(missing_ok=True)
            self.stopping.wait(5)
        yield [fill]
        filler.unlink(missing_ok=True)

    @contextlib.contextmanager
    def lose_target(self):
        disk = self.generator.choice(self.store.targets)

        def fail():
            self.stopping.wait(self.generator.uniform(0, 10))
            disk.cut_power()
            self.stopping.wait()
        yield [fail]
        disk.detach()
        disk.attach()

    @contextlib.contextmanager
    def zero_sectors(self):
        disk = self.generator.choice(self.store.targets)

        def damage():
            shards = disk.top.glob("store/containers/*/*/*~*[0-9a-f]")
            with contextlib.suppress(FileNotFoundError, IndexError), open(self.generator.choice(list(shards)), "r+b") as shard:
                size = shard.seek(0, os.SEEK_END)
                start = shard.seek(self.generator.randrange(size + 1) // 4096 * 4096)
                shard.write(bytes(min(4096, size - start)))
            self.stopping.wait(0.5)
        yield [damage]

    # The endings. Each has to call `stop`, which ends the programs.

    def unmount(self, stop):
        stop()
        self.store.unmount()
        self.scatterer.all_is_durable(self.scatterer.versions())
        self.check_log()

    def terminate(self, stop):
        self.cut.set()
        written = self.scatterer.versions()
        self.signal(signal.SIGTERM, stop)
        self.scatterer.all_is_durable(written)

    def kill(self, stop):
        self.signal(signal.SIGKILL, stop)

    def cut_power(self, stop):
        self.cut.set()
        os.kill(self.store.pid, signal.SIGSTOP)
        for disk in self.store.disks():
            disk.cut_power()
        self.kill(stop)
        for disk in self.store.disks():
            disk.detach()
            disk.attach()

    def signal(self, number, stop):
        self.cut.set()
        self.stopping.set()
        self.store.end_daemon(number)
        stop()
        self.store.clear_mount()
