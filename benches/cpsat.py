#!/usr/bin/env python3
"""OR-Tools CP-SAT as a peer: `cpsat.py SECONDS < INSTANCE.json`.

Prints one line of JSON: "assignment", which is null if no plan was found in
time, and "solve_seconds". Building the model is not charged to the solver.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import math
import os
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

ORTOOLS = "ortools==9.15.6755"
THREADS = 2


def import_cp_model() -> Any:
    """Falls back on a private copy of OR-Tools, installed on first use."""
    if importlib.util.find_spec("ortools") is None:
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = cache / "locsched" / f"ortools-{sys.implementation.cache_tag}"
        if not (folder / "ortools").is_dir():
            install = ["pip", "install", "--quiet", "--target", str(folder), ORTOOLS]
            subprocess.run(
                [sys.executable, "-m", *install], check=True, stdout=sys.stderr
            )
        sys.path.insert(0, str(folder))
    return importlib.import_module("ortools.sat.python.cp_model")


class Option(NamedTuple):
    """A server where a task may run. The time has the transfer, not the penalty."""

    server: int
    time: int
    remote: bool


@dataclass
class Problem:
    """An instance in the coarsest unit that makes every time an integer."""

    loads: list[int]
    limits: list[int]
    options: list[tuple[Option, ...]]
    delays: list[int]  # f(0), f(1), ..., f(task count)


def exact_time(task: Any, index: int, server: Any) -> tuple[Fraction, bool] | None:
    """A task's time on a server and whether it is remote; None if it is barred."""
    row = task.get("durations")
    if row is None:
        time = task["duration"] * server.get("slowdown", 1)
    else:
        time = row[index] if isinstance(row, list) else row.get(server["id"])
    if time is None or server["id"] in task.get("exclude", []):
        return None
    remote = "replicas" in task and server["id"] not in task["replicas"]
    return time + remote * task.get("transfer", 0), remote


def exact_delays(penalty: Any, task_count: int) -> list[Fraction]:
    counts = range(1, task_count + 1)
    if table := penalty.get("table"):
        return [Fraction(0)] + [table[min(p, len(table)) - 1] for p in counts]
    base, step = penalty.get("base", 0), penalty.get("per_remote_task", 0)
    return [Fraction(0)] + [base + step * p for p in counts]


def in_integers(instance: Any) -> Problem:
    servers, tasks = instance["servers"], instance["tasks"]
    loads = [server.get("load", 0) for server in servers]
    delays = exact_delays(instance.get("penalty", {}), len(tasks))
    rows = [
        [(s, *pair) for s, at in enumerate(servers) if (pair := exact_time(t, s, at))]
        for t in tasks
    ]
    times = {*loads, *delays, *(time for row in rows for _, time, _ in row)}
    scale = Fraction(math.lcm(*(time.denominator for time in times)))
    scale /= math.gcd(*(int(time * scale) for time in times)) or 1
    ticks = {time: int(time * scale) for time in times}
    return Problem(
        loads=[ticks[load] for load in loads],
        limits=[int(server.get("max_tasks", len(tasks))) for server in servers],
        options=[tuple(Option(s, ticks[w], r) for s, w, r in row) for row in rows],
        delays=[ticks[delay] for delay in delays],
    )


def greedy_makespan(problem: Problem, *, stay_local: bool) -> int | None:
    """Longest task first, to where it ends soonest; None if the limits trap it."""
    loads, room = problem.loads.copy(), problem.limits.copy()
    remote = [0] * len(loads)
    for row in sorted(problem.options, key=lambda row: -min(o.time for o in row)):
        delay = problem.delays[sum(remote) + 1]
        ranked = [
            (
                stay_local and o.remote,
                loads[o.server] + o.time + (remote[o.server] + o.remote) * delay,
                o,
            )
            for o in row
            if room[o.server]
        ]
        if not ranked:
            return None
        _, _, best = min(ranked)
        loads[best.server] += best.time
        remote[best.server] += best.remote
        room[best.server] -= 1
    delay = problem.delays[sum(remote)]
    return max(load + count * delay for load, count in zip(loads, remote))


def upper_bound(problem: Problem) -> int:
    slowest = sum(max(o.time for o in row) for row in problem.options)
    worst = max(problem.loads) + slowest + len(problem.options) * problem.delays[-1]
    found = [greedy_makespan(problem, stay_local=local) for local in (True, False)]
    return min(worst if makespan is None else makespan for makespan in found)


def add_penalty(model: Any, remote: list[Any], delays: list[int], most: int) -> Any:
    """Each server's delay, given its count of remote tasks.

    One flag for each total count lets the solver branch on it, and gives the
    relaxation the convex hull of p f(p), which the products alone would not.
    """
    flags = [model.new_bool_var("") for _ in delays]
    model.add_exactly_one(flags)
    model.add(sum(remote) == sum(p * flag for p, flag in enumerate(flags)))
    delay = model.new_int_var(0, delays[-1], "delay")
    model.add(delay == sum(f * flag for f, flag in zip(delays, flags)))

    waits = [model.new_int_var(0, most, "") for _ in remote]
    for wait, terms in zip(waits, remote):
        count = model.new_int_var(0, len(delays) - 1, "")
        model.add(count == terms)
        model.add_multiplication_equality(wait, [count, delay])
    model.add(sum(waits) == sum(p * delays[p] * flag for p, flag in enumerate(flags)))
    return waits


def build(model: Any, problem: Problem) -> list[tuple[list[int], dict[Option, Any]]]:
    """Returns each group of like tasks, with a variable for how many take each option.

    Counting like tasks removes their symmetry, and a greedy makespan prunes
    the options and the remote counts that cannot beat it.
    """
    servers, most = range(len(problem.loads)), upper_bound(problem)
    alike = defaultdict(list)
    for task, row in enumerate(problem.options):
        alike[row].append(task)

    groups = []
    taken: list[list[tuple[Option, Any]]] = [[] for _ in servers]
    for row, tasks in alike.items():
        counts = {
            o: model.new_int_var(0, len(tasks), "")
            for o in row
            if problem.loads[o.server] + o.time + o.remote * problem.delays[1] <= most
        }
        model.add(sum(counts.values()) == len(tasks))
        groups.append((tasks, counts))
        for option, count in counts.items():
            taken[option.server].append((option, count))

    shortest = [min(o.time for o in row) for row in problem.options]
    work = sum(problem.loads) + sum(shortest)
    least = max(-(-work // len(servers)), *problem.loads, *shortest)
    makespan = model.new_int_var(least, most, "makespan")
    model.minimize(makespan)

    waits = [0] * len(servers)
    if problem.delays[-1]:
        spare = most * len(servers) - work
        delays = [f for p, f in enumerate(problem.delays) if p * f <= spare]
        remote = [sum(count for o, count in taken[s] if o.remote) for s in servers]
        waits = add_penalty(model, remote, delays, most)
    for s in servers:
        busy = sum(option.time * count for option, count in taken[s])
        model.add(problem.loads[s] + busy + waits[s] <= makespan)
        if problem.limits[s] < len(problem.options):
            model.add(sum(count for _, count in taken[s]) <= problem.limits[s])
    return groups


def solve(instance: Any, seconds: float) -> tuple[dict[str, str] | None, float]:
    problem = in_integers(instance)
    if not problem.options:
        return {}, 0.0
    if not all(problem.options):
        return None, 0.0

    cp_model = import_cp_model()
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    groups = build(model, problem)
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = THREADS
    status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        sys.exit(f"CP-SAT refuses the model: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, solver.wall_time

    task_ids = [task["id"] for task in instance["tasks"]]
    assignment = {}
    for tasks, counts in groups:
        places = [o.server for o, n in counts.items() for _ in range(solver.value(n))]
        for task, server in zip(tasks, places, strict=True):
            assignment[task_ids[task]] = instance["servers"][server]["id"]
    return assignment, solver.wall_time


def without_nulls(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in pairs if value is not None}


def main() -> None:
    try:
        (seconds,) = map(float, sys.argv[1:])
    except ValueError:
        sys.exit(__doc__)
    instance = json.load(
        sys.stdin, parse_float=Fraction, object_pairs_hook=without_nulls
    )
    assignment, solve_seconds = solve(instance, seconds)
    print(json.dumps({"assignment": assignment, "solve_seconds": solve_seconds}))


if __name__ == "__main__":
    main()
