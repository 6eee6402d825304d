"""The lines and trucks of a group: what its parts take of them, and what each part is charged for that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....models.schedule.plant import Plant
from .charges import SLACK, Charges, trucks_for
from .parts import Parts
from .paths import Paths, increments


class Loads(NamedTuple):
    """What is taken in each period: by each part, or by all those of each line or vendor."""

    line_time: np.ndarray
    crossings: np.ndarray
    """The runs that are carried over into the next period."""
    space: np.ndarray
    shipments: np.ndarray

    def take(self, rows: np.ndarray) -> "Loads":
        return Loads(*(field[rows] for field in self))


def loads_of(parts: Parts, paths: Paths) -> Loads:
    """What each part takes."""
    sizes = increments(paths.shipped)
    line_time = increments(paths.made) / parts.rate + parts.setup_time * paths.set_up
    return Loads(line_time, paths.carried[:, 1:] * 1.0, parts.space * sizes, (sizes > parts.tolerance) * 1.0)


def charged(loads: Loads, charges: Charges, truck_capacity: np.ndarray) -> np.ndarray:
    """What each part pays for its loads over all periods."""
    overload = np.maximum(loads.space - charges.truck_room, 0)
    trucks = np.maximum(trucks_for(overload, truck_capacity), ~charges.has_truck)
    cost = (charges.overload_penalty * overload + charges.extra_truck_cost * trucks) * loads.shipments
    cost += charges.overtime_penalty * np.maximum(loads.line_time - charges.line_room - 2 * SLACK, 0)
    return (cost + charges.crossing_penalty * loads.crossings).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Penalties:
    """What it costs to take more than there is, by line or vendor and period."""

    overtime: np.ndarray
    crossing: np.ndarray
    overload: np.ndarray
    booked: np.ndarray | None
    """The trucks that leave in any case. Without a booking, a part pays for the trucks that it adds."""
    is_relaxed: bool = False
    """Whether trucks are paid for by the space taken, as if a fraction of one could be sent."""


class Sharing:
    """Which line and which vendor each part of a group has. Both are numbered from 0."""

    def __init__(self, plant: Plant) -> None:
        _, self.line = np.unique(plant.line, return_inverse=True)
        _, first_parts, self.vendor = np.unique(plant.vendor, return_index=True, return_inverse=True)
        self.lines, self.vendors = int(self.line.max()) + 1, len(first_parts)
        self.working = plant.working.astype(float)
        self.truck_cost = plant.truck_cost[first_parts, None].astype(float)
        self.truck_capacity = plant.truck_capacity[first_parts, None].astype(float)
        self.owners = (self.line, self.line, self.vendor, self.vendor)
        """For each field of `Loads`, the row of the totals to which each part adds."""

    def totals(self, loads: Loads) -> Loads:
        """Add the parts' loads up by line and by vendor."""
        rows = (self.lines, self.lines, self.vendors, self.vendors)
        totals = Loads(*(np.zeros((count, len(self.working))) for count in rows))
        for total, owner, load in zip(totals, self.owners, loads, strict=True):
            np.add.at(total, owner, load)
        return totals

    def trucks(self, totals: Loads) -> np.ndarray:
        """The trucks that leave each vendor in each period."""
        return np.maximum(
            trucks_for(totals.space * (1 - 10 * SLACK), self.truck_capacity), totals.shipments > 0
        )

    def has_overtime(self, totals: Loads) -> np.ndarray:
        return totals.line_time > self.working + 100 * SLACK

    def breaks_line_rules(self, totals: Loads) -> bool:
        return bool(self.has_overtime(totals).any() or (totals.crossings > 1).any())

    def charges(self, rows: np.ndarray, own: Loads, totals: Loads, penalties: Penalties) -> Charges:
        """The charges of each of these parts, if all other parts keep their paths."""
        line, vendor = self.line[rows], self.vendor[rows]
        space, capacity = totals.space[vendor] - own.space, self.truck_capacity[vendor]
        overload_penalty = penalties.overload[vendor]
        if penalties.is_relaxed:
            has_truck, truck_room, extra_truck_cost = space < np.inf, 0 * space, 0 * space
            overload_penalty = extra_truck_cost + self.truck_cost[vendor] / capacity
        else:
            if penalties.booked is None:
                trucks = np.maximum(trucks_for(space, capacity), totals.shipments[vendor] > own.shipments)
                extra_truck_cost = 0 * space + self.truck_cost[vendor]
            else:
                trucks = penalties.booked[vendor]
                extra_truck_cost = self.truck_cost[vendor] * (trucks == 0)
            has_truck = trucks > 0
            truck_room = np.maximum(trucks * np.where(has_truck, capacity, 0) - space, 0)
        return Charges(
            line_room=np.maximum(self.working - totals.line_time[line] + own.line_time, 0),
            overtime_penalty=penalties.overtime[line],
            crossing_penalty=penalties.crossing[line] * (totals.crossings[line] > own.crossings),
            has_truck=has_truck,
            truck_room=truck_room,
            overload_penalty=overload_penalty,
            extra_truck_cost=extra_truck_cost,
        )
