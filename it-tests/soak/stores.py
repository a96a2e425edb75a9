"""The stores of a soak, on disks whose power can be cut."""
import fcntl
import json
import os
import signal
import struct
import subprocess
import time
from pathlib import Path


class Failed(Exception):
    """A command has exited with an error."""


def run(*command, accepted=(0,)):
    done = subprocess.run(list(map(str, command)), capture_output=True, stdin=subprocess.DEVNULL, text=True, errors="replace", timeout=600)
    if done.returncode not in accepted:
        raise Failed(f"{command} exited with {done.returncode}: {done.stdout[-1500:]} {done.stderr[-1500:]}")
    return done.stdout


class Disk:
    """ext4 on a loop device."""
    SHUTDOWN, WITHOUT_FLUSH = 0x8004587D, 2

    def __init__(self, top, mebibytes):
        self.top, self.image = top, top.with_suffix(".image")
        top.mkdir()
        run("truncate", f"--size={mebibytes}M", self.image)
        run("mkfs.ext4", "-q", "-m0", "-b4096", self.image)
        self.attach()

    def attach(self):
        if not os.path.ismount(self.top):
            run("mount", "-o", "loop", self.image, self.top)

    def detach(self):
        if os.path.ismount(self.top):
            run("umount", self.top)

    def cut_power(self):
        """ext4 drops whatever it has not written, and fails all that follows."""
        if os.path.ismount(self.top):
            descriptor = os.open(self.top, os.O_RDONLY)
            fcntl.ioctl(descriptor, self.SHUTDOWN, struct.pack("I", self.WITHOUT_FLUSH))
            os.close(descriptor)


class Store:
    key_option, targets, pid = (), (), None

    def __init__(self, top, mebibytes):
        top.mkdir()
        self.top, self.mount_point, self.log = top, top / "mount", top / "log"
        self.mount_point.mkdir()
        self.home = Disk(top / "home", mebibytes)
        self.path = self.home.top / "store"

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        if self.pid:
            self.end_daemon(signal.SIGKILL)
        self.clear_mount()
        for disk in self.disks():
            disk.detach()

    def disks(self):
        return self.home, *self.targets

    def mount(self, options):
        run("mount", "-t", "dedupfs", "-o", f"log={self.log},memory={self.memory}m,{self.options},{options}", self.path, self.mount_point)
        self.pid = self.control("status")["mounts"][0]["pid"]

    def unmount(self):
        # A process that another thread is starting holds the open files for a moment.
        run("sh", "-c", 'umount "$0" || { sleep 1; umount "$0"; }', self.mount_point)
        self.end_daemon(None)

    def end_daemon(self, with_signal):
        if with_signal and self.is_running():
            os.kill(self.pid, with_signal)
        deadline = time.monotonic() + 120
        while self.is_running():
            assert time.monotonic() < deadline, "the daemon does not end"
            time.sleep(0.05)
        self.pid = None

    def clear_mount(self):
        run("umount", "--lazy", "--internal-only", "--no-canonicalize", self.mount_point, accepted=(0, 32))

    def status(self):
        try:
            return dict(line.split(":\t", 1) for line in Path(f"/proc/{self.pid}/status").read_text().splitlines())
        except OSError:
            return {}

    def is_running(self):
        status = self.status()
        return bool(status) and not (status["State"].startswith("Z") and status["Threads"] == "1")

    def peak_mebibytes(self):
        return int(self.status()["VmHWM"].split()[0]) >> 10

    def control(self, command, *arguments):
        """Exit code 3 is left to the caller, since a degraded store gives it too."""
        printed = run("dedupfsctl", "--json", *command.split(), self.mount_point, *arguments, accepted=(0, 3))
        if not printed:
            raise Failed(f"dedupfsctl {command} met damage")
        return json.loads(printed)

    def check(self):
        run("fsck.dedupfs", *self.key_option, self.path, accepted=(0, 1))


class PlainStore(Store):
    name, memory, options = "plain", 128, "rw"

    def __init__(self, top):
        super().__init__(top, 320)
        run("mkfs.dedupfs", self.path)


class ProtectedStore(Store):
    name, memory = "protected", 256

    def __init__(self, top):
        super().__init__(top, 128)
        key = top / "key"
        key.write_bytes(os.urandom(32))
        self.options, self.key_option = f"keyfile={key}", ("--key-file", key)
        self.targets = [Disk(top / f"target-{number}", 110) for number in range(5)]
        run("mkfs.dedupfs", "--encrypt", *self.key_option, "--parity=3+2", *(f"--target={disk.top}/store" for disk in self.targets), self.path)
