"""The bookkeeping that the built-in methods share, so that each holds little but its equations."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ..topology.layers import Floats
from .census import Census
from .handler import Handler, Inbox, Outbox
from .lanes import Carry, Lanes
from .post import Post
from .record import Record


class Router(Handler):
    """A handler that has its links as arrays (`lanes`), a `census`, and topics (`post`).

    A subclass declares its topics in `__init__`, does a round's work in `iterate`, and leaves what
    it sends in `flow`. It is settled when `iterate` says that nothing moved and nothing was sent.
    """

    needs_backbone: ClassVar[bool] = False

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self.layers = record.firmware.layers
        self.constants = record.firmware.parameters
        self.lanes = Lanes(record)
        self.post = Post(record.neighbours)
        self.census = Census(self.post, record, self.lanes, self.wants_backbone())
        self.flow: Floats = np.zeros((self.lanes.count, self.layers.count))
        self._found: set[str] = set()
        self._stale = False

    def wants_backbone(self) -> bool:
        return self.needs_backbone

    @abstractmethod
    def iterate(self, census_changed: bool) -> bool:
        """Do one round's work, and say whether this node's values are still moving.

        `census_changed` is true in the first round and after `relink` too.
        """

    def relink(self, carry: Carry) -> None:
        """The neighbours or the record changed: pass each per-neighbour array through `carry`.

        `lanes`, `flow` and the topics are up to date already.
        """

    def step(self, inbox: Inbox) -> Outbox:
        if self._stale:
            self._refresh()
        self.post.open(inbox)
        moving = self.iterate(self.census.update())
        self.settled = not (moving or self.post.outbox or self.census.waiting)
        return self.post.outbox

    def flows(self) -> Floats:
        return self.flow

    def neighbour_lost(self, neighbour: str) -> None:
        self._stale = True

    def neighbour_found(self, neighbour: str) -> None:
        self._found.add(neighbour)
        self._stale = True

    def record_changed(self) -> None:
        self._stale = True

    def _refresh(self) -> None:
        carry = Carry(self.lanes.neighbours, self.record.neighbours, self._found)
        self.lanes = Lanes(self.record)
        self.post.relink(self.lanes.neighbours, carry)
        self.census.relink(self.record, self.lanes, carry)
        self.flow = carry(self.flow)
        self.relink(carry)
        self._found, self._stale = set(), False
