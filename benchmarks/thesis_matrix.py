"""Iterations that the thesis's printed equations need, counted on their matrix form.

    python benchmarks/thesis_matrix.py grid-100 tldra oldrai oldrao oldrao-newton

This is how the thesis counted them, and is far quicker than the handlers. As there, the error must
stay under 1 % for 500 iterations; those are not counted. For tldra they are of the inner loop.
"""

import argparse
import math
from collections import Counter

import numpy as np
from common import feasible, percentile, print_header, print_row
from thesis import FAMILIES
from thesis_equations import EQUATIONS, first_values, of_kind, system_of

from sinkward.algorithms.reference.optimum import solve
from sinkward.algorithms.reference.reach import reach

TOLERANCE, HOLD, MOST = 0.01, 500, 40_000
STARTS = ("random", "zero", "shortest-path")
DEAD = 1e9  # a cost that shuts a link at once


def converge(system, iterates, optimum):
    """The last iteration over the tolerance, and the final x. Every demand has the rate 1."""
    flows, limits = ~of_kind("z", system.columns), of_kind("lambda", system.rows)
    last = 0
    for number, (x, _) in zip(range(1, MOST), iterates, strict=False):
        if not abs(system.c @ x / optimum - 1) <= TOLERANCE:
            last = number
            continue
        residual = system.a @ (x * flows) - system.b
        excess = residual[limits] / system.b[limits]
        if max(np.abs(residual[~limits]).max(), excess.max()) > TOLERANCE:
            last = number
        elif number - last >= HOLD:
            return last, x
    return math.inf, x


def after_death(problem, system, iterates, x):
    """Kill the busiest relay and carry on. None if the rest cannot carry the demands."""
    loads = Counter()
    for column, flow in zip(system.columns, x, strict=True):
        if column[0] == "x" and column[1][0] not in problem.sources | problem.sinks:
            loads[column[1][0]] += flow
    ((relay, _),) = loads.most_common(1)
    rest = solve(reach(problem, [relay]))
    if rest.status != "optimal" or rest.reach.unreachable:
        return None
    system.c[[column[0] == "x" and relay in column[1] for column in system.columns]] = DEAD
    return converge(system, iterates, rest.objective)[0]


def counts_of(problem, method, seed):
    """From each start, and then after a death that follows the last of them."""
    system, optimum, counts = system_of(problem), solve(problem).objective, []
    for start in STARTS:
        iterates = EQUATIONS[method](system, *first_values(problem, system, start, seed))
        count, x = converge(system, iterates, optimum)
        counts.append(count)
    return [*counts, after_death(problem, system, iterates, x)]


def summary(counts):
    known = [count for count in counts if count is not None]
    remarks = {"infeasible": len(counts) - len(known), "not converged": known.count(math.inf)}
    figures = f"{percentile(known, 50):,.0f} / {percentile(known, 95):,.0f}"
    return figures + "".join(f" ({count} {what})" for what, count in remarks.items() if count)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("methods", nargs="+", choices=EQUATIONS)
    parser.add_argument("--networks", type=int, default=20)
    given = parser.parse_args()
    problems = list(feasible(FAMILIES[given.family], given.networks))
    print_header("median / 95th percentile", *STARTS, "relay dies")
    for method in given.methods:
        table = [counts_of(problem, method, seed) for seed, problem in enumerate(problems)]
        print_row(f"`{method}`", *map(summary, zip(*table, strict=True)))


if __name__ == "__main__":
    main()
