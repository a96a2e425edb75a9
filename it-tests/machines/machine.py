"""Debian systems under qemu, with dedupfs installed."""
import dataclasses
import shutil
import subprocess
import threading
from pathlib import Path

CACHE = Path.home() / ".cache/dedupfs-tests/machines"
SYSTEM = ["?essential", "mount", "systemd-sysv", "udev", "kmod", "fuse3", "libisal2", "openjdk-17-jre-headless"]
PATIENCE_SECONDS = 1500

# Without -icount the guest's clock runs on while it is emulated, and systemd's timeouts expire.
QEMU = {
    "amd64": ["qemu-system-x86_64", "-cpu", "Nehalem"],
    "arm64": ["qemu-system-aarch64", "-machine", "virt", "-cpu", "cortex-a57"],
}
CONSOLE = {"amd64": "ttyS0", "arm64": "ttyAMA0"}


def run(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True).stdout


def mirror() -> str:
    """Where this system gets Debian from."""
    sites = run("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)").split()
    debian = [site for site in sites if site.endswith("/debian/")]
    assert debian, "apt has no source of Debian"
    return debian[0]


def unpack(suite: str, architecture: str, variant: str, packages: list[str]) -> Path:
    """Packages are only extracted, so that no program of another architecture has to run. The result is kept."""
    top = CACHE / f"{suite}-{architecture}-{variant}"
    if not top.exists():
        partial = top.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        CACHE.mkdir(parents=True, exist_ok=True)
        merge = 'for name in bin sbin lib lib64; do mkdir -p "$1/usr/$name"; ln -s usr/$name "$1/$name"; done'
        run("mmdebstrap", "--quiet", "--variant=extract", "--skip=check/qemu", f"--architectures={architecture}",
            f"--setup-hook={merge}", *(f"--include={name}" for name in packages), suite, partial, f"deb {mirror()} {suite} main")
        partial.rename(top)
    return top


@dataclasses.dataclass(frozen=True)
class Machine:
    """Debian 12, with the kernel of the release `suite`."""
    name: str
    architecture: str
    suite: str

    def install(self, root: Path, tarball: Path) -> None:
        run("cp", "-a", self.system_files(), root)
        modules = next((self.kernel_files() / "usr/lib/modules").iterdir())
        (root / "usr/lib/modules").mkdir(exist_ok=True)
        run("cp", "-a", modules, root / "usr/lib/modules")
        run("depmod", "--basedir", root, modules.name)
        run("tar", "-C", root, "--keep-directory-symlink", "-xf", tarball)
        for name in "passwd", "group":
            shutil.copy(root / f"usr/share/base-passwd/{name}.master", root / "etc" / name)
        (root / "etc/machine-id").write_text("0123456789abcdef" * 2 + "\n")

    def fetch(self) -> None:
        self.system_files()
        self.kernel_files()

    def system_files(self) -> Path:
        return unpack("bookworm", self.architecture, "system", SYSTEM)

    def kernel_files(self) -> Path:
        return unpack(self.suite, self.architecture, "kernel", [f"linux-image-cloud-{self.architecture}"])

    def boot(self, disk: Path, console: Path, kill_at: str) -> bool:
        """Runs until the machine switches itself off, or is killed on printing `kill_at`. Returns whether it was."""
        command = QEMU[self.architecture] + [
            "-accel", "tcg", "-icount", "shift=0,sleep=off", "-m", "1024", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
            "-kernel", str(next(self.kernel_files().glob("boot/vmlinuz-*"))),
            "-append", f"root=/dev/nvme0n1 rootwait rw panic=-1 console={CONSOLE[self.architecture]} systemd.journald.forward_to_console=1",
            "-drive", f"file={disk},format=raw,if=none,id=disk", "-device", "nvme,drive=disk,serial=1", "-serial", "stdio"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, errors="replace") as qemu, console.open("w") as log:
            deadline = threading.Timer(PATIENCE_SECONDS, qemu.kill)
            deadline.start()
            try:
                for line in qemu.stdout:
                    print(line, end="", file=log, flush=True)
                    if kill_at in line:
                        return True
                assert qemu.wait() == 0, f"the machine did not switch off within {PATIENCE_SECONDS} s"
                return False
            finally:
                deadline.cancel()
                qemu.kill()
