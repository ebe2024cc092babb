"""A common start without a common clock.

Once the census has been quiet at the backbone's root, the root names a number of rounds to wait,
and each node passes on one fewer. Where rounds are in step, all nodes reach zero together. Where
they are not, some start a little late, and so does a node that joins a running network.
"""

import math

import numpy as np

from .backbone import Backbone
from .post import Post


class Countdown:
    def __init__(self, post: Post, backbone: Backbone) -> None:
        self._topic = post.topic("countdown", (1,), math.inf)
        self._backbone = backbone
        self._quiet = 0
        self._announced = self._left = math.inf
        self.waiting = False  # the count goes on even if no message comes

    def tick(self, census_changed: bool) -> bool:
        """Take part in a round, and say whether the time to start has come."""
        self._left -= 1
        self.waiting = False
        if self._left == math.inf:
            heard = self._topic.heard.min(initial=math.inf) - 1
            self._announced = self._left = min(heard, self._decide(census_changed))
        self.waiting |= 0 < self._left < math.inf
        self.announce()
        return self._left <= 0

    def announce(self) -> None:
        """Tell any neighbour that has not been told."""
        self._topic.send(np.array([self._announced]))

    def _decide(self, census_changed: bool) -> float:
        scales = self._backbone.scales
        if scales is None or not self._backbone.is_root:
            return math.inf
        self._quiet = 0 if census_changed else self._quiet + 1
        self.waiting = True
        return scales.depth if self._quiet > scales.depth else math.inf
