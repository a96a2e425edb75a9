"""Where the daemon's CPU goes for each MB, by stage, and how many requests each file takes."""
import collections
import platform
import re
import socket
import subprocess
import time
import urllib.request
import zipfile

from shell import drop_caches, heading, logical_size, row, run
from systems import Bindfs, Dedupfs

PROFILER = "tools.profiler:async-profiler:4.0"

# A sample counts for the innermost of its frames that matches any of these.
STAGES = {
    "compilers": r"CompileBroker::",
    "collector": r"VMThread::",
    "requests": r"daemon/kernel/",
    "operations": r"core/(fs|commit)/",
    "namespace": r"core/(namespace|tree)/",
    "buffers": r"core/file/",
    "cutting": r"core/(chunk/|transform/Cutter|deflate/(FileScanner|StreamScanner|Wrappers))",
    "hashing": r"core/container/Fingerprint\.of",
    "index": r"core/(index|registry|bloom)/",
    "anchors": r"core/transform/Anchors",
    "search": r"core/(transform/BasisSearch|object/Claims)",
    "encoding": r"core/transform/(Selector\.encode|GroupTransform\.pack)",
    "decoding": r"core/(object/ObjectReader|transform/GroupTransform\.unpack)",
    "containers": r"core/(container/(Containers|OpenContainers|Shelf)|journal/)",
    "other": r"$^",
}
PATTERNS = {stage: re.compile(pattern) for stage, pattern in STAGES.items()}


def profiler(cache):
    library = cache / "libasyncProfiler.so"
    if not library.exists():
        cache.mkdir(parents=True, exist_ok=True)
        run("mvn", "--batch-mode", "--quiet", "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy", f"-Dartifact={PROFILER}",
            f"-DoutputDirectory={cache}", "-Dmdep.stripVersion", cwd=cache)
        with zipfile.ZipFile(cache / "async-profiler.jar") as jar:
            library.write_bytes(jar.read(f"linux-{'x64' if platform.machine() == 'x86_64' else 'arm64'}/{library.name}"))
    return library


def stage_of(stack):
    return next((stage for frame in reversed(stack.split(";")) for stage, pattern in PATTERNS.items() if pattern.search(frame)), "other")


def milliseconds(system, library, work):
    """The daemon's CPU time during some work, by stage. That in the kernel counts for the stage that has called it."""
    daemon, stacks = system.control("stats", system.top)["pid"], system.scratch / "stacks"
    run("jcmd", daemon, "JVMTI.agent_load", library, '"start,event=itimer,interval=4ms"')
    before = cpu_milliseconds(daemon)
    work()
    total = cpu_milliseconds(daemon) - before
    run("jcmd", daemon, "JVMTI.agent_load", library, f'"stop,collapsed,file={stacks}"')
    samples = collections.Counter()
    for line in stacks.read_text().splitlines():
        stack, count = line.rsplit(" ", 1)
        samples[stage_of(stack)] += int(count)
    return {stage: total * samples[stage] / max(1, sum(samples.values())) for stage in STAGES}


def cpu_milliseconds(process):
    with open(f"/proc/{process}/stat") as status:
        return 10 * sum(map(int, status.read().rpartition(")")[2].split()[11:13]))


def write(system, source):
    for generation in sorted(source.iterdir()):
        system.add(generation)
    run("sync", system.top)


def cpu(options):
    library, writing, reading = profiler(options.cache), {}, {}
    for source in options.sets:
        with Dedupfs() as system:
            run("sh", "-c", 'tar --create --directory "$0" . | cat >/dev/null; sync', source)
            writing[source] = milliseconds(system, library, lambda: write(system, source))
            system.detach()
            system.attach()
            drop_caches()
            reading[source] = milliseconds(system, library, system.read_all)
    for title, sets in ("Writing", writing), ("Reading", reading):
        heading(f"{title}: the daemon's CPU, ms for each MB", "Stage", *(source.name for source in sets))
        megabytes = {source: logical_size(source) / 1e6 for source in sets}
        for stage in STAGES:
            row(stage, *(f"{stages[stage] / megabytes[source]:.1f}" for source, stages in sets.items()))
        row("all", *(f"{sum(stages.values()) / megabytes[source]:.1f}" for source, stages in sets.items()))


class CountedDedupfs(Dedupfs):
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.address = f"127.0.0.1:{free.getsockname()[1]}"
        super().__init__(f"metrics={self.address}")

    def requests(self):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{self.address}/metrics") as page:
            counts = re.findall(r'operation_duration_seconds_count\{operation="(\w+)"\} (\d+)', page.read().decode())
        return collections.Counter({name: int(count) for name, count in counts})


class CountedBindfs(Bindfs):
    def attach(self):
        with open(self.scratch / "log", "w") as log:
            self.daemon = subprocess.Popen(["bindfs", "-d", "--multithreaded", "-o", "big_writes", self.store, self.top], stdout=log, stderr=log)
        while not self.top.is_mount() and self.daemon.poll() is None:
            time.sleep(0.05)

    def detach(self):
        super().detach()
        self.daemon.wait()

    def requests(self):
        return collections.Counter(re.findall(r"opcode: (\w+)", (self.scratch / "log").read_text(errors="replace").lower()))


def round_trips(options):
    files, columns = 1000, {}
    for kind in CountedDedupfs, CountedBindfs:
        with kind() as system:
            source = system.scratch / "files"
            source.mkdir()
            for number in range(files):
                (source / str(number)).write_text(f"{number}\n" * 500)
            system.add(source)
            columns[f"cp -a, {kind.name}"] = system.requests()
            system.detach()
            system.attach()
            system.read_all()
            columns[f"tar -c, {kind.name}"] = system.requests()
    heading("Requests for each small file", "Request", *columns)
    for name in sorted({name for counts in columns.values() for name, count in counts.items() if count >= files / 10}):
        row(name, *(f"{counts[name] / files:.1f}" for counts in columns.values()))
    row("all", *(f"{sum(counts.values()) / files:.1f}" for counts in columns.values()))
