"""What an update costs a link: dedupfsctl send beside btrfs send, rsync and zstd."""
import re
import statistics

from shell import heading, row, run, seconds
from systems import Backing, Btrfs, Dedupfs


def bash(script, *arguments):
    return run("bash", "-e", "-o", "pipefail", "-c", script, "bash", *arguments)


def replace(generation, place):
    bash('rm -rf "$2"; cp --archive "$1" "$2"', generation, place)


def ours(generations, keep_all):
    """What the last generation adds to the store, and to a stream. The receiver is encrypted, and cuts otherwise."""
    with Dedupfs() as sender, Backing() as work:
        key, copy = work.top / "key", work.top / "store"
        key.write_text("benchmark")
        run("mkfs.dedupfs", "--encrypt", "--key-file", key, "--chunk-size", "16k", copy)

        def add(generation):
            replace(generation, sender.top / (generation.name if keep_all else "current"))

        def snapshot(name):
            sender.control("snapshot", "create", sender.top, name)
            return sender.control("stats", sender.top)["stored_bytes"]

        def transfer(*words):
            bash('dedupfsctl send "${@:4}" >"$3"; dedupfsctl receive --key-file "$1" "$2" <"$3"', key, copy, work.top / "stream", sender.top, *words)
            return (work.top / "stream").stat().st_size

        for generation in generations[:-1]:
            add(generation)
        before = snapshot("old")
        add(generations[-1])
        grown = snapshot("new") - before
        transfer("old")
        sent = transfer("new", "--since", "old")
        bash('mkdir "$3"; mount -t dedupfs -o "keyfile=$1,snapshot=new,log=/dev/null" "$2" "$3"; trap \'umount "$3"\' EXIT;'
             ' diff -rq --no-dereference "$3" "$4"',
             key, copy, work.top / "view", sender.top / ".snapshots/new")
        return grown, sent


def btrfs_send(old, new):
    with Btrfs() as system:
        volume = system.top / "volume"
        run("btrfs", "subvolume", "create", volume)
        for name, generation in ("old", old), ("new", new):
            replace(generation, volume / "current")
            system.finish_adding()
            run("btrfs", "subvolume", "snapshot", "-r", volume, system.top / name)
        return int(bash('btrfs send --quiet -p "$1/old" "$1/new" | zstd -3 | wc -c', system.top))


def rsync(old, new):
    with Backing() as work:
        replace(old, work.top / "current")
        end = "/" if new.is_dir() else ""
        said = run("rsync", "--archive", "--delete", "--ignore-times", "--no-whole-file", "--compress", "--stats", "--no-human-readable",
                   f"{new}{end}", f"{work.top}/current{end}")
        return sum(map(int, re.findall(r"Total bytes \w+: (\d+)", said)))


def patch_from(old, new):
    with Backing() as work:
        for name, generation in ("old", old), ("new", new):
            replace(generation, work.top / "current")
            run("tar", "--create", "--sort=name", "--file", work.top / name, "--directory", work.top, "current")
        return int(bash('zstd -q -3 --long=30 --patch-from="$1/old" --stdout "$1/new" | wc -c', work.top))


def updates(options):
    heading("The last generation over a link, KiB", "Set", "The store grew by", "`send --since`", "Grew, beside the others", "Sent, beside the others",
            "`btrfs send`, zstd", "`rsync -z`", "`zstd --patch-from`")
    for source in options.sets:
        generations = sorted(source.iterdir())
        if len(generations) > 1:
            sizes = [*ours(generations, False), *ours(generations, True), *(peer(*generations[-2:]) for peer in (btrfs_send, rsync, patch_from))]
            row(source.name, *(f"{size >> 10:,}" for size in sizes))


def one_change(options):
    heading("`send --since` of one changed file", "Files", "Seconds", "Bytes")
    for count in 10_000, 100_000:
        with Dedupfs() as system:
            for number in range(count):
                (system.top / str(number)).write_text(f"reading {number}\n")
            system.control("snapshot", "create", system.top, "old")
            (system.top / str(count // 3)).write_text("changed\n")
            system.control("snapshot", "create", system.top, "new")
            times, stream = [], system.scratch / "stream"
            for _ in range(options.runs):
                system.detach()
                system.attach()
                times.append(seconds(lambda: bash('dedupfsctl send "$1" new --since old >"$2"', system.top, stream)))
            row(f"{count:,}", f"{statistics.median(times):.2f}", stream.stat().st_size)
