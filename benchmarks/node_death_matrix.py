"""The trials of `sinkward experiment node-death`, counted on the thesis's matrix form.

    python benchmarks/node_death_matrix.py --deaths 25

The networks and the victims are the experiment's. As in the thesis, each death starts from the
converged flows and prices, and the error must stay under 1 % for 500 iterations, not counted here.
"""

import argparse
from dataclasses import replace

import numpy as np
from common import print_header, print_row
from thesis_equations import EQUATIONS, first_values, system_of
from thesis_matrix import DEAD, converge, summary

from sinkward.algorithms.reference.optimum import solve
from sinkward.algorithms.reference.reach import reach
from sinkward.launch.experiments.networks import subject
from sinkward.launch.experiments.study_file import load_study

METHODS = ("oldrai", "oldrao", "oldrao-newton")


def without(problem, system, relay):
    """The system and the optimum after the death. None if a demand can no longer be carried."""
    rest = solve(reach(problem, [relay]))
    if rest.status != "optimal" or rest.reach.unreachable:
        return None
    shut = [column[0] == "x" and relay in column[1] for column in system.columns]
    return replace(system, c=np.where(shut, DEAD, system.c)), rest.objective


def counts_of(problem, relays):
    """By method: the iterations after each death."""
    system, optimum = system_of(problem), solve(problem).objective
    deaths = [without(problem, system, relay) for relay in relays]
    counts = {}
    for method in METHODS:
        equations = EQUATIONS[method]
        iterates = equations(system, *first_values(problem, system, "shortest-path"))
        converge(system, iterates, optimum)
        state = next(iterates)
        counts[method] = [
            death and converge(death[0], equations(death[0], *state), death[1])[0]
            for death in deaths
        ]
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--networks", type=int, default=4)
    parser.add_argument("--deaths", type=int, default=30)
    study = load_study("node-death", vars(parser.parse_args()))
    drawn = (subject(study, {}, network) for network in range(study.design.networks))
    found = [counts_of(d.scenario.problem, d.relays[: study.design.deaths]) for d in drawn]
    print_header("method", "trials", "median / 95th percentile")
    for method in METHODS:
        counts = [count for network in found for count in network[method]]
        print_row(f"`{method}`", len(counts), summary(counts))


if __name__ == "__main__":
    main()
