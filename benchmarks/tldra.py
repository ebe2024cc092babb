"""TLDRA's iteration counts by the thesis's own rule (3.2.2): its Lagrangian to within 0.01 %."""

import argparse
from collections.abc import Sequence
from functools import partial

import numpy as np
from common import feasible, print_header, print_row
from estimates import mean

from sinkward.actors.events import Event, Sample
from sinkward.actors.settings import Settings
from sinkward.actors.supervisor import supervise
from sinkward.algorithms.reference.optimum import solve
from sinkward.topology.generate import families
from sinkward.topology.model.problem import Problem
from sinkward.topology.model.scenario import Scenario

TOLERANCE = 1e-4
HOLD = 3  # iterations
# The capacities, and the length of the inner loop.
CASES = (
    ("links", families.collection_links, 500),
    ("links", families.collection_links, 50),
    ("nodes", families.collection_nodes, 500),
)


class Loops:
    """It follows one phase, round by round. An iteration is one whole inner loop.

    `inner_rounds` has, for each iteration, the rounds that the Lagrangian needed to come within
    the tolerance of the value at which that iteration ended.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._values: list[float] = []  # in the iteration under way
        self._ends: list[float] = []
        self.inner_rounds: list[int] = []

    def add(self, lagrangian: float, iterations: int) -> None:
        """`iterations` counts those that have ended, by this round."""
        if self._values or lagrangian:  # it is 0 until the nodes begin
            self._values.append(lagrangian)
        if iterations > len(self._ends):
            self._ends.append(lagrangian)
            self.inner_rounds.append(self._steps_to(lagrangian, self._values))
            self._values = []

    def iterations_to(self, optimum: float) -> int | None:
        """How many it took for the Lagrangian to stay near the optimum; None if it did not."""
        needed = self._steps_to(optimum, self._ends)
        return needed if needed <= len(self._ends) else None

    def _steps_to(self, goal: float, values: Sequence[float]) -> int:
        """The place, from 1, of the value from which all are within the tolerance of the goal."""
        reach = self._tolerance * abs(goal)
        far = (place for place, value in enumerate(values, 1) if abs(value - goal) > reach)
        return max(far, default=0) + 1


def counts(problem: Problem, inner: int) -> tuple[float, ...]:
    loops, optimum = Loops(TOLERANCE), solve(problem).objective or np.nan

    def listener(event: Event) -> None:
        if isinstance(event, Sample):
            ended = len(loops.inner_rounds)
            loops.add(event.lagrangian or 0.0, event.iterations or 0)
            if len(loops.inner_rounds) > ended and loops.iterations_to(optimum) == ended - HOLD:
                raise KeyboardInterrupt  # the Lagrangian ends the run, and not the error

    rule = {"tol": TOLERANCE, "hold": 1000, "max_rounds": 1000 * inner, "as_published": True}
    chosen = {"parameters": {"inner": inner}, "lagrangian": True, "delivery": False}
    supervise(Scenario(problem), Settings("tldra", "sim", **rule, **chosen), listener)
    return loops.iterations_to(optimum) or np.inf, loops.inner_rounds[0], loops.inner_rounds[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[3, 6])
    parser.add_argument("--networks", type=int, default=5)
    given = parser.parse_args()
    print_header("nodes", "capacities", "R(k)", "mean iterations", "first inner loop", "last")
    for size in given.sizes:
        for name, family, inner in CASES:
            problems = feasible(partial(family, size=size), given.networks)
            columns = zip(*(counts(problem, inner) for problem in problems), strict=True)
            print_row(size**2, name, inner, *(mean(column, ".1f") for column in columns))


if __name__ == "__main__":
    main()
