"""The heaviest independent set, by OR-Tools CP-SAT."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

# CP-SAT takes whole numbers, so weights are rounded to this step.
STEP = 1e-6
LIMIT_S = 60


class Solution(NamedTuple):
    weight: float
    bound: float
    proved: bool
    seconds: float


def covering_cliques(vertices: int, edges: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """Maximal cliques that hold every edge. They bound far better than a constraint for each edge."""
    neighbours = [0] * vertices
    for a, b in edges:
        neighbours[a] |= 1 << b
        neighbours[b] |= 1 << a
    uncovered = neighbours.copy()
    for first in range(vertices):
        while uncovered[first]:
            clique, common = [first], neighbours[first]
            while common:
                clique.append((common & uncovered[first] or common).bit_length() - 1)
                common &= neighbours[clique[-1]]
            members = sum(1 << vertex for vertex in clique)
            for vertex in clique:
                uncovered[vertex] &= ~members
            yield clique


def solve(weights: Sequence[float], edges: Sequence[Sequence[int]], tuned: bool) -> Solution:
    """Only the solver's own time counts. Untuned, it has its default parameters and so every core."""
    model = cp_model.CpModel()
    chosen = [model.new_bool_var(f"x{vertex}") for vertex in range(len(weights))]
    for clique in covering_cliques(len(weights), edges):
        model.add_at_most_one(chosen[vertex] for vertex in clique)
    model.maximize(cp_model.LinearExpr.weighted_sum(chosen, [round(weight / STEP) for weight in weights]))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = LIMIT_S
    if tuned:
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
    start = time.perf_counter()
    status = solver.solve(model)
    seconds = time.perf_counter() - start
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SystemExit(f"CP-SAT found no set in {LIMIT_S} s")
    weight = sum(weight for weight, taken in zip(weights, chosen, strict=True) if solver.value(taken))
    return Solution(weight, solver.best_objective_bound * STEP, status == cp_model.OPTIMAL, seconds)
