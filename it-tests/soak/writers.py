"""Programs that know what they were promised. `step` may be cut short anywhere; `check` runs on the next mount."""
import contextlib
import ctypes
import errno
import functools
import gzip
import hashlib
import math
import mmap
import os
import random
import shutil
import struct
import threading

from stores import run


@functools.cache
def ancestor(family):
    """Text, a table, noise, samples, or blocks that are Hamming codewords."""
    generator = random.Random(family)
    length = generator.choice([300, 20_000, 700_000, 2_500_000])
    if family % 8 == 4:
        return "".join(f"{1_700_000_000 + 10 * at},{generator.gauss(20, 1):.2f},probe-{at % 5}\n" for at in range(length // 25)).encode()
    if family % 4 == 0:
        words = [generator.randbytes(generator.randint(1, 5)).hex() for _ in range(900)]
        return " ".join(generator.choices(words, k=length // 7)).encode()
    if family % 4 == 1:
        return generator.randbytes(length)
    if family % 4 == 2:
        return struct.pack(f"<{length // 2}h", *(int(9000 * math.sin(at / 70) + generator.gauss(0, 9)) for at in range(length // 2)))
    return b"".join(generator.choices([generator.randbytes(1024) * 4 for _ in range(3)], k=length // 4096 + 1))


def content(version):
    """Versions of one family are near-duplicates, and a version that comes again is a duplicate of one that may have been deleted.

    The families of text are gzipped, and those of tables are not."""
    generator, family = random.Random(version), version % 24
    data = bytearray(ancestor(family))
    for _ in range(len(data) // generator.choice([4096, 50_000]) + 1):
        at = generator.randrange(len(data))
        if family % 4 == 3:
            data[at] ^= 1 << generator.randrange(8)
        else:
            data[at:at + 4] = generator.randbytes(generator.randrange(1, 9))
    return gzip.compress(data, 1, mtime=0) if family % 8 == 0 else bytes(data)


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


class Scatterer:
    """Keeps many files open, and changes their pages by `write`, by direct I/O and through mappings.

    It never calls fsync, only `sync` and `syncfs`. Each page holds its version, and the versions of a page only rise.
    """
    FILES, PAGES, PAGE = 24, 32, 4096

    def __init__(self, top, generator, counts):
        self.top, self.generator, self.counts = top, generator, counts
        # By file and page: the last version that was begun, that was finished, and that is durable.
        self.begun, self.written, self.synced = ([[0] * self.PAGES for _ in range(self.FILES)] for _ in range(3))
        self.descriptors, self.mappings = [], {}
        self.syncs, self.is_sure = [], lambda: False
        self.libc = ctypes.CDLL(None, use_errno=True)
        self.block = mmap.mmap(-1, self.PAGE)
        self.guard = threading.Lock()

    def create(self):
        for number in range(self.FILES):
            write_synced(self.top / str(number), 0, b"".join(self.page(number, page, 0) for page in range(self.PAGES)))

    def page(self, number, page, version):
        return (struct.pack("<HHI", number, page, version) + random.Random(version % 50).randbytes(120)) * (self.PAGE // 128)

    def open(self, may_map, has_syncfs, is_sure):
        """`sync` reports no error, so it counts only while `is_sure()` says that the daemon has been left alone."""
        self.syncs, self.is_sure = [os.sync] + [self.syncfs] * has_syncfs, is_sure
        for number in range(self.FILES):
            self.descriptors.append(os.open(self.top / str(number), os.O_RDWR | (os.O_DIRECT if number % 3 == 1 else 0)))
            if number % 3 == 2 and may_map:
                self.mappings[number] = mmap.mmap(self.descriptors[-1], 0)

    def close(self):
        while self.mappings:
            with contextlib.suppress(OSError):
                self.mappings.popitem()[1].close()
        while self.descriptors:
            with contextlib.suppress(OSError):
                os.close(self.descriptors.pop())

    def syncfs(self):
        if self.libc.syncfs(self.descriptors[0]):
            raise OSError(ctypes.get_errno(), "syncfs failed")

    def step(self):
        for _ in range(self.generator.choice([1, 10, 100])):
            self.write(self.generator.randrange(self.FILES), self.generator.randrange(self.PAGES))
        if self.generator.random() < 0.05:
            written, sync = self.versions(), self.generator.choice(self.syncs)
            sync()
            if self.is_sure():
                self.synced = written
                self.counts[sync.__name__] += 1

    def write(self, number, page):
        self.begun[number][page] += 1
        self.block[:] = self.page(number, page, self.begun[number][page])
        if number in self.mappings:
            # Through a system call, so that a page which the daemon cannot give is an error and not SIGBUS.
            with open(os.memfd_create("page"), "r+b", buffering=0) as source, memoryview(self.mappings[number]) as pages:
                source.write(self.block)
                done = os.preadv(source.fileno(), [pages[page * self.PAGE:(page + 1) * self.PAGE]], 0)
        else:
            done = os.pwrite(self.descriptors[number], self.block, page * self.PAGE)
        if done != self.PAGE:
            raise OSError(errno.EIO, "a page was written in part")
        with self.guard:
            self.written[number][page] = self.begun[number][page]

    def versions(self):
        with self.guard:
            return [list(pages) for pages in self.written]

    def all_is_durable(self, versions):
        self.synced = versions

    def verify(self, top, least):
        """Each piece of each page is of a version from `least` on. A mapped page can be written back in mid-change."""
        found = []
        for number in range(self.FILES):
            data = (top / str(number)).read_bytes()
            assert len(data) == self.PAGES * self.PAGE, f"{top}/{number} has {len(data)} bytes"
            found.append([])
            for page in range(self.PAGES):
                content = data[page * self.PAGE:(page + 1) * self.PAGE]
                versions = {struct.unpack_from("<I", content, at + 4)[0] for at in range(0, self.PAGE, 128)}
                where = f"page {page} of {top}/{number} has the versions {versions}"
                assert least[number][page] <= min(versions) and max(versions) <= self.begun[number][page], f"{where}, after {least[number][page]}"
                assert content == self.page(number, page, min(versions)) or (number % 3 == 2 and len(versions) > 1), f"{where}, and other bytes"
                found[-1].append(min(versions))
        return found

    def check(self):
        self.synced = self.verify(self.top, self.synced)
        self.written = [list(pages) for pages in self.synced]


class Keeper:
    """Makes and deletes snapshots, which must hold what had been written and never change, and collects and scrubs."""

    def __init__(self, store, generator, counts, scatterer):
        self.store, self.generator, self.counts, self.scatterer = store, generator, counts, scatterer
        self.top = store.mount_point / ".snapshots"
        self.digests = {}

    def step(self):
        task = self.generator.choices([self.snapshot, self.gc, self.scrub, self.clone, self.recompress], [4, 4, 2, 1, 0.2])[0]
        task()
        self.counts[task.__name__] += 1

    def snapshot(self):
        self.delete_snapshots(keep=1)
        name = self.generator.randbytes(6).hex()
        written = self.scatterer.versions()
        self.store.control("snapshot create", name)
        self.scatterer.verify(self.top / name / self.scatterer.top.name, written)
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
