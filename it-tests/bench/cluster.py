"""Routing, in a simulator; and the two bindings of SEARS, on a real cluster."""
import contextlib
import subprocess
import time
from statistics import mean

import datasets
from internals import java
from shell import drop_caches, heading, logical_size, row, run, seconds
from systems import Dedupfs


def routing(options):
    history = datasets.get("history", options.cache)
    for kibibytes in 4, 32:
        heading(f"Routing, with {kibibytes} KiB chunks", "Groups", "Handprint", "Stateful", "Stateless", "Extreme Binning", "Handprint over stateful",
                "Lookups, handprint", "Lookups, stateful", "Requests, handprint")
        print(java("org.dedupfs.bench.RoutingSimulator", history, kibibytes << 10, heap="3g"), end="", flush=True)


@contextlib.contextmanager
def local_cluster(directory, *arguments):
    process = subprocess.Popen(["dedupfsctl", "cluster", "local", directory, *arguments], stdout=subprocess.DEVNULL)
    try:
        while not (directory / "client.conf").exists():
            if process.poll() is not None:
                raise RuntimeError("the cluster did not start")
            time.sleep(0.2)
        yield directory
    finally:
        process.terminate()
        process.wait()
        run("rm", "-rf", directory)


def binding_costs(device, clients, policy, k):
    """The bytes in all targets, and the mean time to pull a client's backup into an empty store."""
    with local_cluster(device.scratch / "cluster", "--groups=3", f"--parity={k}+{10 - k}", f"--routing={policy}") as cluster:
        for client in clients:
            run("dedupfsctl", "cluster", "enrol", client, cluster / f"{client}.conf", "--cluster", cluster / "admin.conf")
            run("dedupfsctl", "push", device.top, client, "--cluster", cluster / f"{client}.conf")
        stored = sum(logical_size(group) for group in cluster.glob("group-*"))
        times = []
        for client in clients:
            run("mkfs.dedupfs", cluster / client)
            drop_caches()
            times.append(seconds(lambda: run("dedupfsctl", "pull", cluster / client, client, "--cluster", cluster / f"{client}.conf")))
        return stored, mean(times)


def bindings(options):
    """Three clients each have two successive releases, and share one with the next client."""
    releases = sorted(datasets.get("releases", options.cache).iterdir())
    clients = [f"client-{number}" for number in range(3)]
    with Dedupfs() as device:
        for number, client in enumerate(clients):
            run("find", device.top, "-mindepth", "1", "-delete")
            for release in releases[number:number + 2]:
                device.add(release)
            device.control("snapshot", "create", device.top, client)
        logical = sum(snapshot["logical_bytes"] for snapshot in device.control("snapshot", "list", device.top)["snapshots"])
        heading(f"Bindings with n = 10, for {logical / 1e6:.0f} MB", "k", "Chunk-level, stored", "User-level, stored", "Chunk-level, s", "User-level, s")
        for k in 2, 5, 8:
            (chunk_bytes, chunk_time), (user_bytes, user_time) = (binding_costs(device, clients, policy, k) for policy in ("chunk", "user"))
            row(k, f"{100 * chunk_bytes / logical:.1f} %", f"{100 * user_bytes / logical:.1f} %", f"{chunk_time:.1f}", f"{user_time:.1f}")
