"""The systems that are compared. Each is a context manager over a scratch directory of its own."""
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from shell import allocated, run


class System:
    """By default, a filesystem that keeps its data in `store` and shows it at `top`."""

    def __enter__(self):
        self.scratch = Path(tempfile.mkdtemp(prefix="dedupfs-bench"))
        self.store, self.top = self.scratch / "store", self.scratch / "top"
        self.top.mkdir()
        self.format()
        self.empty_size = self.size()
        self.attach()
        return self

    def __exit__(self, *failure):
        if os.path.ismount(self.top):
            self.detach()
        self.stop()
        shutil.rmtree(self.scratch)

    def format(self):
        self.store.mkdir()

    def attach(self):
        pass

    def detach(self):
        """Returns once the system has handed everything to the backing filesystem."""
        run("umount", self.top)

    def stop(self):
        pass

    def size(self):
        return allocated(self.store)

    def add(self, generation):
        run("cp", "--archive", generation, self.top)

    def finish_adding(self):
        pass

    def read_all(self):
        # tar reads nothing if its output is /dev/null.
        run("sh", "-c", 'tar --create --directory "$0" . | cat >/dev/null', self.top)

    def check(self, source):
        run("diff", "--recursive", "--brief", "--no-dereference", source, self.top)


class Backing(System):
    name = "backing"

    def format(self):
        self.store = self.top

    def detach(self):
        pass


class Bindfs(System):
    name = "bindfs"

    def attach(self):
        run("bindfs", "--multithreaded", "-o", "big_writes", self.store, self.top)


class Dedupfs(System):
    name = "dedupfs"

    def __init__(self, options="rw", mkfs=()):
        self.options, self.mkfs = options, mkfs

    def format(self):
        run("mkfs.dedupfs", *self.mkfs, self.store)

    def attach(self):
        run("mount", "-t", "dedupfs", "-o", f"log={self.scratch}/log,{self.options}", self.store, self.top)

    def control(self, *words):
        return json.loads(run("dedupfsctl", "--json", *words))

    def process_figure(self, file, field):
        lines = Path(f"/proc/{self.control('stats', self.top)['pid']}/{file}").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field))

    def peak_mebibytes(self):
        return self.process_figure("status", "VmHWM") >> 10


class Btrfs(System):
    name = "btrfs"

    def format(self):
        run("truncate", "--size=16G", self.store)
        run("mkfs.btrfs", "--quiet", "--metadata", "single", self.store)

    def attach(self):
        run("mount", "-o", "loop,compress-force=zstd:3", self.store, self.top)

    def finish_adding(self):
        run("sync", "--file-system", self.top)
        run("duperemove", "-q", "-d", "-r", self.top)

    def size(self):
        fields = dict(line.split()[:2] for line in run("btrfs", "inspect-internal", "dump-super", self.store).splitlines() if len(line.split()) > 1)
        return int(fields["bytes_used"])


class ZfsFuse(System):
    """Unpacked and not installed, since its package starts a daemon for the whole machine."""
    name = "zfs-fuse"
    unpacked = Path.home() / ".cache/dedupfs-bench/zfs-fuse"
    pool = "dedupfs-bench"

    def zpool(self, *words):
        return run(self.unpacked / "sbin/zpool", *words)

    def format(self):
        if not self.unpacked.exists():
            self.unpacked.parent.mkdir(parents=True, exist_ok=True)
            run("apt-get", "download", "zfs-fuse", cwd=self.scratch)
            run("dpkg", "--extract", next(self.scratch.glob("*.deb")), self.unpacked)
        self.daemon = subprocess.Popen([self.unpacked / "sbin/zfs-fuse", "--no-daemon", "--no-kstat-mount", "-a1", "-e1", "-obig_writes"],
                                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        time.sleep(2)
        run("truncate", "--size=16G", self.store)
        self.zpool("create", "-o", "cachefile=none", "-O", "dedup=on", "-O", "compression=gzip", "-O", "atime=off", "-m", self.top, self.pool, self.store)
        self.detach()

    def attach(self):
        self.zpool("import", "-o", "cachefile=none", "-d", self.scratch, self.pool)

    def detach(self):
        self.zpool("export", self.pool)

    def size(self):
        self.attach()
        text = self.zpool("list", "-H", "-o", "allocated", self.pool).strip()
        self.detach()
        return int(float(text[:-1]) * {"K": 1 << 10, "M": 1 << 20, "G": 1 << 30}[text[-1]])

    def stop(self):
        self.daemon.terminate()
        self.daemon.wait()


class Archiver(System):
    """A backup program: it can take and give back generations, but cannot be written in place."""

    def detach(self):
        pass

    def check(self, source):
        for archive in self.archives():
            self.restore(archive)
        super().check(source)


class Borg(Archiver):
    name = "borg"

    def borg(self, *words, **options):
        return run("borg", *words, env=os.environ | {"BORG_BASE_DIR": str(self.scratch), "BORG_REPO": str(self.store)}, **options)

    def format(self):
        self.borg("init", "--encryption=none")

    def add(self, generation):
        self.borg("create", "--compression=zstd,3", f"::{time.monotonic_ns()}", "--", generation.name, cwd=generation.parent)

    def archives(self):
        return self.borg("list", "--short").split()

    def read_all(self):
        for archive in self.archives():
            self.borg("extract", "--stdout", f"::{archive}", stdout=subprocess.DEVNULL)

    def restore(self, archive):
        self.borg("extract", f"::{archive}", cwd=self.top)


class Restic(Archiver):
    name = "restic"

    def restic(self, *words, **options):
        return run("restic", "--quiet", "--no-cache", "--repo", self.store, *words, env=os.environ | {"RESTIC_PASSWORD": "benchmark"}, **options)

    def format(self):
        self.restic("init")

    def add(self, generation):
        self.restic("backup", "--", generation.name, cwd=generation.parent)

    def archives(self):
        return [snapshot["id"] for snapshot in json.loads(self.restic("snapshots", "--json"))]

    def read_all(self):
        for archive in self.archives():
            self.restic("dump", archive, "/", stdout=subprocess.DEVNULL)

    def restore(self, archive):
        self.restic("restore", archive, "--target", self.top)
