#!/usr/bin/env python3
"""OR-Tools CP-SAT as a peer: `cpsat.py SECONDS < INSTANCE.json`.

Prints a `Reply` as one line of JSON. The solver starts from a greedy plan, and
is charged neither for that plan nor for building the model.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import math
import os
import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

ORTOOLS = "ortools==9.15.6755"
THREADS = 2  # At equal CPU time, eight gave no better plans on the paper's classes.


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
    tick: Fraction  # in the instance's own unit


class Plan(NamedTuple):
    makespan: int
    choices: dict[int, Option]  # by task


@dataclass
class Reply:
    assignment: dict[str, str] | None  # None if no plan is known when time is up
    lower_bound: str = "0"  # a string, to keep the decimal exact
    solve_seconds: float = 0
    cpu_seconds: float = 0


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
        tick=1 / scale,
    )


def greedy(problem: Problem, *, stay_local: bool) -> Plan | None:
    """Longest task first, to where it ends soonest; None if the limits trap it."""
    loads, room = problem.loads.copy(), problem.limits.copy()
    remote = [0] * len(loads)
    choices = {}
    rows = enumerate(problem.options)
    for task, row in sorted(rows, key=lambda entry: -min(o.time for o in entry[1])):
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
        choices[task] = best
        loads[best.server] += best.time
        remote[best.server] += best.remote
        room[best.server] -= 1
    delay = problem.delays[sum(remote)]
    return Plan(max(load + n * delay for load, n in zip(loads, remote)), choices)


def first_plan(problem: Problem) -> Plan | None:
    plans = [greedy(problem, stay_local=local) for local in (True, False)]
    return min(filter(None, plans), key=lambda plan: plan.makespan, default=None)


def shortest_times(problem: Problem) -> list[int]:
    return [min(o.time for o in row) for row in problem.options]


def least_makespan(problem: Problem) -> int:
    shortest = shortest_times(problem)
    work = sum(problem.loads) + sum(shortest)
    return max(-(-work // len(problem.loads)), *problem.loads, *shortest)


def worst_makespan(problem: Problem) -> int:
    slowest = sum(max(o.time for o in row) for row in problem.options)
    return max(problem.loads) + slowest + len(problem.options) * problem.delays[-1]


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


def build(
    model: Any, problem: Problem, start: Plan | None
) -> list[tuple[list[int], dict[Option, Any]]]:
    """Returns each group of like tasks, with a variable for how many take each option.

    Counting like tasks removes their symmetry, and the start prunes the options
    and the remote counts that cannot beat it.
    """
    servers = range(len(problem.loads))
    most = start.makespan if start else worst_makespan(problem)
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
        chosen = Counter(start.choices[task] for task in tasks) if start else None
        for option, count in counts.items():
            taken[option.server].append((option, count))
            if chosen:
                model.add_hint(count, chosen[option])

    makespan = model.new_int_var(least_makespan(problem), most, "makespan")
    model.minimize(makespan)

    waits = [0] * len(servers)
    if problem.delays[-1]:
        spare = most * len(servers) - sum(problem.loads) - sum(shortest_times(problem))
        delays = [f for p, f in enumerate(problem.delays) if p * f <= spare]
        remote = [sum(count for o, count in taken[s] if o.remote) for s in servers]
        waits = add_penalty(model, remote, delays, most)
    for s in servers:
        busy = sum(option.time * count for option, count in taken[s])
        model.add(problem.loads[s] + busy + waits[s] <= makespan)
        if problem.limits[s] < len(problem.options):
            model.add(sum(count for _, count in taken[s]) <= problem.limits[s])
    return groups


def solve(instance: Any, seconds: float) -> Reply:
    problem = in_integers(instance)
    if not problem.options or not all(problem.options):
        return Reply(assignment=None if problem.options else {})

    cp_model = import_cp_model()
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    start = first_plan(problem)
    groups = build(model, problem, start)
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = THREADS
    began = process_time()
    status = solver.solve(model)
    cpu_seconds = process_time() - began
    if status == cp_model.MODEL_INVALID:
        sys.exit(f"CP-SAT refuses the model: {model.validate()}")

    choices = start.choices if start else {}
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        for tasks, counts in groups:
            taken = [o for o, n in counts.items() for _ in range(solver.value(n))]
            choices.update(zip(tasks, taken, strict=True))
    assignment = {
        instance["tasks"][task]["id"]: instance["servers"][option.server]["id"]
        for task, option in choices.items()
    }
    ticks = max(
        solver.response_proto.inner_objective_lower_bound, least_makespan(problem)
    )
    bound = Decimal(ticks * problem.tick.numerator) / problem.tick.denominator
    return Reply(assignment or None, str(bound), solver.wall_time, cpu_seconds)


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
    print(json.dumps(asdict(solve(instance, seconds))))


if __name__ == "__main__":
    main()
