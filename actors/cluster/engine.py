"""The Ray engine: the nodes run in actors, which talk to each other and not through this process.

The launcher lets the actors run a batch of rounds at a time, and keeps a second batch ordered so
that they need not wait for it. Actors are started, ended and joined up only at a *pause*, when
every ordered round has been run; what happens in between, their neighbours find out alone.
"""

import secrets
import sys
from collections import deque
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace

import ray

from ...topology.layers import Floats
from ..conditions import Conditions, Setup
from ..engine import Report
from ..events import Listener, Placed, Starting
from ..settings import Settings
from . import session, shipping
from .casualties import Casualties
from .crew import Calls, Crew
from .layout import Layout
from .pace import Pace
from .silence import Place
from .telemetry import Batch, Break, Collator
from .wiring import Wiring
from .worker import Orders

BATCHES_AHEAD = 2


class RayEngine:
    def __init__(self, setup: Setup, settings: Settings, listener: Listener) -> None:
        self._setup, self._settings, self._tell = setup, settings, listener
        self._resources = ExitStack()
        self._secret = secrets.token_bytes(32)
        self._ordered: deque[tuple[range, Calls]] = deque()
        self._reports: deque[Report] = deque()
        self._horizon = self._last_ordered = self._last_reported = 0
        self.processes = 0

    def start(self, conditions: Conditions) -> None:
        self._tell(Starting("starting Ray"))
        session.warm_up(self._settings.address)
        self._pickled_setup = shipping.pickled(self._setup)
        modules = shipping.modules_for(self._setup.method)
        self._resources.enter_context(session.connected(self._settings.address))
        forked = session.is_private() and sys.platform == "linux"
        self._layout = Layout(conditions.records, self._settings.workers, forked)
        self._crew = Crew(ray.put(modules))
        self._resources.callback(self._crew.close)
        self._wiring = Wiring(self._crew, self._layout.peers, self._settings.channel == "ray")
        self._collator = Collator(conditions.records, self._layout.parts)
        self._pace = Pace(self._layout, self._collator.round_bytes, self._setup.asynchronous)
        self._casualties = Casualties(conditions)
        self._horizon = self._last_ordered = self._last_reported = conditions.round
        self.apply(conditions)

    def allow(self, horizon: int) -> None:
        self._horizon = max(self._horizon, horizon)
        self._order_rounds()

    def next_round(self) -> Report:
        if not self._reports:
            self._order_rounds()
            self._collect()
        report = self._reports.popleft()
        self._last_reported += 1
        self._casualties.publish(report, self._last_reported)
        return report

    def apply(self, conditions: Conditions) -> None:
        before, crew = self._casualties.conditions, self._crew
        self._casualties.update(conditions)
        vacant = []
        for index, part in enumerate(self._layout.parts):
            lives = _lives(self._casualties.conditions, part)
            if not lives & _lives(before, part):  # a process ends with the last of its nodes
                crew.dismiss(index)
            if lives and index not in crew.present and index not in crew.absent:
                vacant.append(index)
        if vacant:
            self._hire(vacant)
        self._bring_up_to_date(list(crew.present))

    def prices(self) -> dict[str, Floats]:
        answers = self._crew.gather(self._crew.ask_all("prices")).values()
        self._take_stock(self._last_ordered + 1)
        prices = {name: values for answer in answers for name, values in answer.items()}
        return {
            name: prices[name] for name in self._casualties.conditions.records if name in prices
        }

    def close(self) -> None:
        self._ordered.clear()
        self._resources.close()

    def _hire(self, indices: Collection[int]) -> None:
        layout, first = self._layout, not self.processes

        def placed(index: int, place: Place) -> None:
            self.processes += 1
            self._wiring.cut(index)
            self._tell(Placed(tuple(layout.parts[index]), place.pid, place.host))
            if first:
                self._tell(Starting("starting actors", self.processes, len(indices)))

        if first:
            self._tell(Starting("starting actors", 0, len(indices)))
        common = (self._settings.channel, self._secret, self._pickled_setup)
        orders = {i: (Orders(i, layout.peer_of[i], *common), layout.homes[i].id) for i in indices}
        self._crew.hire(orders, placed)

    def _bring_up_to_date(self, indices: Collection[int]) -> None:
        """At a pause: tell these actors the conditions, and make every missing channel."""
        crew, parts = self._crew, self._layout.parts
        conditions = replace(self._casualties.conditions, round=self._last_ordered)
        crew.gather(crew.ask("apply", {i: (conditions.of(parts[i]),) for i in indices}))
        self._wiring.complete()
        self._take_stock(self._last_ordered + 1)

    def _order_rounds(self) -> None:
        while len(self._ordered) < BATCHES_AHEAD and self._last_ordered < self._horizon:
            count = min(self._pace.batch, self._horizon - self._last_ordered)
            if count < self._pace.batch and (self._ordered or self._reports):
                return  # the horizon may yet move, and a short batch costs as much as a long one
            back = self._crew.returning()
            if back or self._wiring.missing():
                if self._ordered:
                    return
                self._readmit(back)
            rounds = range(self._last_ordered + 1, self._last_ordered + count + 1)
            self._ordered.append((rounds, self._crew.ask_all("advance", count, self._pace.period)))
            self._last_ordered += count

    def _readmit(self, indices: Collection[int]) -> None:
        for index in indices:
            self._crew.readmit(index)
            self._wiring.cut(index)
            self._casualties.thaw(self._layout.parts[index], self._last_ordered + 1)
        self._bring_up_to_date(indices)

    def _collect(self) -> None:
        """Wait for the oldest batch. The actors of a lost machine are to be one fault, not many."""
        first, crew = self._ordered[0][0][0], self._crew
        absent_before = len(crew.absent)
        breaks = self._collect_batch()
        while self._ordered and (crew.lost or len(crew.absent) > absent_before):
            breaks += self._collect_batch()
        self._take_stock(min((broken.round for broken in breaks), default=first))

    def _collect_batch(self) -> list[Break]:
        rounds, calls = self._ordered.popleft()
        batches: dict[int, Batch] = self._crew.gather(calls)
        for index, batch in batches.items():
            for _, peer, silent in batch.breaks:
                self._wiring.cut(index, [peer])
                if silent and peer in self._crew.present:
                    self._crew.exclude(peer)
        self._pace.learn(len(rounds), batches)
        self._reports += self._collator.collate(rounds, batches)
        return [broken for batch in batches.values() for broken in batch.breaks]

    def _take_stock(self, round: int) -> None:
        """Record the actors that have been lost or are absent, as of this round."""
        while self._crew.lost:
            self._casualties.die(self._layout.parts[self._crew.lost.pop()], round)
        for index in self._crew.absent:
            self._casualties.freeze(self._layout.parts[index], round)


def _lives(conditions: Conditions, names: Collection[str]) -> set[tuple[str, int]]:
    presence = conditions.presence
    return {(name, presence[name].life) for name in names if presence[name].state != "dead"}
