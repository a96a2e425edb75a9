"""The ways in which a machine goes down, and what its stores have to hold afterwards."""
import contextlib
import dataclasses
import shutil
from collections.abc import Iterator
from pathlib import Path

from machine import Machine, run

STEPS = Path(__file__).parent / "steps"
KILL_AT = "the machine may be killed now"
MOUNT_POINTS = {"store": "/srv/data", "archive": "/srv/archive", "served": "/srv/served"}


@contextlib.contextmanager
def mounted(directory: Path, *arguments: object) -> Iterator[Path]:
    directory.mkdir(exist_ok=True)
    run("mount", *arguments, directory)
    try:
        yield directory
    finally:
        run("umount", directory)


def add_service(root: Path, name: str, unit: str, service: str) -> None:
    (root / f"etc/systemd/system/{name}.service").write_text(f"[Unit]\n{unit}\n[Service]\n{service}\n")
    enable(root, name, f"/etc/systemd/system/{name}.service")


def enable(root: Path, name: str, unit_file: str) -> None:
    wants = root / "etc/systemd/system/multi-user.target.wants"
    wants.mkdir(exist_ok=True)
    (wants / f"{name}.service").symlink_to(unit_file)


@dataclasses.dataclass(frozen=True)
class Scenario:
    """`steps` runs once the machine is up. `expected` has the whole content of each store that is mounted."""
    name: str
    steps: str
    expected: dict[str, dict[str, str]]
    is_killed: bool = False

    def run(self, machine: Machine, tarball: Path, folder: Path) -> None:
        root, disk = folder / "root", folder / "disk"
        machine.install(root, tarball)
        self.configure(root)
        run("mkfs.ext4", "-q", "-d", root, disk, "2G")
        shutil.rmtree(root)

        assert machine.boot(disk, folder / "console", KILL_AT) == self.is_killed, "the steps failed"

        with mounted(root, "-o", "loop", disk):
            for store, expected in self.expected.items():
                assert not list((root / MOUNT_POINTS[store][1:]).iterdir()), f"a program wrote under {MOUNT_POINTS[store]}"
                run("fsck.dedupfs", "-n", root / "var/lib" / store)
                with mounted(folder / "mount", "-t", "dedupfs", "-o", "ro,log=/dev/null", root / "var/lib" / store) as top:
                    found = {file.name: " ".join(file.read_text().split()) for file in top.iterdir()}
                assert found == expected, f"{store} holds {found}"

    def configure(self, root: Path) -> None:
        """As the manual says, but with an interval that no commit comes from."""
        shutil.copytree(STEPS, root / "steps")
        (root / "etc/systemd/system").mkdir(parents=True, exist_ok=True)
        for store in self.expected:
            run("mkfs.dedupfs", root / "var/lib" / store)
        examples = (root / "usr/share/doc/dedupfs/examples/dedupfs.fstab").read_text().splitlines(keepends=True)
        entries = [line for line in examples if line.startswith(tuple(f"/var/lib/{store} " for store in self.expected))]
        (root / "etc/fstab").write_text("".join(entries).replace(" dedupfs  ", " dedupfs commit=3600,"))
        if "served" in self.expected:
            (root / "etc/dedupfs").mkdir()
            (root / "etc/dedupfs/srv-served.conf").write_text("STORE=/var/lib/served\nOPTIONS=commit=3600,memory=128m\n")
            enable(root, "dedupfs@srv-served", "/usr/lib/systemd/system/dedupfs@.service")
            add_service(root, "program", "", "ExecStart=/steps/program\nKillMode=mixed")
        add_service(root, "steps", "After=multi-user.target\nFailureAction=poweroff-force", f"Type=oneshot\nExecStart=/steps/{self.steps}")


SYNCED = {"store": {"closed": "kept", "open": "kept", "mapped": "kept"}}
SCENARIOS = [
    Scenario("sync", "crash sync", SYNCED, is_killed=True),
    Scenario("syncfs", "crash sync --file-system /srv/data", SYNCED, is_killed=True),
    Scenario("poweroff", "poweroff", {store: {"log": "started stopped"} for store in MOUNT_POINTS}),
    Scenario("poweroff-f", "crash poweroff --force", SYNCED),
]
