"""Compares `locsched shard` with longest-first, and with cargo-nextest's own partitions.

Every splitter sees the same report. Its shards are scored on a second one, if there is one, since
a split is made from one run and used for the next.
"""

import argparse
import json
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

Split = list[list[str]]


@dataclass
class Run:
    """What each test took, and each suite beyond its tests."""

    seconds: dict[str, float]
    suites: dict[str, list[str]]
    setups: dict[str, float]

    def time(self, tests: list[str]) -> float:
        suites = {suite for test in tests for suite in self.suites[test]}
        return sum(self.seconds[test] for test in tests) + sum(
            self.setups[s] for s in suites
        )


def output(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def read(locsched: str, report: str) -> Run:
    instance = json.loads(output(locsched, "convert", report, "--servers", "1"))
    return Run(
        {task["id"]: task["duration"] for task in instance["tasks"]},
        {task["id"]: task.get("groups", []) for task in instance["tasks"]},
        {group["id"]: group["setup"] for group in instance.get("groups", [])},
    )


def longest_first(run: Run, units: Split, count: int) -> Split:
    """Gives each unit, longest first, to the shard that ends soonest with it, set-ups included."""
    shards: Split = [[] for _ in range(count)]
    paid: list[set[str]] = [set() for _ in range(count)]
    loads = [0.0] * count
    for unit in sorted(units, key=run.time, reverse=True):
        suites = {suite for test in unit for suite in run.suites[test]}
        work = sum(run.seconds[test] for test in unit)
        ends = [
            load + work + sum(run.setups[suite] for suite in suites - own)
            for load, own in zip(loads, paid, strict=True)
        ]
        best = ends.index(min(ends))
        loads[best] = ends[best]
        shards[best] += unit
        paid[best] |= suites
    return shards


def by_suite(run: Run) -> Split:
    units: dict[str, list[str]] = defaultdict(list)
    for test, suites in run.suites.items():
        units[suites[0] if suites else test].append(test)
    return list(units.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report")
    parser.add_argument("next_report", nargs="?")
    parser.add_argument("--locsched", default="locsched")
    parser.add_argument(
        "--nextest", metavar="FLAGS", help="those of the runs, as --nextest=FLAGS"
    )
    parser.add_argument("--shards", type=int, nargs="+", default=[2, 4, 8, 16])
    args = parser.parse_args()
    known = read(args.locsched, args.report)
    scored = read(args.locsched, args.next_report or args.report)

    def ours(count: int) -> Split:
        command = [
            args.locsched,
            "shard",
            args.report,
            "--shards",
            str(count),
            "--index",
        ]
        return [output(*command, str(k + 1)).splitlines() for k in range(count)]

    def partition(kind: str) -> Callable[[int], Split]:
        command = [
            "cargo",
            "nextest",
            "list",
            "-T",
            "oneline",
            *shlex.split(args.nextest),
        ]

        def shard(k: int, count: int) -> list[str]:
            listed = output(*command, "--partition", f"{kind}:{k + 1}/{count}")
            return [line.replace(" ", "::", 1) for line in listed.splitlines()]

        return lambda count: [shard(k, count) for k in range(count)]

    splitters: dict[str, Callable[[int], Split]] = {
        "`locsched shard`": ours,
        "longest test first": lambda n: longest_first(
            known, [[t] for t in known.seconds], n
        ),
    }
    if known.setups:
        splitters["longest suite first"] = lambda n: longest_first(
            known, by_suite(known), n
        )
    if args.nextest is not None:
        splitters |= {
            f"nextest's `{kind}`": partition(kind)
            for kind in ("count", "hash", "slice")
        }

    tests = list(scored.seconds)
    print(f"{len(tests)} tests, {scored.time(tests):.1f} s in all")
    print(
        "| longest shard, s |",
        " | ".join(f"{count} shards" for count in args.shards),
        "|",
    )
    print("|---|" + "--:|" * len(args.shards))
    for name, split in splitters.items():
        splits = [split(count) for count in args.shards]
        for shards in splits:
            assert sorted(test for shard in shards for test in shard) == sorted(
                tests
            ), name
        longest = (max(map(scored.time, shards)) for shards in splits)
        print(f"| {name} |", " | ".join(f"{time:.1f}" for time in longest), "|")


if __name__ == "__main__":
    main()
