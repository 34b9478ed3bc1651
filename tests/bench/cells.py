"""The comparison in docs/cells.md: cells.py BINARY. The seeds are ones that nothing was tuned on."""

import json
import math
import os
import random
import statistics
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

SEEDS = range(1001, 1051)
# Student's t at 97.5%, for 49 degrees of freedom.
QUANTILE = 2.01

Scenario = dict[str, Any]

WAYS: dict[str, dict[str, Any]] = {
    "uncoordinated": {},
    "clustered": {"coordination": "clustered"},
    "coordinated": {"coordination": "coordinated"},
    "coordinated, 30% of plans lost": {"coordination": "coordinated", "backhaul_loss": 0.3},
    "coordinated, plans 60 ms late": {"coordination": "coordinated", "backhaul_delay_ms": 60},
}


class Result(NamedTuple):
    goodput_mbps: float
    fairness: float
    lost_percent: float
    starved_links: float
    """Those that carry under a tenth of the mean."""


def floor(seed: int) -> Scenario:
    """An access point 1.5 m high in each quarter of 10 × 10 m, each with three saturated stations 1 to 5 m away."""
    draw = random.Random(seed).random
    devices, links = [], []
    for cell in range(4):
        x, y, point = 5 * (cell % 2 + draw()), 5 * (cell // 2 + draw()), f"ap-{cell}"
        devices.append({"name": point, "position": [x, y, 1.5]})
        for _ in range(3):
            angle, metres = math.tau * draw(), 1 + 4 * draw()
            station = [x + metres * math.cos(angle), y + metres * math.sin(angle), 1]
            links.append({"tx": station, "rx": point} if draw() < 0.3 else {"tx": point, "rx": station})
    return {"profile": "802.11ad-full", "seed": seed, "superframes": 50, "devices": devices, "links": links}


def in_cells(room: Scenario, cells: dict[str, Any]) -> Scenario:
    return room | {"coordinators": [{"device": device["name"]} for device in room["devices"]], "cells": cells}


def call(command: str, scenario: Scenario, *options: str) -> str:
    arguments = [sys.argv[1], command, "-", *options]
    return subprocess.run(arguments, input=json.dumps(scenario), text=True, stdout=subprocess.PIPE, check=True).stdout


def run(scenario: Scenario) -> Result:
    """`check` holds the run to the invariants, which forbid a conflict between coordinated cells."""
    call("check", scenario | {"expect": [{"metric": "throughput.goodput_mbps", "min": 1}]})
    summary = json.loads(call("run", scenario, "--json"))
    bursts, rates = summary["messages"]["data"], [link["goodput_mbps"] for link in summary["links"]]
    starved = sum(rate < statistics.mean(rates) / 10 for rate in rates)
    return Result(sum(rates), summary["fairness"], 100 * bursts["lost"] / bursts["sent"], starved)


def show(name: str, rows: Sequence[Sequence[float]]) -> None:
    """Each column's mean, and half the width of its 95% interval."""
    spread = QUANTILE / math.sqrt(len(rows))
    columns = zip(zip(*rows, strict=True), (0, 3, 3, 2), strict=True)
    cells = (
        f"{statistics.mean(own):,.{places}f} ± {spread * statistics.stdev(own):,.{places}f}" for own, places in columns
    )
    print(f"{name:<34}", *(f"{cell:>16}" for cell in cells), flush=True)


def main() -> None:
    rooms = [floor(seed) for seed in SEEDS]
    scenarios = {name: [in_cells(room, cells) for room in rooms] for name, cells in WAYS.items()}
    scenarios["one central coordinator"] = [room | {"coordinator": {"position": [5, 5, 1.5]}} for room in rooms]
    print(" " * 34, *(f"{field:>16}" for field in Result._fields))
    results = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, each in scenarios.items():
            results[name] = list(pool.map(run, each))
            show(name, results[name])
    print("coordinated, floor by floor, less:")
    for name in ("uncoordinated", "one central coordinator"):
        pairs = zip(results["coordinated"], results[name], strict=True)
        show(name, [[a - b for a, b in zip(ours, theirs, strict=True)] for ours, theirs in pairs])


if __name__ == "__main__":
    main()
