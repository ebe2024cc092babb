"""Figures that climb the backbone hop by hop, and the sink's verdict on them, which comes down.

Each verdict starts a numbered *wave*. Pipelined, the sink gives one whenever it likes, and many are
under way at once. In lockstep it gives the next only when every node has reported on the last, and
a node reports only when all its neighbours have that wave too. A wave is then one synchronous
iteration of the whole network, however late its messages are.
"""

from collections.abc import Sequence

import numpy as np

from ..topology.layers import Floats
from .backbone import Backbone
from .post import Post


class Relay:
    """In each round: `listen`, then `report`, and at the sink perhaps `announce`.

    The first `sums` figures are added, and of the `maxima` after them the largest is kept.
    """

    def __init__(
        self, post: Post, backbone: Backbone, sums: int, maxima: int, verdicts: int, lockstep: bool
    ) -> None:
        self._backbone, self._sums, self.lockstep = backbone, sums, lockstep
        # In both topics the wave comes last. Zeros say "nothing from me".
        self._up = post.topic("relay.up", (sums + maxima + 1,))
        self._down = post.topic("relay.down", (verdicts + 1,))
        self._latest: Floats = np.zeros(verdicts + 1)
        self._announced: Floats | None = None
        self.waves = 0  # how many this node has seen

    @property
    def wave(self) -> float:
        return float(self._latest[-1])

    @property
    def verdict(self) -> list[float]:
        """The latest to have come down: zeros until one has."""
        return self._latest[:-1].tolist()  # type: ignore[no-any-return]

    @property
    def pending(self) -> bool:
        """Whether this is the sink, and has a wave to start in its next round."""
        return self._announced is not None

    @property
    def in_step(self) -> bool:
        """Whether every neighbour has this node's wave."""
        return bool((self._down.heard[:, -1] == self._latest[-1]).all())

    def listen(self) -> bool:
        """Pass the latest verdict on, and say whether it is new."""
        parent = self._backbone.parent
        offered = self._announced if parent is None else self._down.heard[parent].copy()
        self._announced = None
        new = False
        if offered is not None and offered[-1] not in (0, self._latest[-1]):
            self._latest, new = offered, True
            self.waves += 1
        if self.lockstep:
            self._down.send(self._latest)
        else:
            self._down.send(self._backbone.children[:, None] * self._latest)
        return new

    def report(self, own: Sequence[float]) -> list[float] | None:
        """Send these figures up with the children's. At the sink, give those of the network."""
        heard, sums = self._up.heard, self._sums
        if self.lockstep:
            heard = heard[self._backbone.children]
            if not (self.in_step and (heard[:, -1] == self._latest[-1] + 1).all()):
                return None
        figures = np.array([*own, self._latest[-1] + 1 if self.lockstep else 0])
        figures[:sums] += heard[:, :sums].sum(axis=0)
        if len(own) > sums:
            figures[sums:] = np.maximum(figures[sums:], heard[:, sums:].max(axis=0, initial=0))
        upward = np.zeros_like(self._up.heard)
        if (parent := self._backbone.parent) is not None:
            upward[parent] = figures
        self._up.send(upward)
        return figures[:-1].tolist() if self._backbone.is_root else None

    def announce(self, verdict: Sequence[float]) -> None:
        self._announced = np.array([*verdict, self._latest[-1] + 1])
