"""Copies each data set into each system, reads it back cold, and checks it."""
import html
import os
from collections import namedtuple
from statistics import median

from shell import drop_caches, heading, logical_size, row, run, seconds
from systems import Backing, Bindfs, Borg, Btrfs, Dedupfs, Restic, ZfsFuse

SYSTEMS = [Dedupfs, ZfsFuse, Borg, Restic, Btrfs, Bindfs, Backing]

Result = namedtuple("Result", "stored write read")


def fill(system, source):
    for generation in sorted(source.iterdir()):
        system.add(generation)
    system.finish_adding()
    system.detach()
    os.sync()


def once(kind, source, logical):
    with kind() as system:
        # The source is in the page cache, so that reading it costs every system the same.
        run("sh", "-c", 'tar --create --directory "$0" . | cat >/dev/null; sync', source)
        write = seconds(lambda: fill(system, source))
        stored = system.size() - system.empty_size
        system.attach()
        drop_caches()
        read = seconds(system.read_all)
        system.check(source)
    return Result(100 * stored / logical, logical / write / 1e6, logical / read / 1e6)


def measure(options):
    results = {}
    for source in options.sets:
        logical = logical_size(source)
        # The systems take turns, so that a slow minute of the machine is shared.
        rounds = [[once(kind, source, logical) for kind in SYSTEMS] for _ in range(options.runs)]
        results[source.name] = [Result(*map(median, zip(*runs))) for runs in zip(*rounds)]
    for title, field, form in ("Stored, % of the input", "stored", ".1f"), ("Write, MB/s", "write", ".0f"), ("Cold read, MB/s", "read", ".0f"):
        heading(title, "Set", *(kind.name for kind in SYSTEMS))
        for name, measured in results.items():
            row(name, *(format(getattr(result, field), form) for result in measured))
    if options.chart:
        options.chart.write_text(chart(results))


def chart(results):
    """Two panels of bars, for the five systems that deduplicate."""
    shown, bar, width = SYSTEMS[:5], 14, 250
    group = (len(shown) + 1) * bar
    height = 40 + group * len(results)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="780" height="{height}" font-family="sans-serif" font-size="11">',
             '<rect width="100%" height="100%" fill="white"/>']
    for left, field, title in (160, "stored", "Stored, % of the input (less is better)"), (470, "write", "Write, MB/s (more is better)"):
        largest = max(getattr(result, field) for measured in results.values() for result in measured[:len(shown)])
        parts.append(f'<text x="{left}" y="20" font-size="13" font-weight="bold">{title}</text>')
        for number, (name, measured) in enumerate(results.items()):
            for place, (kind, result) in enumerate(zip(shown, measured)):
                y, value = 34 + number * group + place * bar, getattr(result, field)
                length = width * value / largest
                parts.append(f'<rect x="{left}" y="{y}" width="{length:.1f}" height="{bar - 2}" fill="{"#b4bec8" if place else "#1f66ad"}"/>'
                             f'<text x="{left + length + 4:.1f}" y="{y + 10}">{value:.{1 if field == "stored" else 0}f}</text>')
                if field == "stored":
                    parts.append(f'<text x="{left - 6}" y="{y + 10}" text-anchor="end">{kind.name}</text>')
            if field == "stored":
                parts.append(f'<text x="8" y="{44 + number * group}" font-size="13" font-weight="bold">{html.escape(name)}</text>')
    return "\n".join(parts + ["</svg>\n"])
