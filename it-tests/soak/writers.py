"""Programs that know what they were promised. `step` may be cut short anywhere; `check` runs on the next mount."""
import contextlib
import functools
import hashlib
import math
import os
import random
import shutil
import struct

from stores import run


@functools.cache
def ancestor(family):
    """Text, noise, samples, or blocks that are Hamming codewords."""
    generator = random.Random(family)
    length = generator.choice([300, 20_000, 700_000, 2_500_000])
    if family % 4 == 0:
        words = [generator.randbytes(generator.randint(1, 5)).hex() for _ in range(900)]
        return " ".join(generator.choices(words, k=length // 7)).encode()
    if family % 4 == 1:
        return generator.randbytes(length)
    if family % 4 == 2:
        return struct.pack(f"<{length // 2}h", *(int(9000 * math.sin(at / 70) + generator.gauss(0, 9)) for at in range(length // 2)))
    return b"".join(generator.choices([generator.randbytes(1024) * 4 for _ in range(3)], k=length // 4096 + 1))


def content(version):
    """Versions of one family are near-duplicates, and a version that comes again is a duplicate of one that may have been deleted."""
    generator, family = random.Random(version), version % 24
    data = bytearray(ancestor(family))
    for _ in range(len(data) // generator.choice([4096, 50_000]) + 1):
        at = generator.randrange(len(data))
        if family % 4 == 3:
            data[at] ^= 1 << generator.randrange(8)
        else:
            data[at:at + 4] = generator.randbytes(generator.randrange(1, 9))
    return bytes(data)


@contextlib.contextmanager
def opened(path, flags):
    descriptor = os.open(path, flags)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def write_synced(path, offset, data, flags=0):
    with opened(path, os.O_CREAT | os.O_WRONLY | flags) as descriptor:
        while data:
            written = os.pwrite(descriptor, data, offset)
            offset, data = offset + written, data[written:]
        os.fsync(descriptor)


def sync_directory(path):
    with opened(path, os.O_RDONLY) as descriptor:
        os.fsync(descriptor)


def read(path):
    return path.read_bytes() if path.exists() else None


def digest(tree):
    """Of the writers' files. It fails, as glob would not, if a folder cannot be listed."""
    summary = hashlib.sha256()
    for folder in sorted(name for name in os.listdir(tree) if name.startswith("writer-")):
        for name in sorted(os.listdir(tree / folder)):
            summary.update(name.encode() + (tree / folder / name).read_bytes())
    return summary.digest()


class Replacer:
    """Replaces and deletes whole files, as an editor does. Each name has its old version or its new one."""

    def __init__(self, top, generator):
        self.top, self.generator = top, generator
        self.allowed = {str(name): {None} for name in range(30)}

    def step(self):
        name = self.generator.choice(list(self.allowed))
        self.check_one(name)
        version = None if self.generator.random() < 0.2 else self.generator.randrange(400)
        self.allowed[name].add(version)
        if version is None:
            (self.top / name).unlink(missing_ok=True)
        else:
            write_synced(self.top / "new", 0, content(version), os.O_TRUNC)
            os.rename(self.top / "new", self.top / name)
        sync_directory(self.top)
        self.allowed[name] = {version}

    def check_one(self, name):
        found = read(self.top / name)
        versions = {version for version in self.allowed[name] if found == (None if version is None else content(version))}
        assert versions, f"{self.top / name} is none of {self.allowed[name]}"
        return versions

    def check(self):
        self.allowed = {name: self.check_one(name) for name in self.allowed}


class Patcher:
    """Overwrites and appends in place, as a database does. Only a write that was never acknowledged may be torn."""

    def __init__(self, top, generator, appends):
        self.path, self.generator, self.appends = top / "file", generator, appends
        self.synced, self.doubtful = bytearray(), []

    def step(self):
        if len(self.synced) > 6 << 20:
            self.synced = bytearray()
            self.path.unlink()
        offset = len(self.synced) if self.generator.random() < self.appends else self.generator.randrange(len(self.synced) + 1)
        data = content(self.generator.randrange(400))[:self.generator.choice([1, 100, 100, 4096, 9000, 200_000])]
        self.doubtful.append((offset, offset + len(data)))
        write_synced(self.path, offset, data)
        self.synced[offset:offset + len(data)] = data
        self.doubtful.pop()

    def check(self):
        found = bytearray(read(self.path) or b"")
        expected = bytearray(self.synced)
        for start, end in self.doubtful:
            expected[start:min(end, len(expected))] = found[start:min(end, len(expected))]
        assert len(found) >= len(self.synced) and found.startswith(expected), f"{self.path} has lost synced bytes"
        self.synced, self.doubtful = found, []


class Keeper:
    """Makes and deletes snapshots, which must never change, and collects and scrubs."""

    def __init__(self, store, generator, counts):
        self.store, self.generator, self.counts = store, generator, counts
        self.top = store.mount_point / ".snapshots"
        self.digests = {}

    def step(self):
        task = self.generator.choices([self.snapshot, self.gc, self.scrub, self.clone, self.recompress], [4, 4, 2, 1, 0.2])[0]
        task()
        self.counts[task.__name__] += 1

    def snapshot(self):
        self.delete_snapshots(keep=1)
        name = self.generator.randbytes(6).hex()
        self.store.control("snapshot create", name)
        self.digests[name] = digest(self.top / name)

    def delete_snapshots(self, keep):
        for name in os.listdir(self.top)[::-1][keep:]:
            self.digests.pop(name, None)
            self.store.control("snapshot delete", name)

    def gc(self):
        self.store.control("gc")

    def recompress(self):
        self.store.control("gc", "--recompress")

    def scrub(self):
        result = self.store.control("scrub")
        assert result["intact"] and not result["damaged_files"], result

    def clone(self):
        for name in list(self.digests)[-1:]:
            copy = self.store.mount_point / f"clone-{self.generator.randbytes(6).hex()}"
            run("dedupfsctl", "clone", self.top / name, copy)
            assert digest(copy) == self.digests[name], f"the clone of {name} differs"
            shutil.rmtree(copy)

    def check(self):
        for name, known in self.digests.items():
            assert digest(self.top / name) == known, f"the snapshot {name} has changed"
