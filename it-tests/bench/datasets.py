"""The public data sets. Each is a directory whose entries are successive generations."""
import os
import shutil

from shell import PROJECT, run


def npm_versions(package, versions):
    def build(directory, cache):
        if not shutil.which("npm"):
            run(PROJECT / "packaging/require", "npm")
        for number, version in enumerate(versions, 1):
            generation = directory / f"{number:02}-{version}"
            generation.mkdir()
            archive = directory / run("npm", "pack", "--silent", f"{package}@{version}", cwd=directory).strip()
            run("tar", "--extract", "--no-same-owner", "--strip-components=1", "--file", archive, "--directory", generation)
            archive.unlink()
    return build


def nightly_archives(directory, cache):
    """The trees as tar files, in which every member's header changes each day."""
    trees = get("trees", cache)
    for day, tree in enumerate(sorted(trees.iterdir()), 1):
        run("tar", "--create", "--sort=name", "--numeric-owner", "--owner=0", "--group=0", f"--mtime=2025-01-{day:02} UTC",
            "--file", directory / f"{tree.name}.tar", "--directory", trees, tree.name)


def write_noise(path, mebibytes):
    with open(path, "wb") as file:
        for _ in range(mebibytes):
            file.write(os.urandom(1 << 20))


BUILDERS = {
    "releases": npm_versions("typescript", ["5.2.2", "5.3.3", "5.4.5", "5.5.4", "5.6.3", "5.7.3", "5.8.3", "5.9.2"]),
    "trees": npm_versions("three", [f"0.{minor}.0" for minor in range(165, 173)]),
    "tars": nightly_archives,
    "binaries": npm_versions("@esbuild/linux-x64", [f"0.25.{patch}" for patch in range(10)]),
    "random": lambda directory, cache: write_noise(directory / "random.bin", 1024),
}


def get(name, cache):
    directory = cache / name
    if not directory.exists():
        unfinished = cache / f"{name}.unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        BUILDERS[name](unfinished, cache)
        unfinished.rename(directory)
    return directory
