"""Runs the rows of docs/performance.md that are named, or all of them. `make bench` builds what it needs."""

import os
import platform
import sys
import time
from importlib.metadata import version
from pathlib import Path

import measure
import peers
import scale

PEERS = (peers.kernel, peers.superframe, peers.sets, peers.halls, peers.tuned)
ROWS = {row.__name__: row for row in (*PEERS, scale.cores, scale.length, scale.size, scale.cells, scale.pace)}


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}; "
        f"Python {platform.python_version()}, SimPy {version('simpy')}, OR-Tools {version('ortools')}"
    )


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in ROWS]:
        raise SystemExit(f"there is no row {unknown[0]}; the rows are {' '.join(ROWS)}")
    print(machine())
    start = time.perf_counter()
    for name in names or ROWS:
        print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
        ROWS[name]()
    print(f"\nTargets missed: {len(measure.missed)}. This took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main(sys.argv[1:])
