"""Timing a piece of work, and printing it beside its target."""

import json
import os
import resource
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
REPEATS = 5

missed: list[str] = []


def call(program: Path, *arguments: object) -> Any:
    """Runs a program that prints JSON."""
    done = subprocess.run([program, *map(str, arguments)], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def ours(job: str, given: object) -> Any:
    return call(TARGET / "release/examples/bench", job, json.dumps(given))


def nexosim(spokes: int, rounds: int) -> Any:
    return call(TARGET / "bench/release/nexosim-hub", spokes, rounds)


def cpu_seconds() -> float:
    """User and system time, of this process and its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(
    *works: Callable[[], Any], repeats: int = REPEATS, clock: Callable[[], float] = cpu_seconds
) -> list[tuple[float, Any]]:
    """Each work's median time and its last result. They take turns, so that all meet the same machine."""
    times: list[list[float]] = [[] for _ in works]
    results: list[Any] = [None] * len(works)
    for _ in range(repeats):
        for place, work in enumerate(works):
            start = clock()
            results[place] = work()
            times[place].append(clock() - start)
    return list(zip(map(statistics.median, times), results, strict=True))


def require(agrees: bool, what: str) -> None:
    """A ratio means nothing unless both sides did the same work."""
    if not agrees:
        raise SystemExit(f"the two sides disagree: {what}")


def report(work: str, figure: str, target: str, met: bool, detail: str) -> None:
    if not met:
        missed.append(work)
    print(f"  {work:<46} {figure:>9}  target {target:<9} {'met' if met else 'MISSED':<7} {detail}", flush=True)


def at_least(work: str, ratio: float, target: float, detail: str) -> None:
    report(work, f"{ratio:.2f}×", f"≥ {target:g}×", ratio >= target, detail)


def at_most(work: str, ratio: float, target: float, detail: str) -> None:
    report(work, f"{ratio:.2f}×", f"≤ {target:g}×", ratio <= target, detail)
