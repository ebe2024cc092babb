"""The claims of Hsiao's thesis that a small network can show, by the methods as published.

docs/replication.md has the same claims at the thesis's own sizes.
"""

from functools import cache

import pytest
import support

from sinkward.topology.generate import families

SMALL = {"nodes": 10, "demands": 3, "packet": 200, "ratio": 2}


@cache
def phase(method="primal-optimal", **change):
    problem = families.hsiao(0, **SMALL | change)
    rule = {"as_published": True, "hold": 5, "max_rounds": 5_000, "delivery": False}
    return support.run(problem, algorithm=method, **rule).phases[0]


@pytest.mark.parametrize("method", ["primal-optimal", "lagrangian"])
def test_both_algorithms_come_near_the_optimum(method):
    assert phase(method).objective == pytest.approx(phase(method).optimum, rel=0.01)


def test_packets_three_times_as_long_cut_the_lifetime_to_under_a_third():
    assert phase(packet=600).objective < phase().objective / 3


def test_more_demands_shorten_the_lifetime():
    assert phase(demands=9).objective < 0.9 * phase().objective
