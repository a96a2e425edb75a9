"""What real programs cost the flash: the bytes that reach a loop device, under ext4 and under dedupfs on ext4."""
import os
import random
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from shell import heading, row, run
from systems import Dedupfs, System
from workloads import log_lines

SECONDS = 120

LMDB = """
import lmdb, random, sys
generator = random.Random(1)
with lmdb.open(sys.argv[1], map_size=64 << 20) as database:
    for _ in range(1000):
        with database.begin(write=True) as transaction:
            transaction.put(b"sensor-%04d" % generator.randrange(2000), generator.randbytes(40).hex().encode())
"""


class LoopDisk(System):
    """ext4 with its defaults, and with nothing left to initialise."""

    def format(self):
        run("truncate", "--size=1G", self.store)
        run("mkfs.ext4", "-q", "-b", "4096", "-E", "lazy_itable_init=0,lazy_journal_init=0", self.store)

    def attach(self):
        run("mount", "-o", "loop", self.store, self.top)
        self.device = Path(run("findmnt", "--noheadings", "--output", "SOURCE", self.top).strip()).name

    def bytes_written(self):
        run("sync", "--file-system", self.top)
        return 512 * int(Path("/sys/block", self.device, "stat").read_text().split()[6])


class DedupfsOn(Dedupfs):
    def __init__(self, disk):
        super().__init__()
        self.disk = disk

    def format(self):
        self.store = self.disk.top / "store"
        super().format()


def ticks(interval):
    start = time.monotonic()
    for tick in range(int(SECONDS / interval)):
        time.sleep(max(0, start + tick * interval - time.monotonic()))
        yield tick


def lmdb(directory):
    # Debian's module is for Debian's Python.
    run("/usr/bin/python3", "-c", LMDB, directory / "lmdb")


def sqlite(mode, synchronous, rounds):
    def work(directory):
        generator = random.Random(1)
        database = sqlite3.connect(directory / "db", isolation_level=None)
        database.executescript(f"pragma journal_mode={mode}; pragma synchronous={synchronous}; create table latest(id integer primary key, value text); begin;"
                               + "".join(f"insert into latest values({n}, '{generator.randbytes(50).hex()}');" for n in range(1000)) + "commit;")
        for _ in rounds():
            database.execute("update latest set value = ? where id = ?", (generator.randbytes(50).hex(), generator.randrange(1000)))
        database.close()
    return work


def systemd_journal(directory):
    command = ["/lib/systemd/systemd-journal-remote", f"--output={directory}/system.journal", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as writer:
        lines = log_lines(2 * SECONDS)
        for tick in ticks(0.5):
            writer.stdin.write(b"__REALTIME_TIMESTAMP=%d\n__MONOTONIC_TIMESTAMP=%d\n_BOOT_ID=%032d\nPRIORITY=6\n_PID=%d\nSYSLOG_IDENTIFIER=meter\nMESSAGE=%s\n"
                               % (time.time_ns() // 1000, time.monotonic_ns() // 1000, 1, 400 + tick % 5, lines[tick]))
    if writer.returncode:
        raise RuntimeError(f"{command} failed")


def round_robin(directory):
    generator, start = random.Random(1), 1_700_000_000
    files = [directory / f"{n}.rrd" for n in range(100)]
    with subprocess.Popen(["rrdtool", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as tool:
        def ask(command):
            print(command, file=tool.stdin)
            if not (answer := tool.stdout.readline()).startswith("OK"):
                raise RuntimeError(f"rrdtool {command}: {answer}")

        for file in files:
            ask(f"create {file} --start {start} --step 10 DS:value:GAUGE:30:U:U RRA:AVERAGE:0.5:1:1200 RRA:AVERAGE:0.5:6:1200 RRA:MAX:0.5:60:1200")
        for tick in ticks(10):
            for file in files:
                ask(f"update {file} {start + 10 * (tick + 1)}:{generator.gauss(20, 3):.2f}")


def synced_log(directory):
    with open(directory / "log", "ab", buffering=0) as log:
        for line in log_lines(2000):
            log.write(line)
            os.fsync(log.fileno())


WORK = {
    "LMDB, 1,000 commits": lmdb,
    "SQLite with a rollback journal, 500 commits": sqlite("delete", "full", lambda: range(500)),
    "SQLite in WAL mode, 500 commits": sqlite("wal", "full", lambda: range(500)),
    f"SQLite in WAL mode, unsynced, two commits a second for {SECONDS} s": sqlite("wal", "off", lambda: ticks(0.5)),
    f"a systemd journal file, two messages a second for {SECONDS} s": systemd_journal,
    f"100 RRD files, each updated every 10 s for {SECONDS} s": round_robin,
    "a log of 2,000 synced lines": synced_log,
}


def on_ext4(work):
    with LoopDisk() as disk:
        before = disk.bytes_written()
        work(disk.top)
        return disk.bytes_written() - before


def on_dedupfs(work):
    """Up to a sync, and up to the end of the unmount, which puts what only the journal had into containers."""
    with LoopDisk() as disk, DedupfsOn(disk) as system:
        before = disk.bytes_written()
        work(system.top)
        run("sync", "--file-system", system.top)
        synced = disk.bytes_written() - before
        system.detach()
        return synced, disk.bytes_written() - before


def measure(options):
    heading("KiB written to the device", "Work", "dedupfs", "ext4", "Ratio", "With the unmount")
    with ThreadPoolExecutor(2 * len(WORK)) as threads:
        runs = {label: [threads.submit(system, work) for system in (on_dedupfs, on_ext4)] for label, work in WORK.items()}
        for label, (ours, theirs) in runs.items():
            (synced, unmounted), ext4 = ours.result(), theirs.result()
            row(label, f"{synced >> 10:,}", f"{ext4 >> 10:,}", f"{synced / ext4:.2f}", f"{unmounted / ext4:.2f}")
