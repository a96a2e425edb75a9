"""The benchmarks that are written in Java."""
import functools
import os

from shell import PROJECT, heading, row, run


@functools.cache
def class_path():
    run("mvn", "--batch-mode", "--quiet", "-Dmaven.test.skip=true", "package", cwd=PROJECT)
    target = PROJECT / "it-tests/target"
    return f"{target}/classes:{(target / 'classpath').read_text()}"


def java(main, *arguments, heap="1g", flags=(), **options):
    return run("java", "-XX:+UseSerialGC", f"-Xms{heap}", f"-Xmx{heap}", *flags, "-cp", class_path(), main, *arguments, **options)


def java_as_daemon(main, *arguments, heap):
    """With the daemon's compilers and allocator. The default ones take 15 to 25 MiB more, by chance."""
    flags = "-XX:+UnlockDiagnosticVMOptions", "-XX:-DisplayVMOutput", f"-XX:CompilerDirectivesFile={PROJECT}/packaging/compilers.json"
    return java(main, *arguments, heap=heap, flags=flags, env=os.environ | {"MALLOC_ARENA_MAX": "2"})


def index(options):
    heading("The index at two sizes", "Fingerprints", "Live heap, MiB", "Peak resident, MiB", "New chunks looked up/s",
            "Scattered duplicates/s", "Inserts/s", "Layers", "Pages a query", "False positives", "Bytes a fingerprint")
    for count in 3_000_000, 30_000_000:
        print(java_as_daemon("org.dedupfs.bench.IndexScale", count, heap="48m"), end="", flush=True)
    heading("Blocks written to flash", "Keys", "Forest", "Single layer, buffering positions", "Ratio", "Single layer, buffering keys", "Ratio")
    print(java("org.dedupfs.bench.ForestWrites", 10_000_000, 30_000_000, 100_000_000), end="", flush=True)
    heading("Schemes of bins", "Scheme", "Distinct chunks stored", "Index, KiB", "Bins read", "Bins written")
    print(java("org.dedupfs.bench.Binning", *(source for source in options.sets if source.name != "random")), end="", flush=True)


def kernels(options):
    heading("Inner loops on one core", "Loop", "MB/s")
    for line in java("org.openjdk.jmh.Main", "Kernels").splitlines():
        if line.startswith("Kernels."):
            name, _, _, score, *_ = line.split()
            row(name.removeprefix("Kernels."), f"{float(score):,.0f}")
