"""The lines and trucks of a group, and the loads on them."""

import numpy as np

from .....models.schedule.plant import Plant
from ..one_part.costs import SLACK, Loads, trucks_for


class Resources:
    """What the parts of a group share. Arrays of capacities and loads are by line or vendor, and period."""

    def __init__(self, plant: Plant) -> None:
        self.lines, self.vendors, self.may_ship = plant.lines, plant.vendors, plant.may_ship
        self.line, self.vendor = plant.lines.of_part, plant.vendors.of_part
        self.line_capacity = plant.line_capacity[plant.lines.first_part]
        self.truck_cost = plant.truck_cost[plant.vendors.first_part, None].astype(float)
        self.truck_capacity = plant.truck_capacity[plant.vendors.first_part, None].astype(float)
        self.owners = (self.lines, self.lines, self.vendors, self.vendors)  # of each field of `Loads`

    def totals(self, loads: Loads) -> Loads:
        return Loads(*(owner.add_up(load) for owner, load in zip(self.owners, loads, strict=True)))

    def trucks(self, totals: Loads) -> np.ndarray:
        filled = trucks_for(totals.space * (1 - 10 * SLACK), self.truck_capacity)
        return np.maximum(filled, totals.shipments > 0)

    def has_overtime(self, totals: Loads) -> np.ndarray:
        return totals.line_time > self.line_capacity + 100 * SLACK

    def arrears(self, totals: Loads) -> np.ndarray:
        """The most by which a line's work so far exceeds its time so far, in this period or a later one."""
        excess = (totals.line_time - self.line_capacity).cumsum(axis=1)
        return np.maximum.accumulate(excess[:, ::-1], axis=1)[:, ::-1]

    def broken_lines(self, totals: Loads) -> np.ndarray:
        """For each line, whether it has more work than time, or two runs across one boundary."""
        return np.asarray((self.has_overtime(totals) | (totals.carry_overs > 1)).any(axis=1))
