"""Work other than copying: random access, syncs, many files, starting, memory and growth."""
import json
import os
import random
import resource
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from time import sleep

from datasets import write_noise
from shell import drop_caches, heading, percent, row, run, seconds
from systems import Backing, Bindfs, Btrfs, Dedupfs, ZfsFuse


def side_by_side(title, options, kinds, labels, workload):
    """Prints the median of each rate that a workload returns, and that of dedupfs over each other system's."""
    def once(kind):
        with kind() as system:
            return workload(system)

    rounds = [[once(kind) for kind in kinds] for _ in range(options.runs)]
    medians = [[median(rates) for rates in zip(*runs)] for runs in zip(*rounds)]
    heading(title, "", *(kind.name for kind in kinds), *(f"over {kind.name}" for kind in kinds[1:]))
    for label, (ours, *theirs) in zip(labels, zip(*medians)):
        row(label, *(f"{rate:,.0f}" for rate in (ours, *theirs)), *(f"{ours / rate:.2f}" for rate in theirs))


def reattach(system):
    system.detach()
    system.attach()
    drop_caches()


def fio(system, pattern, runtime=5):
    reattach(system)
    report = run("fio", "--name=job", f"--filename={system.top}/large", f"--rw={pattern}", "--bs=4k", f"--runtime={runtime}",
                 "--refill_buffers", "--end_fsync=1", "--output-format=json")
    job = json.loads(report)["jobs"][0]
    return 1000 * (job["read"]["total_ios"] + job["write"]["total_ios"]) / job["job_runtime"]


def random_rates(system, mebibytes=1024):
    write_noise(system.top / "large", mebibytes)
    return fio(system, "randread"), fio(system, "randwrite")


def random_access(options):
    side_by_side("4 KiB at random in a 1 GiB file, a second", options, [Dedupfs, ZfsFuse, Backing], ["reads", "overwrites"], random_rates)


def log_lines(count):
    generator = random.Random(1)
    return [f"{1700000000 + n} sensor {generator.randrange(50)} reads {generator.gauss(20, 3):.4f}".ljust(99, ".").encode() + b"\n" for n in range(count)]


def append_rate(system, count=10_000):
    lines = log_lines(count)
    with open(system.top / "log", "ab", buffering=0) as log:
        def append():
            for line in lines:
                log.write(line)
                os.fsync(log.fileno())
        return [count / seconds(append)]


def synced_appends(options):
    side_by_side("100-byte appends with fsync, a second", options, [Dedupfs, Backing], ["appends"], append_rate)
    sizes = []
    for write in append_rate, lambda system: (system.top / "log").write_bytes(b"".join(log_lines(10_000))):
        with Dedupfs() as system:
            write(system)
            system.control("gc", system.top)
            system.detach()
            sizes.append(system.size() - system.empty_size)
    print(f"\nAfter gc the log takes {sizes[0] / sizes[1]:.2f} times the room of one written at once.")


def latencies(system):
    """Of cold reads and of synced appends, each a few hundred times a second, while a gibibyte is copied in."""
    write_noise(system.top / "old", 256)
    write_noise(system.scratch / "new", 1024)
    reattach(system)
    run("dd", f"if={system.scratch}/new", "of=/dev/null", "bs=1M")
    blocks = iter(random.Random(1).sample(range(65536), 65536))
    with open(system.top / "old", "rb", buffering=0) as old, open(system.top / "log", "ab", buffering=0) as log, ThreadPoolExecutor() as threads:
        os.posix_fadvise(old.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        copy = threads.submit(lambda: (system.add(system.scratch / "new"), run("sync", system.top / "new")))

        def percentile(action):
            times = []
            while not copy.done():
                times.append(seconds(action))
                sleep(0.002)
            return 1e6 * sorted(times)[len(times) * 99 // 100]

        reads = threads.submit(percentile, lambda: os.pread(old.fileno(), 4096, 4096 * next(blocks)))
        syncs = threads.submit(percentile, lambda: (log.write(bytes(100)), os.fsync(log.fileno())))
        copy.result()
        return reads.result(), syncs.result()


def beside_a_copy(options):
    labels = ["a 4 KiB read", "a 100-byte append with fsync"]
    side_by_side("The 99th percentile beside a bulk copy, µs", options, [Dedupfs, Btrfs], labels, latencies)


def file_rates(system, count=100_000):
    directories = [system.top / f"d{n}" for n in range(count // 1000)]
    paths = [f"{directory}/file-{n}" for directory in directories for n in range(1000)]

    def create():
        for directory in directories:
            directory.mkdir()
        for path in paths:
            descriptor = os.open(path, os.O_CREAT | os.O_WRONLY)
            os.write(descriptor, f"{path}\n".encode() * 10)
            os.close(descriptor)

    times = [seconds(create), seconds(lambda: all(map(os.stat, paths))), seconds(lambda: any(map(os.unlink, paths)))]
    return [count / time for time in (*times, sum(times))]


def small_files(options):
    side_by_side("100,000 small files, a second", options, [Dedupfs, Bindfs], ["create", "stat", "delete", "all three"], file_rates)


def start_times(system, runs):
    times = []
    for _ in range(runs):
        system.detach()
        times.append((seconds(system.attach), seconds(lambda: run("dedupfsctl", "stats", system.top))))
    return [median(column) for column in zip(*times)]


def start_up(options):
    with Dedupfs() as system:
        heading("Starting, seconds", "mount", "dedupfsctl stats")
        row(*(f"{time:.2f}" for time in start_times(system, 2 * options.runs - 1)))
    heading("Bytes written for each byte stored", "Set", "Ratio")
    for source in options.sets:
        with Dedupfs() as system:
            for generation in sorted(source.iterdir()):
                system.add(generation)
            written = system.process_figure("io", "write_bytes")
            row(source.name, f"{written / system.control('stats', system.top)['stored_bytes']:.2f}")


def write_to_many(system):
    resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    files = [open(system.top / f"open-{n}", "wb", buffering=0) for n in range(1000)]
    for _ in range(10):
        for file in files:
            file.write(os.urandom(100_000))
    for file in files:
        file.close()


def list_a_million(system):
    for n in range(1_000_000):
        os.mknod(f"{system.top}/file-{n}")
    if sum(1 for entry in os.scandir(system.top)) != 1_000_000:
        raise RuntimeError("the listing is incomplete")


def delete_a_huge_file(system):
    write_noise(system.top / "part", 256)
    with open(system.top / "part", "rb") as part, open(system.top / "huge", "wb") as huge:
        for _ in range(400):
            os.copy_file_range(part.fileno(), huge.fileno(), 256 << 20, 0)
    (system.top / "huge").unlink()
    system.control("gc", system.top)


def memory(options):
    def copy_and_read(system):
        for source in options.sets:
            system.add(source)
        drop_caches()
        system.read_all()

    def overwrite(system):
        write_noise(system.top / "large", 1024)
        run("fio", "--name=job", f"--filename={system.top}/large", "--rw=randrw", "--bs=4k", "--runtime=10", "--refill_buffers", "--end_fsync=1")

    def maintain_while_writing(system):
        copy_and_read(system)
        with ThreadPoolExecutor() as threads:
            writing = threads.submit(overwrite, system)
            for command in ("snapshot", "create"), ("gc", "--recompress"), ("scrub",):
                system.control(*command, system.top)
            writing.result()

    heading("Peak resident size, MiB", "Work", "memory=256m", "memory=128m")
    for label, work in {"all sets, written and read": copy_and_read, "random reads and overwrites": overwrite,
                        "1,000 files open for writing": write_to_many, "a million files in one directory": list_a_million,
                        "making and deleting a 100 GiB file": delete_a_huge_file,
                        "`gc --recompress` and `scrub` beside overwrites": maintain_while_writing}.items():
        peaks = []
        for limit in "256m", "128m":
            with Dedupfs(f"memory={limit}") as system:
                work(system)
                peaks.append(system.peak_mebibytes())
        row(label, *peaks)


def ten_times_the_data(options):
    def costs(scale):
        with Dedupfs() as system:
            reads, writes = random_rates(system, 200 * scale)
            tasks = [seconds(lambda: system.control(*words)) for words in (("snapshot", "create", system.top, "one"), ("gc", system.top), ("scrub", system.top))]
            return [1e6 / rate for rate in (reads, writes, *append_rate(system, 2000), *file_rates(system, 10_000 * scale)[:3])] + tasks + start_times(system, 1)

    heading("The cost of each operation", "", "200 MiB, 10,000 files", "2,000 MiB, 100,000 files")
    labels = [f"{name}, µs" for name in ("random read", "random overwrite", "synced append", "create", "stat", "delete")]
    labels += [f"{name}, s" for name in ("snapshot", "gc", "scrub", "mount", "stats")]
    for label, *pair in zip(labels, costs(1), costs(10)):
        row(label, *(f"{cost:.3g}" for cost in pair))


def growth(options):
    heading("Unique data in 4 KiB chunks", "MiB", "Write, MB/s", "Peak resident, MiB", "Mount, s", "Layers", "Chunks of a second copy that reach the exact registry")
    for mebibytes in 400, 4096:
        with Dedupfs(mkfs=("--chunk-size", "4k")) as system:
            source = system.scratch / "noise"
            write_noise(source, mebibytes)
            os.sync()
            time = seconds(lambda: (system.add(source), run("sync", system.top / source.name)))
            peak, layers = system.peak_mebibytes(), system.control("stats", system.top)["index"]["layers"]
            mount, _ = start_times(system, options.runs)
            run("cp", source, system.top / "second")
            index = system.control("stats", system.top)["index"]
            row(mebibytes, f"{(mebibytes << 20) / time / 1e6:.0f}", peak, f"{mount:.2f}", layers, percent(index["exact_lookups"], index["lookups"]))
