"""The units of the problem, read from the sums that the trees hand down.

Steps and thresholds are made of these alone, so that a change of units changes no round count.
"""

from dataclasses import dataclass

import numpy as np

from ...topology.layers import Floats, Layers
from ..census import HOP_WORK, LOAD, SOURCES, WORK, Census


@dataclass(frozen=True)
class Scale:
    total: Floats  # by layer: its demand's rate
    rate: Floats  # by layer: a typical flow, between one source's rate and the total
    hop_cost: float  # of a hop that the traffic takes, on average
    hops: float  # that the traffic takes, on average


@dataclass(frozen=True)
class Steps:
    """By layer: a typical flow, and the step on a link that carries that and on an idle one."""

    flow: Floats
    busy: Floats
    idle: Floats


class Gauge:
    """It keeps a demand's last figures while its tree is under repair and carries nothing."""

    def __init__(self, layers: Layers) -> None:
        self._layers = layers
        self._figures = np.zeros((HOP_WORK + 1, len(layers.first)))
        self.scale: Scale | None = None

    def read(self, census: Census) -> None:
        layers = self._layers
        # Late layers have no route far from the sink, and early ones are alike; take any that has.
        heard = census.trees.whole[: HOP_WORK + 1, layers.first]
        figures = np.where(heard[LOAD] > 0, heard, self._figures)
        known = figures[LOAD] > 0
        if not known.any() or np.array_equal(figures, self._figures):
            return
        self._figures = figures
        total = np.where(known, figures[LOAD], figures[LOAD, known].mean())
        rate = total / np.maximum(figures[SOURCES], 1.0) ** K["src"]
        load, _, work, hop_work = figures.sum(axis=1).tolist()
        hop_cost = (figures[WORK] @ layers.repeats[layers.first]) / hop_work if work else 1.0
        self.scale = Scale(total[layers.demand], rate[layers.demand], hop_cost, hop_work / load)


K = dict(
    src=0.5,
    kap=0.2,
    lo=0.09,
    sat=0.3,
    be=0.06,
    ga=0.12,
    a=0.94,
    up=0.2,
    tx=0.2,
    tu=0.1,
    eps=3,
    lkap=0.12,
    lsat=0.5,
    llo=0.04,
    kq=5.5,
    qbe=0.028,
)
