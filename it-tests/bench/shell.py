"""Running programs, timing them, and printing tables."""
import subprocess
import time
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    """Returns what the command printed, and raises with its errors if it fails."""
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run([str(word) for word in command], stderr=subprocess.PIPE, stdin=subprocess.DEVNULL, **options)
    if done.returncode:
        raise RuntimeError(f"{command} failed: {(done.stderr or done.stdout or b'').decode(errors='replace')[-500:]}")
    return (done.stdout or b"").decode(errors="replace")


def seconds(action):
    start = time.monotonic()
    action()
    return time.monotonic() - start


def drop_caches():
    run("sync")
    Path("/proc/sys/vm/drop_caches").write_text("1")


def logical_size(directory):
    return sum(path.stat().st_size for path in directory.rglob("*") if path.is_file() and not path.is_symlink())


def allocated(path):
    return int(run("du", "--summarize", "--block-size=1", path).split()[0])


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def percent(part, whole):
    return f"{100 * part / whole:.1f} %"
