"""slow_directory.py SOURCE MOUNT_POINT SECONDS: shows a directory read-only, and answers every request late."""
import os
import sys
import time

import fusepy


class Slow(fusepy.Operations):
    def __init__(self, source, delay):
        self.source, self.delay = source, delay

    def __call__(self, operation, path, *arguments):
        time.sleep(self.delay)
        return super().__call__(operation, self.source + path, *arguments)

    def getattr(self, path, handle=None):
        status = os.lstat(path)
        return {name: getattr(status, name) for name in ("st_mode", "st_nlink", "st_size", "st_uid", "st_gid")}

    def readdir(self, path, handle):
        return [".", "..", *os.listdir(path)]

    def read(self, path, size, offset, handle):
        with open(path, "rb") as file:
            return os.pread(file.fileno(), size, offset)


if __name__ == "__main__":
    fusepy.FUSE(Slow(sys.argv[1], float(sys.argv[3])), sys.argv[2], ro=True, direct_io=True)
