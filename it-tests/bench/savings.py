"""How much each transform, and garbage collection, saves."""
import json
import random

from copying import fill
from shell import heading, logical_size, percent, row, run
from systems import Borg, Dedupfs

BLOCK = 4096


def stored(source, options="rw", mkfs=()):
    with Dedupfs(options, mkfs) as system:
        fill(system, source)
        return system.size() - system.empty_size


def transforms(options):
    fixed = ("--chunker", "fixed", "--chunk-size", str(BLOCK))
    columns = ["none", "delta", "deflate", "columns", "samples", "auto", "hamming"]
    heading("Each transform by itself, % of the input", "Set", *columns, "none, fixed 4 KiB")
    for source in options.sets:
        sizes = [stored(source, f"transform={name}") for name in columns] + [stored(source, "transform=none", fixed)]
        logical = logical_size(source)
        row(source.name, *(percent(size, logical) for size in sizes))


def against_xz(options):
    """xz gets each file by itself, or the tar of all if that is smaller."""
    heading("Beside xz -6 and borg, % of the input", "Set", "dedupfs", "xz -6", "borg")
    for source in options.sets:
        each = int(run("sh", "-c", 'find "$0" -type f -exec xz -6 --stdout {} + | wc -c', source))
        whole = int(run("sh", "-c", 'tar --create --directory "$0" . | xz -6 | wc -c', source))
        with Borg() as borg:
            fill(borg, source)
            sizes = stored(source), min(each, whole), borg.size() - borg.empty_size
        row(source.name, *(percent(size, logical_size(source)) for size in sizes))


def codeword(generator):
    """Random bits, with the one flipped that makes the XOR of the indices of the set bits zero."""
    bits = generator.getrandbits(8 * BLOCK)
    syndrome = 0
    for index, digit in enumerate(reversed(f"{bits:b}")):
        syndrome ^= index if digit == "1" else 0
    return bits ^ (1 << syndrome)


def codewords(options):
    """Blocks that are each one of a thousand codewords with one bit flipped."""
    blocks, bases, generator = 65536, 1000, random.Random(1)
    source = options.cache / "codewords"
    source.mkdir(parents=True, exist_ok=True)
    words = [codeword(generator) for _ in range(bases)]
    with open(source / "blocks", "wb") as file:
        for _ in range(blocks):
            file.write((generator.choice(words) ^ (1 << generator.randrange(8 * BLOCK))).to_bytes(BLOCK, "little"))
    heading("256 MiB of blocks near 1,000 codewords", "", "Stored", "Gain")
    logical, deviation_bits = blocks * BLOCK, 16
    sizes = {f"transform={name}": stored(source, f"transform={name}") for name in ("auto", "delta", "none")}
    for hash_bits in 160, 256:
        bits = bases * (8 * BLOCK - deviation_bits + hash_bits) + blocks * (deviation_bits + hash_bits)
        sizes[f"equation 2, {hash_bits}-bit references"] = bits / 8
    for name, size in sizes.items():
        row(name, f"{100 * size / logical:.2f} %", f"{logical / size:.1f}")


def collection(options):
    heading("Garbage collection", "Set", "Further saving of --recompress", "Last generation after gc, over a fresh store of it")
    for source in options.sets:
        *old, last = sorted(source.iterdir())
        if not old:
            continue
        with Dedupfs() as fresh:
            fresh.add(last)
            fresh.detach()
            fresh_size = fresh.size() - fresh.empty_size
        with Dedupfs() as system:
            fill(system, source)
            system.control("gc", system.store)
            before = system.size() - system.empty_size
            system.control("gc", "--recompress", system.store)
            saving = percent(before - (system.size() - system.empty_size), before)
            system.attach()
            system.check(source)
        with Dedupfs() as system:
            fill(system, source)
            system.attach()
            run("rm", "-rf", *(system.top / generation.name for generation in old))
            system.control("gc", system.top)
            run("diff", "--recursive", "--brief", "--no-dereference", last, system.top / last.name)
            system.detach()
            row(source.name, saving, percent(system.size() - system.empty_size - fresh_size, fresh_size))


def estimates(options):
    heading("dedupfsctl estimate against a real store", "Set", "Error")
    for source in options.sets:
        real = stored(source)
        row(source.name, percent(json.loads(run("dedupfsctl", "--json", "estimate", source))["stored_bytes"] - real, real))
