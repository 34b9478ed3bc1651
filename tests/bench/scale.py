"""The rows that set Pencilbeam beside itself: on more cores, for longer, and with more links."""

import math
import os
import random
import time
from functools import partial
from typing import Any

from measure import at_least, at_most, ours, report, require, timed

# The peak resident size of one and the same run varies by a few percent.
MEMORY_NOISE = 1.05

# What the error advises where the control phases of 1,000 links do not fit the superframe.
ADVISED = {
    ("802.11ad", 1000): [{"probe_every": 8}, {"inr_floor_db": 0}],
    ("802.15.3c", 1000): [{"probe_every": 15}, {"inr_floor_db": 0}],
}


def hall(links: int, superframes: int) -> dict[str, Any]:
    """Links 1 to 5 m long, as dense as 1,000 in 60 × 60 m."""
    side = 60 * math.sqrt(links / 1000)
    topology = {"links": links, "area_m": [side, side], "min_link_m": 1, "max_link_m": 5}
    return {"superframes": superframes, "topology": topology}


def room(links: int, superframes: int, profile: str) -> dict[str, Any]:
    """10 × 10 m, in which a standard's coordinator reaches every link."""
    return {"profile": profile, "superframes": superframes, "topology": {"links": links, "area_m": [10, 10]}}


def storey(cells: int, profile: str, coordination: str) -> dict[str, Any]:
    """Ceiling access points 6 m apart on one channel, each with eight saturated stations under it."""
    draw, columns, devices, links = random.Random(1).random, math.ceil(math.sqrt(cells)), [], []
    for cell in range(cells):
        x, y, point = 6 * (cell % columns), 6 * (cell // columns), f"ap-{cell}"
        devices.append({"name": point, "position": [x + 3, y + 3, 3]})
        for _ in range(8):
            station = [x + 6 * draw(), y + 6 * draw(), 1]
            links.append({"tx": station, "rx": point} if draw() < 0.3 else {"tx": point, "rx": station})
    return {
        "profile": profile,
        "superframes": 300 if profile == "ideal" else 30,
        "devices": devices,
        "links": links,
        "coordinators": [{"device": device["name"]} for device in devices],
        "cells": {"coordination": coordination},
    }


def cores() -> None:
    """A study of 4,000 runs, in elapsed time; medians of 3"""
    allowed = sorted(os.sched_getaffinity(0))
    if len(allowed) < 2:
        print("  This needs two cores.")
        return
    vary = {"topology.links": [10, 30], "scheduler": ["protocol-1", "protocol-2"]}
    study = {"scenario": {"topology": {"links": 10, "area_m": [10, 10]}}, "vary": vary, "runs": 1000}

    def sweep(count: int) -> Any:
        os.sched_setaffinity(0, allowed[:count])
        try:
            return ours("sweep", study)
        finally:
            os.sched_setaffinity(0, allowed)

    (one, first), (two, second) = timed(partial(sweep, 1), partial(sweep, 2), repeats=3, clock=time.perf_counter)
    require(first == second, "summary.csv")
    at_least("two cores against one", one / two, 1.8, f"{two:.2f} s against {one:.2f} s")


def length() -> None:
    """Ten times the superframes, on ten links, in CPU time and peak resident size; medians of 3"""
    for profile, superframes in (("ideal", 3000), ("802.11ad", 100)):
        runs = (partial(ours, "run", room(10, count, profile)) for count in (superframes, 10 * superframes))
        (short, few), (long, many) = timed(*runs, repeats=3)
        name, sizes = f"{profile}, from {superframes:,}", [run["peak_bytes"] / 1e6 for run in (many, few)]
        at_most(f"{name}, time", long / short, 12, f"{long:.2f} s against {short:.2f} s")
        at_most(f"{name}, memory", sizes[0] / sizes[1], MEMORY_NOISE, "{:.1f} MB against {:.1f} MB".format(*sizes))


def size() -> None:
    """Ten times the links in a hall ten times as large, in CPU time and peak resident size; one run each"""
    for links, superframes, limit_mb in ((100, 1000, None), (1000, 30, 300), (1000, 200, 300), (10_000, 2, 4000)):
        runs = (partial(ours, "run", hall(count, superframes)) for count in (links // 10, links))
        (short, _), (long, run) = timed(*runs, repeats=1)
        name = f"{links:,} links, {superframes:,} superframes"
        at_most(f"{name}, time", long / short, 100, f"{long:.2f} s against {short:.3f} s")
        if limit_mb:
            peak_mb = run["peak_bytes"] / 1e6
            report(f"{name}, memory", f"{peak_mb:.0f} MB", f"< {limit_mb} MB", peak_mb < limit_mb, "")


def cells() -> None:
    """Ten times the cells at one density, in CPU time, and the peak resident size of 64; medians of 3"""
    ways = [(profile, "uncoordinated") for profile in ("ideal", "802.11ad", "802.11ad-full")]
    for way in [*ways, ("802.11ad-full", "coordinated")]:
        name = ", ".join(way)
        for few in (1, 4, 9):
            runs = (partial(ours, "run", storey(count, *way)) for count in (few, 10 * few))
            (short, _), (long, _) = timed(*runs, repeats=3)
            at_most(f"{name}, from {few}", long / short, 20, f"{long:.2f} s against {short:.3f} s")
        [(seconds, run)] = timed(partial(ours, "run", storey(64, *way)), repeats=1)
        peak_mb = run["peak_bytes"] / 1e6
        report(f"{name}, 64", f"{peak_mb:.0f} MB", "< 1000 MB", peak_mb < 1000, f"{seconds:.1f} s")


def pace() -> None:
    """Simulated seconds a CPU second under Protocol I in 10 × 10 m, saturated; medians of 5, no target"""
    for profile in ("ideal", "802.11ad", "802.15.3c"):
        for links, superframes in ((10, 1000), (100, 200), (1000, 60 if profile == "ideal" else 20)):
            for mac in ADVISED.get((profile, links), [{}]):
                scenario = {**room(links, superframes, profile), "mac": mac}
                [(seconds, run)] = timed(partial(ours, "run", scenario))
                name = f"{profile}, {links:,} links, {superframes:,} superframes"
                detail = f"{run['slot_airtime']:.0%} of it in slots, {run['goodput_mbps'] / 1e3:.1f} Gb/s"
                settings = "".join(f", mac.{key}={value}" for key, value in mac.items())
                print(f"  {name:<46} {run['simulated_s'] / seconds:>9.1f}  {detail}{settings}", flush=True)
