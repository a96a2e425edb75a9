"""The public data sets. Each is a directory whose entries are successive generations."""
import bz2
import gzip
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

from shell import PROJECT, run


def npm_versions(package, versions, digits=2):
    return npm_packages({version: f"{package}@{version}" for version in versions}, digits)


def npm_packages(packages, digits=2):
    """`packages` has the name of each generation, and its PACKAGE@VERSION."""
    def fetch(directory, number, name):
        generation = directory / f"{number:0{digits}}-{name}"
        generation.mkdir()
        archive = directory / run("npm", "pack", "--silent", packages[name], cwd=directory).strip()
        run("tar", "--extract", "--no-same-owner", "--strip-components=1", "--file", archive, "--directory", generation)
        archive.unlink()

    def build(directory, cache):
        if not shutil.which("npm"):
            run(PROJECT / "packaging/require", "npm")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda numbered: fetch(directory, *numbered), enumerate(packages, 1)))
    return build


def nightly_archives(directory, cache):
    """The trees as tar files, in which every member's header changes each day."""
    trees = get("trees", cache)
    for day, tree in enumerate(sorted(trees.iterdir()), 1):
        run("tar", "--create", "--sort=name", "--numeric-owner", "--owner=0", "--group=0", f"--mtime=2025-01-{day:02} UTC",
            "--file", directory / f"{tree.name}.tar", "--directory", trees, tree.name)


def npm_tarballs(package, versions):
    """As the registry ships them: tar under the zlib of Node.js."""
    def build(directory, cache):
        for number, version in enumerate(versions, 1):
            name = run("npm", "pack", "--silent", f"{package}@{version}", cwd=directory).strip()
            (directory / name).rename(directory / f"{number:02}-{version}.tgz")
    return build


def maven_jars(artifact, versions):
    def build(directory, cache):
        for number, version in enumerate(versions, 1):
            run("mvn", "--batch-mode", "--quiet", "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy",
                f"-Dartifact={artifact}:{version}", f"-DoutputDirectory={directory}", cwd=directory)
            next(directory.glob(f"*-{version}.jar")).rename(directory / f"{number:02}-{version}.jar")
    return build


def images(pack, suffix, generations):
    """Each generation is some packages of npm under /opt, which `pack` makes one file of."""
    def build(directory, cache):
        for number, packages in enumerate(generations, 1):
            root = directory / "root"
            for package in packages:
                home = root / "opt" / package.rpartition("@")[0].lstrip("@").replace("/", "-")
                home.mkdir(parents=True)
                archive = directory / run("npm", "pack", "--silent", package, cwd=directory).strip()
                run("tar", "--extract", "--no-same-owner", "--no-same-permissions", "--strip-components=1", "--file", archive, "--directory", home)
                archive.unlink()
            pack(root, 1_750_000_000 + number * 1_000_000, directory / f"{number:02}.{suffix}")
            shutil.rmtree(root)
    return build


def pack_layer(root, time, image):
    run("tar", "--create", "--sort=name", "--numeric-owner", f"--mtime=@{time}", "--use-compress-program=gzip -n", "--file", image, "--directory", root, ".")


def pack_squashfs(root, time, image):
    run("mksquashfs", root, image, "-comp", "gzip", "-all-time", time, "-mkfs-time", time, "-quiet", "-no-progress")


def debian_source(path, directory):
    """Unpacks the upstream archive of a source package of Debian 12, and returns where."""
    archive, unpacked = directory / "archive", directory / "unpacked"
    unpacked.mkdir()
    run("curl", "--fail", "--silent", "--show-error", "--location", "--output", archive, f"https://deb.debian.org/debian/pool/main/{path}")
    run("tar", "--extract", "--no-same-owner", "--strip-components=1", "--file", archive, "--directory", unpacked)
    archive.unlink()
    return unpacked


def database_logs(directory, cache):
    source = debian_source("p/pgbadger/pgbadger_12.0.orig.tar.gz", directory)
    for name, module in ("pgbouncer.log.gz", gzip), ("pg-syslog.1.bz2", bz2), ("rds.log.bz2", bz2):
        (directory / name).with_suffix("").write_bytes(module.decompress((source / "t/fixtures" / name).read_bytes()))
    shutil.rmtree(source)


def receiver_reports(directory, cache):
    """What gpsd has made of recordings from many receivers."""
    source = debian_source("g/gpsd/gpsd_3.22.orig.tar.xz", directory)
    lines = (line for report in sorted(source.glob("test/daemon/*.log.chk")) for line in report.read_bytes().splitlines(keepends=True))
    (directory / "reports.jsonl").write_bytes(b"".join(line for line in lines if line.startswith(b'{"')))
    shutil.rmtree(source)


def tables(directory, cache):
    npm_packages({"all": "vega-datasets@2.8.1"})(directory, cache)
    for table in directory.glob("01-all/data/*.csv"):
        if table.stat().st_size > 1 << 20:
            table.rename(directory / table.name)
    shutil.rmtree(directory / "01-all")


def write_noise(path, mebibytes):
    with open(path, "wb") as file:
        for _ in range(mebibytes):
            file.write(os.urandom(1 << 20))


GUAVA = "32.0.1", "32.1.2", "32.1.3", "33.0.0", "33.1.0", "33.2.0", "33.2.1", "33.3.0", "33.3.1", "33.4.0"

BUILDERS = {
    "releases": npm_versions("typescript", ["5.2.2", "5.3.3", "5.4.5", "5.5.4", "5.6.3", "5.7.3", "5.8.3", "5.9.2"]),
    "trees": npm_versions("three", [f"0.{minor}.0" for minor in range(165, 173)]),
    "tars": nightly_archives,
    "binaries": npm_versions("@esbuild/linux-x64", [f"0.25.{patch}" for patch in range(10)]),
    "arm64": npm_versions("lightningcss-linux-arm64-gnu", ["1.28.2", "1.29.0", "1.29.1", "1.29.2", "1.29.3", "1.30.1"]),
    "small": npm_packages({
        "zwave": "@zwave-js/config@14.3.13", "rxjs": "rxjs@7.8.1", "core-js": "core-js@3.39.0",
        "lodash": "lodash@4.17.21", "icons": "@mdi/svg@7.4.47", "moment": "moment@2.30.1"}),
    "logs": database_logs,
    "tables": tables,
    "jsonl": receiver_reports,
    "random": lambda directory, cache: write_noise(directory / "random.bin", 1024),
    "tgz": npm_tarballs("@node-red/editor-client", [f"4.0.{patch}" for patch in (4, 5, 7, 8, 9)]),
    "jars": maven_jars("com.google.guava:guava", [f"{version}-jre" for version in GUAVA]),
    "layers": images(pack_layer, "tar.gz", [
        (f"zigbee-herdsman-converters@23.{version}", f"@esbuild/linux-arm64@0.24.{number // 2}")
        for number, version in enumerate(("0.0", "8.0", "20.1", "32.0", "39.0", "53.0"))]),
    "firmware": images(pack_squashfs, "squashfs", [
        (f"@img/sharp-libvips-linux-arm64@1.0.{2 if number < 3 else 4}", f"@node-red/nodes@{version}", f"@node-red/runtime@{version}")
        for number, version in enumerate(("3.1.9", "4.0.0", "4.0.2", "4.0.5", "4.0.9"))]),
}


def history(directory, cache):
    """Over 5 GB: every release of three packages within some years. Each package is one client's data."""
    for package, first, last in ("typescript", (4, 0, 0), (5, 9, 2)), ("three", (0, 120, 0), (0, 172, 0)), ("@esbuild/linux-x64", (0, 17, 0), (0, 25, 9)):
        published = json.loads(run("npm", "view", "--json", package, "versions"))
        releases = sorted(tuple(map(int, version.split("."))) for version in published if "-" not in version)
        client = directory / package.replace("@", "").replace("/", "-")
        client.mkdir()
        npm_versions(package, [".".join(map(str, release)) for release in releases if first <= release <= last], digits=3)(client, cache)


def get(name, cache):
    directory = cache / name
    if not directory.exists():
        unfinished = cache / f"{name}.unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        (BUILDERS | {"history": history})[name](unfinished, cache)
        unfinished.rename(directory)
    return directory
