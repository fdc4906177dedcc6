#!/usr/bin/env python3
"""Races `Auto` on instances with rules against a page of code and CP-SAT.

    cargo build --release --features cli
    benches/rules.py [--cpsat SECONDS] [--seeds FIRST COUNT] [FAMILY:TASKSxSERVERS ...]

Each figure is a makespan's excess over the best bound that any contender proves.
CP-SAT runs on the first seed of each size up to 400 tasks. It starts from the
page's plan, and is charged neither for that plan nor for building the model.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from time import process_time
from typing import Any

from cpsat import THREADS, import_cp_model

Json = dict[str, Any]
Plan = list[int]

COMMAND = os.environ.get("LOCSCHED") or str(
    Path(__file__).parent.parent / "target/release/locsched"
)
SIZES = ["180x9", "360x18", "900x12", "2400x48"]
FAMILIES = ["shards", "suite", "services"]
MOST_CPSAT_TASKS = 400


@dataclass
class Problem:
    """A generated instance. All its times are whole, and each server has one slot."""

    text: str
    servers: list[Json]
    tasks: list[Json]
    groups: dict[str, Json]
    step: int

    @classmethod
    def generate(cls, family: str, size: str, seed: int) -> Problem:
        tasks, servers = size.split("x")
        # With a third of the tasks remote, each waits for about a fifth of a task.
        step = math.ceil(300 / int(tasks))
        options = f"--tasks {tasks} --servers {servers} --seed {seed}"
        text = locsched(f"generate {family} {options} --penalty-per-remote-task {step}")
        raw = json.loads(text)
        groups = {group["id"]: group for group in raw["groups"]}
        return cls(text, raw["servers"], raw["tasks"], groups, step)

    def is_remote(self, task: Json, server: Json) -> bool:
        return "replicas" in task and server["id"] not in task["replicas"]

    def time(self, task: Json, server: Json) -> int:
        transfer = task.get("transfer", 0) * self.is_remote(task, server)
        return int(task["duration"] * server.get("slowdown", 1) + transfer)

    def setup(self, name: str, server: Json) -> int:
        group = self.groups[name]
        return 0 if server["id"] in group.get("ready", ()) else group.get("setup", 0)

    def claims(self, task: Json, server: Json) -> list[tuple[Any, int, int]]:
        """What the task takes up there: each as a key, an amount, and its limit."""
        found: list[tuple[Any, int, int]] = [
            ((server["id"], name), need, server["capacity"][name])
            for name, need in task.get("needs", {}).items()
        ]
        for name in task["groups"]:
            for key, place in ("max_per_server", "id"), ("max_per_rack", "rack"):
                if key in self.groups[name]:
                    found.append(((server[place], name), 1, self.groups[name][key]))
        return found

    def makespan(self, plan: Plan | None) -> float:
        """Scored by `locsched check`, which also refuses a plan that breaks a rule."""
        if plan is None:
            return math.inf
        names = {t["id"]: self.servers[s]["id"] for t, s in zip(self.tasks, plan)}
        read, write = os.pipe()
        with os.fdopen(write, "w") as pipe:
            json.dump({"assignment": names}, pipe)
        report = locsched(f"check - /dev/fd/{read}", self.text, (read,))
        os.close(read)
        return float(report.split("makespan")[1].split()[0])


def locsched(arguments: str, given: str = "", files: tuple[int, ...] = ()) -> str:
    command = [COMMAND, *arguments.split()]
    return subprocess.check_output(command, input=given, text=True, pass_fds=files)


def list_schedule(problem: Problem, order: list[int]) -> Plan | None:
    """Each task to the server that may take it and where it ends soonest."""
    loads = [server.get("load", 0) for server in problem.servers]
    used: Counter[Any] = Counter()
    paid: set[tuple[int, str]] = set()
    plan, remote = [0] * len(order), 0
    for index in order:
        task, ends = problem.tasks[index], {}
        for at, server in enumerate(problem.servers):
            claims = problem.claims(task, server)
            if all(used[key] + amount <= most for key, amount, most in claims):
                unpaid = (name for name in task["groups"] if (at, name) not in paid)
                setups = sum(problem.setup(name, server) for name in unpaid)
                delay = problem.step * (remote + 1) * problem.is_remote(task, server)
                ends[at] = loads[at] + problem.time(task, server) + setups + delay
        if not ends:
            return None
        at = plan[index] = min(ends, key=ends.__getitem__)
        loads[at] = ends[at]
        remote += problem.is_remote(task, problem.servers[at])
        paid.update((at, name) for name in task["groups"])
        for key, amount, _ in problem.claims(task, problem.servers[at]):
            used[key] += amount
    return plan


def pack_groups(problem: Problem, end: int) -> Plan | None:
    """Each group whole into the fullest server with room, or else into the emptiest."""
    members = defaultdict(list)
    for index, task in enumerate(problem.tasks):
        members[task["groups"][0]].append((task["duration"], index))
    setups = {name: problem.groups[name].get("setup", 0) for name in members}
    rooms, plan = [end] * len(problem.servers), [0] * len(problem.tasks)
    for name in sorted(
        members, key=lambda g: -setups[g] - sum(t for t, _ in members[g])
    ):
        waiting = sorted(members[name], reverse=True)
        while waiting:
            whole = setups[name] + sum(time for time, _ in waiting)
            at = rooms.index(min((r for r in rooms if r >= whole), default=max(rooms)))
            rooms[at] -= setups[name]
            if waiting[-1][0] > rooms[at]:
                return None
            rest = []
            for time, index in waiting:
                if time > rooms[at]:
                    rest.append((time, index))
                else:
                    rooms[at] -= time
                    plan[index] = at
            waiting = rest
    return plan


def page_of_code(problem: Problem, bound: int) -> Plan | None:
    """What a user would write: pack a suite at rising ends, and list-schedule the rest."""
    tasks = problem.tasks
    if "needs" not in tasks[0]:
        while (plan := pack_groups(problem, bound)) is None:
            bound += max(1, bound // 2000)
        return plan
    longest = sorted(range(len(tasks)), key=lambda t: -tasks[t]["duration"])
    largest = sorted(range(len(tasks)), key=lambda t: -sum(tasks[t]["needs"].values()))
    return list_schedule(problem, longest) or list_schedule(problem, largest)


def cpsat(
    problem: Problem, hint: Plan | None, seconds: float
) -> tuple[Plan | None, int]:
    """Its best plan, and its bound."""
    cp = import_cp_model()
    model, tasks, servers = cp.CpModel(), problem.tasks, problem.servers
    places = [[model.new_bool_var("") for _ in servers] for _ in tasks]
    end = model.new_int_var(0, 10**9, "")
    limits: dict[tuple[Any, int], list[Any]] = defaultdict(list)
    remote: list[list[Any]] = [[] for _ in servers]
    loads = [[server.get("load", 0)] for server in servers]
    paid: dict[tuple[int, str], Any] = {}
    for index, (task, row) in enumerate(zip(tasks, places)):
        model.add_exactly_one(row)
        for at, (server, place) in enumerate(zip(servers, row)):
            if hint:
                model.add_hint(place, hint[index] == at)
            loads[at].append(problem.time(task, server) * place)
            remote[at] += [place] * problem.is_remote(task, server)
            for key, amount, most in problem.claims(task, server):
                limits[key, most].append(amount * place)
            for name in (g for g in task["groups"] if problem.setup(g, server)):
                if (at, name) not in paid:
                    paid[at, name] = model.new_bool_var("")
                    loads[at].append(problem.setup(name, server) * paid[at, name])
                model.add_implication(place, paid[at, name])
    for (_, most), terms in limits.items():
        model.add(sum(terms) <= most)
    if any(remote):
        everywhere = model.new_int_var(0, len(tasks), "")
        model.add(everywhere == sum(map(sum, remote)))
        for load, own in zip(loads, remote):
            here = model.new_int_var(0, len(tasks), "")
            product = model.new_int_var(0, len(tasks) ** 2, "")
            model.add(here == sum(own))
            model.add_multiplication_equality(product, [here, everywhere])
            load.append(problem.step * product)
    for load in loads:
        model.add(sum(load) <= end)
    model.minimize(end)
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = THREADS
    if solver.solve(model) not in (cp.OPTIMAL, cp.FEASIBLE):
        return None, 0
    plan = [[solver.value(place) for place in row].index(1) for row in places]
    return plan, math.ceil(solver.best_objective_bound - 1e-6)


def percent(makespan: float, bound: float) -> str:
    return "no plan" if math.isinf(makespan) else f"{100 * (makespan / bound - 1):.2f}%"


def race(family: str, size: str, seeds: range, seconds: float) -> str:
    ratios: dict[str, list[float]] = defaultdict(list)
    times: dict[str, list[float]] = defaultdict(list)
    against_cpsat = ""
    for seed in seeds:
        problem, ends, bound = Problem.generate(family, size, seed), {}, 0
        for effort in "quick", "normal":
            options = f"solve - --json --stats --threads 1 --effort {effort}"
            plan = json.loads(locsched(options, problem.text))
            ends[effort], bound = plan["makespan"], max(bound, plan["lower_bound"])
            times[effort].append(1000 * plan["solve_seconds"])
        page = page_of_code(problem, bound)
        ends["page"] = problem.makespan(page)
        if seconds and seed == seeds[0] and len(problem.tasks) <= MOST_CPSAT_TASKS:
            began = process_time()
            found, its_bound = cpsat(problem, page, seconds)
            best = max(bound, its_bound)
            against_cpsat = (
                f"{percent(problem.makespan(found), best)} "
                f"in {process_time() - began:.1f} CPU s, against "
                f"{percent(ends['normal'], best)}"
            )
        for name, end in ends.items():
            ratios[name].append(end / bound)
    cells = [family, size]
    for name in "page", "quick", "normal":
        found_plans = [ratio for ratio in ratios[name] if math.isfinite(ratio)] or [
            math.inf
        ]
        cell = f"{percent(mean(found_plans), 1)} ({percent(max(ratios[name]), 1)})"
        cells.append(cell + (f", {mean(times[name]):.1f} ms" if name in times else ""))
    behind = [
        sum(own > page for own, page in zip(ratios[name], ratios["page"]))
        for name in ("quick", "normal")
    ]
    return (
        "| " + " | ".join([*cells, f"{behind[0]}, {behind[1]}", against_cpsat]) + " |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="FAMILY:TASKSxSERVERS")
    parser.add_argument("--cpsat", type=float, default=0, metavar="SECONDS")
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 10])
    options = parser.parse_args()
    first, count = options.seeds
    print(
        "| family | size | the page: mean (worst) | quick | normal "
        "| quick, normal behind the page | CP-SAT against normal |\n" + "|---" * 7 + "|"
    )
    for case in options.cases or [f"{f}:{size}" for f in FAMILIES for size in SIZES]:
        family, size = case.split(":")
        print(
            race(family, size, range(first, first + count), options.cpsat), flush=True
        )


if __name__ == "__main__":
    main()
