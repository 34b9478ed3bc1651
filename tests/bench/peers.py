"""The rows that set Pencilbeam beside another program."""

import math
from functools import partial
from typing import Any

import cp_sat
import formulas
import simpy_hub
from measure import at_least, nexosim, ours, report, require, timed
from simpy_superframe import Superframe

ROOM = {"area_m": [10, 10]}
HALLS = [
    {"links": 500, "area_m": [30, 30], "min_link_m": 1, "max_link_m": 5},
    {"links": 1000, "area_m": [60, 60], "min_link_m": 1, "max_link_m": 5},
]


def kernel() -> None:
    """A hub and 2N spokes, in million messages a CPU second; medians of 5"""
    for n in (10, 1000):
        spokes = 2 * n
        rounds, few = 1_000_000 // (2 * spokes), 100_000 // (2 * spokes)
        sides = timed(
            partial(ours, "hub", [spokes, rounds]),
            partial(nexosim, spokes, rounds),
            partial(simpy_hub.exchange, spokes, few),
        )
        require(sides[0][1] == sides[1][1], "nexosim's messages or clock")
        require(ours("hub", [spokes, few]) == sides[2][1], "SimPy's messages or clock")
        own, *others = (messages / seconds / 1e6 for seconds, (messages, _) in sides)
        for name, theirs, target in zip(("nexosim", "SimPy"), others, (2, 25), strict=True):
            at_least(f"N = {n}, against {name}", own / theirs, target, f"{own:.2f} against {theirs:.3f}")


def superframe() -> None:
    """A superframe on a new ten-link topology, in CPU time; medians of 5, on 5,000 rooms (the peers: 200 of them)"""
    study = {"scenario": {"superframes": 1, "topology": {"links": 10, **ROOM}}}
    rooms = []
    for case in ours("decisions", {**study, "runs": 200}):
        links = [(complex(*tx), complex(*rx)) for tx, rx in case["links"]]
        rooms.append((links, complex(*case["coordinator"])))
        model = Superframe(*rooms[-1])
        for result in (model.run(), formulas.superframe(links)):
            require([[link, 90 / beams] for link, beams in result.grants.items()] == case["grants"], "the grants")
            require(math.isclose(result.slot_bps_hz, case["slot_bps_hz"], rel_tol=1e-9), "the throughput")
        require(model.post.deliveries == case["deliveries"], "the number of messages")
        require(model.env.now == round(case["simulated_s"] * 1e9), "the superframe's length")
    sides = timed(
        lambda: ours("rooms", {**study, "runs": 5000}),
        lambda: len([Superframe(*room).run() for room in rooms]),
        lambda: len([formulas.superframe(links) for links, _ in rooms]),
    )
    own, *others = (seconds / count * 1e6 for seconds, count in sides)
    for name, theirs, target in zip(("SimPy", "the formulas in plain Python"), others, (50, 8), strict=True):
        at_least(f"against {name}", theirs / own, target, f"{own:.1f} µs against {theirs:.0f} µs")


def both_solve(topology: dict[str, Any], seed: int, tuned: bool = False) -> tuple[cp_sat.Solution, cp_sat.Solution]:
    graph = ours("graph", {"seed": seed, "superframes": 1, "mac": {"slots": 1}, "topology": topology})
    own = cp_sat.Solution(*(graph[field] for field in cp_sat.Solution._fields))
    theirs = cp_sat.solve(graph["weights"], graph["edges"], tuned)
    rounding = cp_sat.STEP * topology["links"]
    require(theirs.weight <= own.bound + rounding and own.weight <= theirs.bound + rounding, "a set passes a bound")
    return own, theirs


def sets() -> None:
    """Protocol I's set in 10 × 10 m against CP-SAT, in elapsed time; the least ratio, and the summed times"""
    for links, rooms, target in ((60, 3, 10), (100, 3, 10), (200, 3, 10), (500, 1, 1)):
        pairs = [both_solve({"links": links, **ROOM}, seed) for seed in range(1, rooms + 1)]
        ratio = min(theirs.seconds / own.seconds for own, theirs in pairs)
        own_proofs, their_proofs = (sum(pair[side].proved for pair in pairs) for side in (0, 1))
        own_ms, their_ms = (1e3 * sum(pair[side].seconds for pair in pairs) for side in (0, 1))
        detail = f"{own_ms:.1f} ms against {their_ms:.0f} ms; of {rooms}, {own_proofs} proved against {their_proofs}"
        report(f"{links} links", f"{ratio:.1f}×", f"≥ {target}×", own_proofs == rooms and ratio >= target, detail)


def hall_name(hall: dict[str, Any]) -> str:
    return "{} links in {} × {} m".format(hall["links"], *hall["area_m"])


def outcome(side: cp_sat.Solution) -> str:
    proof = "proved" if side.proved else f"bound {side.bound / side.weight - 1:+.1%}"
    return f"{side.weight:.2f} in {side.seconds:.2f} s ({proof})"


def halls() -> None:
    """Protocol I's set of links 1 to 5 m long against CP-SAT given 60 s, in elapsed time; one hall each"""
    for hall in HALLS:
        own, theirs = both_solve(hall, 1)
        share, detail = own.weight / theirs.weight, f"{outcome(own)} against {outcome(theirs)}"
        report(f"{hall_name(hall)}, weight", f"{share:.2%}", "≥ 99.5%", share >= 0.995, detail)
        at_least(f"{hall_name(hall)}, time", theirs.seconds / own.seconds, 20, "")


def tuned() -> None:
    """The same halls, against CP-SAT on one worker with linearization_level = 2; no target"""
    for hall in HALLS:
        own, theirs = both_solve(hall, 1, tuned=True)
        print(f"  {hall_name(hall):<46} {own.weight / theirs.weight:>9.2%}  {outcome(own)} against {outcome(theirs)}")
