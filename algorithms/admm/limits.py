"""A node's capacities and power limits, as linear rows over its variables.

Variables are lanes by (out, in) by layers. A row is the product of weights on the lanes and weights
on the layers, and is kept as those two factors: with periodic demands there is one for each slot.
"""

import math

import numpy as np

from ...topology.layers import Floats, Ints
from ..lanes import Lanes
from ..record import Record

OUT, IN = 0, 1


class Limits:
    """If `on_battery`, the last row is the battery's, and its owner sets it in each round."""

    def __init__(self, record: Record, lanes: Lanes, lane_count: int, on_battery: bool) -> None:
        layers, links = record.firmware.layers, lanes.count
        self.sending: Floats = np.zeros((lane_count, 2))
        self.sending[:links, OUT] = 1.0
        self.spending: Floats = np.zeros((lane_count, 2))
        self.spending[:links, OUT] = lanes.outgoing.send_energy
        self.spending[:links, IN] = lanes.incoming.receive_energy

        in_each_slot = [(self.sending, record.capacity)]
        for lane in np.flatnonzero(lanes.outgoing.exists):
            alone = np.zeros((lane_count, 2))
            alone[lane, OUT] = 1.0
            in_each_slot.append((alone, lanes.outgoing.capacity[lane]))
        in_each_slot = [limit for limit in in_each_slot if limit[1] < math.inf]
        in_all = [(self.spending, record.max_power)] if record.max_power < math.inf else []
        in_all += [(self.spending, record.battery)] * on_battery

        self._over_layers = np.vstack([layers.distinct_slots, layers.repeats])
        slots, every = len(layers.distinct_slots), [*in_each_slot, *in_all]
        self._over_lanes = np.array([weights for weights, _ in every]).reshape(-1, 2 * lane_count)
        bounds = np.full((len(every), slots + 1), np.inf)
        for row, (_, bound) in enumerate(every):
            bounds[row, slice(slots) if row < len(in_each_slot) else slots] = bound
        self._cells = np.flatnonzero(np.isfinite(bounds))
        self._lane_row, self._layer_row = np.divmod(self._cells, slots + 1)
        self.bounds: Floats = bounds.take(self._cells)
        self.give: Floats = np.zeros(len(self._cells))
        self.multipliers: Floats = np.zeros(len(self._cells))

    def set_battery_row(self, weights: Floats, bound: float, give: float) -> None:
        self._over_lanes[-1], self.bounds[-1], self.give[-1] = weights.ravel(), bound, give

    def usage(self, flows: Floats) -> Floats:
        by_lane = flows.reshape(-1, flows.shape[-1])
        used: Floats = (self._over_lanes @ by_lane @ self._over_layers.T).take(self._cells)
        return used

    def charges(self, multipliers: Floats) -> Floats:
        """By variable: what the multipliers add to its cost."""
        over_lanes = self._over_lanes[self._lane_row].T * multipliers
        charges: Floats = over_lanes @ self._over_layers[self._layer_row]
        return charges.reshape(-1, 2, charges.shape[-1])

    def rows(self, chosen: Ints) -> Floats:
        over_lanes = self._over_lanes[self._lane_row[chosen]].reshape(len(chosen), -1, 2, 1)
        rows: Floats = over_lanes * self._over_layers[self._layer_row[chosen], None, None]
        return rows
