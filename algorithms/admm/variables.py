"""A node's copies of the flows on its links, and where each stands in its conservation rows.

Every array is lanes by (out, in) by the layer that the flow leaves from. After the neighbours'
lanes come two that lead back to the node itself, so that it holds both copies. In the first,
periodic data waits for a slot. In the second, a sensor takes on its part of an event, or a sink
with a fixed share collects data of any age into the last layer.
"""

import numpy as np

from ...topology.layers import Bools, Floats, Ints, Layers
from ..census import LOAD, Census
from ..forest import DISTANCE, HOPS
from ..lanes import Lanes
from .balance import UNUSED, Balance
from .limits import IN, OUT

WAIT, OWN = -2, -1
INNER_LANES = 2


def tree_flows(census: Census, lanes: Lanes, layers: Layers) -> Floats:
    """The flows if all data followed the trees of least energy."""
    flows = np.zeros((lanes.count + INNER_LANES, 2, layers.count))
    flows[:WAIT, OUT] = census.tree_flows()
    arrival, reported = lanes.incoming.arrival, census.trees.reported(LOAD)
    flows[:WAIT, IN] = reported[np.arange(lanes.count)[:, None], arrival] * (arrival >= 0)
    if census.event.any():
        own_load = census.trees.subtree[LOAD] - reported.sum(axis=0)
        flows[OWN] = np.maximum(own_load, 0.0) * (census.event[layers.demand] & (layers.age == 0))
    return flows


class Variables:
    """`cost` is this end's half of the reduced cost c + d(head) - d(tail).

    d is the distance to a sink, so it is zero on the trees and positive off them, and the prices
    that remain to be found are those of congestion alone.
    """

    def __init__(self, layers: Layers, counts_data: bool) -> None:
        """If flows count data, a source feeds in what it will, and the trees give no start."""
        self._layers, self._counts_data = layers, counts_data
        self._by_share = np.array([term.delivery == "shares" for term in layers.terms])[
            layers.demand
        ]
        self._rows: Ints = np.zeros(0, dtype=np.intp)
        self._reroutings = self._reloadings = 0

    def takes_a_share(self, census: Census) -> Bools:
        """By layer: whether this node is a sink with a fixed share."""
        sharing: Bools = census.collects[self._layers.demand] & self._by_share
        return sharing

    def survey(self, census: Census, lanes: Lanes) -> None:
        if census.reroutings != self._reroutings:
            self._follow_routes(census, lanes)
        sharing = self.takes_a_share(census)
        if census.reloadings != self._reloadings or sharing.any():
            self._follow_loads(census, lanes, sharing)
        self._reroutings, self._reloadings = census.reroutings, census.reloadings

    def _follow_routes(self, census: Census, lanes: Lanes) -> None:
        layers = self._layers
        free = census.collects if self._counts_data else census.absorbs_freely
        feeds = (census.event | self._counts_data) & (census.rates > 0)
        self._feeds: Bools = feeds[layers.demand] & (layers.age == 0)
        rows = self._assign_rows(census, lanes)
        if not np.array_equal(rows, self._rows):
            signs = np.zeros(rows.shape) + np.array([[1.0], [-1.0]])
            self.balance = Balance(rows, signs, np.append(free[layers.demand], True))
            self.used: Floats = (rows != UNUSED).astype(np.float64)
            self._rows = rows
        self.cost = self._reduced_costs(census, lanes) * layers.repeats / 2

    def _follow_loads(self, census: Census, lanes: Lanes, sharing: Bools) -> None:
        layers = self._layers
        self.tree = tree_flows(census, lanes, layers) * (self.used * (not self._counts_data))
        # The trees carry each source's rate, and their sums tell a lone sink what to expect.
        self.supply: Floats = np.vecdot(self.balance.lay_out(self.tree), self.balance.signs)
        if sharing.any():
            owed = np.append(-census.intake[layers.demand] * (layers.age == layers.deadline), 0)
            lines = self.balance.rows
            self.supply = np.where(np.append(sharing, False)[lines], owed[lines], self.supply)

    def _assign_rows(self, census: Census, lanes: Lanes) -> Ints:
        layers = self._layers
        own, outside = np.arange(layers.count), layers.count
        last = own + layers.deadline - layers.age
        sink = census.collects[layers.demand]
        final = sink & ~self._by_share  # data that arrives here goes no further
        row = np.where(final, last, own)
        rows = np.full((lanes.count + INNER_LANES, 2, layers.count), UNUSED)
        rows[:WAIT, OUT] = np.where(census.usable_out & ~final, own, UNUSED)
        behind_is_final = (census.trees.behind(DISTANCE) == 0) & ~self._by_share
        behind_is_final &= census.trees.behind(HOPS) == 0
        entering = census.usable_in & ~behind_is_final
        rows[:WAIT, IN] = np.where(entering, row[lanes.incoming.arrival], UNUSED)
        if layers.timed.any():
            older = np.minimum(own + 1, last)
            waits = layers.periodic & (own < last) & ~sink & census.usable & census.usable[older]
            rows[WAIT] = np.where(waits, [own, older], UNUSED)
            rows[OWN] = np.where(sink & ~final & (own < last), [own, last], UNUSED)
        rows[OWN, OUT, self._feeds], rows[OWN, IN, self._feeds] = outside, own[self._feeds]
        return rows

    def _reduced_costs(self, census: Census, lanes: Lanes) -> Floats:
        trees, layers = census.trees, self._layers
        here = trees.distance
        costs = np.zeros((lanes.count + INNER_LANES, 2, layers.count))
        costs[:WAIT, OUT] = lanes.outgoing.energy[:, None] + trees.beyond(DISTANCE) - here
        arrived = here[lanes.incoming.arrival]
        costs[:WAIT, IN] = lanes.incoming.energy[:, None] + arrived - trees.behind(DISTANCE)
        costs[WAIT, :, :-1] = here[1:] - here[:-1]
        costs[OWN] = np.where(self._feeds, here, 0.0)
        # While a route is under repair its distance is unknown, and the link's own cost stands in.
        plain = np.zeros((len(costs), 2, 1))
        plain[:WAIT, OUT, 0], plain[:WAIT, IN, 0] = lanes.outgoing.energy, lanes.incoming.energy
        return np.where(np.isfinite(costs), costs, plain)
