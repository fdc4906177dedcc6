"""Replays the reads of simulated runs in SimGrid, and compares the moments when they end.

Its standard input is what `locsched-cluster trace` prints. It needs Debian's python3-simgrid.
"""

import json
import multiprocessing
import sys
from typing import Any

import simgrid  # type: ignore[import-not-found]

# Plain max-min fairness: no TCP window, no slow start and no acknowledgements.
OPTIONS = [
    "--cfg=network/model:CM02",
    "--cfg=network/crosstraffic:0",
    "--cfg=network/TCP-gamma:0",
    "--cfg=maxmin/precision:1e-12",
    "--log=root.thresh:warning",
]
MOST_SECONDS_APART = 1e-5


def largest_difference(run: dict[str, Any]) -> float:
    engine = simgrid.Engine(["replay", *OPTIONS])
    zone = simgrid.NetZone.create_full_zone("cluster")
    hosts = range(run["hosts"])
    link = zone.create_link("link", run["link"]).seal()
    disks = [zone.create_link(f"disk{host}", run["disk"]).seal() for host in hosts]
    ports = [zone.create_link(f"port{host}", run["port"]).seal() for host in hosts]
    readers = [zone.create_host(f"reader{host}", 1.0).seal() for host in hosts]
    sources = {
        host: zone.create_host(f"source{host}", 1.0).seal() for host in [None, *hosts]
    }
    for holder, source in sources.items():
        for host in hosts:
            if holder == host:
                route = [disks[host]]
            elif holder is None or run["store"]:
                route = [link, ports[host]]
            else:
                route = [disks[holder], link, ports[host]]
            hops = [simgrid.LinkInRoute(hop) for hop in route]
            zone.add_route(
                source.netpoint, readers[host].netpoint, None, None, hops, False
            )
    zone.seal()

    differences: list[float] = []

    def replay(attempt: dict[str, Any]) -> None:
        reader = readers[attempt["host"]]
        reads = [
            simgrid.Comm.sendto_async(sources[holder], reader, size)
            for size, holder in attempt["reads"]
        ]
        for read in reads:
            read.wait()
        differences.append(abs(simgrid.Engine.clock - attempt["read_by"]))

    def start_all() -> None:
        for attempt in sorted(run["attempts"], key=lambda attempt: attempt["start"]):
            simgrid.this_actor.sleep_until(attempt["start"])
            simgrid.Actor.create("attempt", readers[0], replay, attempt)

    simgrid.Actor.create("clock", readers[0], start_all)
    engine.run()
    if len(differences) != len(run["attempts"]):
        raise RuntimeError(f"{run['name']}: some reads never ended")
    return max(differences)


def main() -> None:
    runs = [json.loads(line) for line in sys.stdin]
    # A process can have only one engine.
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        differences = pool.map(largest_difference, runs, chunksize=1)
    for run, seconds in zip(runs, differences, strict=True):
        print(
            f"{run['name']:32} {len(run['attempts']):5} attempts, at most {seconds:.1e} s apart"
        )
    if max(differences) > MOST_SECONDS_APART:
        sys.exit("the simulators disagree")


if __name__ == "__main__":
    main()
