"""The claims of Madan and Lall that a small network can show, by the methods as published.

docs/replication.md has the same claims at the paper's own sizes.
"""

from functools import cache
from statistics import median

import pytest
import support

from sinkward.actors.events import Sample
from sinkward.topology.generate import families


@cache
def after(method, iterations, seed):
    """The largest imbalance, and the lifetime as a share of the optimum."""
    samples = []

    def listener(event):
        if isinstance(event, Sample):
            samples.append(event)
            if event.iterations == iterations:
                raise KeyboardInterrupt  # it ends the run, and gives the result so far

    rule = {"as_published": True, "hold": iterations, "delivery": False}
    result = support.run(families.lifetime(seed, 10), algorithm=method, listener=listener, **rule)
    assert result.departures == []
    return samples[-1].imbalance, samples[-1].objective / result.phases[0].optimum


def typical(method, iterations):
    runs = [after(method, iterations, seed) for seed in range(3)]
    return [median(figure) for figure in zip(*runs, strict=True)]


def test_the_partial_method_conserves_flow_after_600_iterations():
    imbalance, _ = typical("subgradient-partial", 600)
    assert imbalance < 0.01


def test_the_partial_methods_lifetime_is_near_the_optimum_after_600_iterations():
    _, lifetime = typical("subgradient-partial", 600)
    assert lifetime == pytest.approx(1, abs=0.05)


def test_the_full_method_converges():
    imbalance, lifetime = typical("subgradient-full", 1000)
    assert imbalance < 0.01
    assert lifetime == pytest.approx(1, abs=0.05)
