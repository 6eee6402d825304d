"""The lines and trucks of a group, and the loads on them."""

import numpy as np

from .....models.schedule.plant import Plant
from ..one_part.charges import SLACK, trucks_for
from ..one_part.parts import Loads


class Sharing:
    """Which line and which vendor each part of a group has. Both are numbered from 0."""

    def __init__(self, plant: Plant) -> None:
        self.line, (first_parts, self.vendor, _) = plant.lines.of_part, plant.vendors
        self.lines, self.vendors = len(plant.lines.sizes), len(first_parts)
        self.is_shared_line = plant.lines.sizes > 1
        self.working, self.may_ship = plant.line_capacity[plant.lines.first_part], plant.may_ship
        self.truck_cost = plant.truck_cost[first_parts, None].astype(float)
        self.truck_capacity = plant.truck_capacity[first_parts, None].astype(float)
        self.owners = (self.line, self.line, self.vendor, self.vendor)
        """For each field of `Loads`, the row of the totals to which each part adds."""

    def totals(self, loads: Loads) -> Loads:
        """Add the parts' loads up by line and by vendor."""
        rows = (self.lines, self.lines, self.vendors, self.vendors)
        totals = Loads(*(np.zeros((count, len(self.may_ship))) for count in rows))
        for total, owner, load in zip(totals, self.owners, loads, strict=True):
            np.add.at(total, owner, load)
        return totals

    def trucks(self, totals: Loads) -> np.ndarray:
        """The trucks that leave each vendor in each period."""
        return np.maximum(
            trucks_for(totals.space * (1 - 10 * SLACK), self.truck_capacity), totals.shipments > 0
        )

    def has_overtime(self, totals: Loads) -> np.ndarray:
        """By line and period, whether there is more work than time."""
        return totals.line_time > self.working + 100 * SLACK

    def arrears(self, totals: Loads) -> np.ndarray:
        """The most by which a line's work so far exceeds its time so far, in this period or a later one."""
        excess = (totals.line_time - self.working).cumsum(axis=1)
        return np.maximum.accumulate(excess[:, ::-1], axis=1)[:, ::-1]

    def broken_lines(self, totals: Loads) -> np.ndarray:
        """For each line, whether it has more work than time, or two runs across one boundary."""
        return np.asarray((self.has_overtime(totals) | (totals.crossings > 1)).any(axis=1))
