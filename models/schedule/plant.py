"""What a schedule is made for, and what it decides.

Everything here is counted in periods: a rate is per period, and a time is a number of periods.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    """The parts, lines and trucks of a dated plan, as arrays. It is taken to have been checked.

    Unless a field says otherwise, it has an entry for each part. Those "by period" have a row a part and a
    column a period.
    """

    names: np.ndarray
    """Each part's name, as text. No two are alike."""
    demand: np.ndarray
    """By period: d, the accepted units that the buyer needs."""
    open_orders: np.ndarray
    """By period: r, the units on order that arrive at its start, rejects included."""
    safety_stock: np.ndarray
    """By period: the least that the buyer should have at its end."""
    buyer_stock: np.ndarray
    """At the start. Below 0 it is backlog."""
    vendor_stock: np.ndarray
    production_rate: np.ndarray
    accepted: np.ndarray
    """y, the share of a shipment that passes screening."""
    lead_time: np.ndarray
    """L, as integers."""
    setup_time: np.ndarray
    running: np.ndarray
    """Whether the part is on its line at the start. At most one part of a line is."""

    setup_cost: np.ndarray
    order_cost: np.ndarray
    """The buyer's cost of a lot. Like `setup_cost`, it is paid with each set-up."""
    shipment_cost: np.ndarray
    unit_cost: np.ndarray
    """U·y/D: running, freight, screening and inspection errors, for each unit shipped."""
    vendor_holding_cost: np.ndarray
    buyer_holding_cost: np.ndarray

    pack_size: np.ndarray
    """0 where a shipment may have any size."""
    min_shipment_size: np.ndarray
    max_shipment_size: np.ndarray
    min_lot_size: np.ndarray
    max_lot_size: np.ndarray

    line: np.ndarray
    """The number of the part's line."""
    vendor: np.ndarray
    """The number of the vendor whose trucks carry the part."""
    space: np.ndarray
    """What a unit takes up on a truck."""
    truck_cost: np.ndarray
    """That of the part's vendor, so the same for all its parts. It is 0 where trucks are not planned."""
    truck_capacity: np.ndarray
    """Likewise, and infinite where any load fits."""

    working: np.ndarray
    """For each period and all parts: o, the share of it in which the vendor works."""
    carry_over: bool = True
    """Whether a run may go on into the next period without a new set-up."""

    @property
    def parts(self) -> int:
        return len(self.names)

    @property
    def periods(self) -> int:
        return len(self.working)

    @property
    def shortage_weight(self) -> np.ndarray:
        """What a unit short counts for: shortages are added up in periods of each part's mean demand."""
        mean = self.demand.mean(axis=1)
        return 1 / np.where(mean > 0, mean, 1.0)

    def take(self, parts: np.ndarray) -> "Plant":
        """The plant with only these parts. Lines and vendors keep their numbers."""
        by_part = (field.name for field in fields(self) if field.name not in ("working", "carry_over"))
        return replace(self, **{name: getattr(self, name)[parts] for name in by_part})


class Decisions(NamedTuple):
    """A schedule, with a row a part and a column a period. Stocks, runs and trucks all follow from it."""

    made: np.ndarray
    """x. It can leave from the start of the next period."""
    shipped: np.ndarray
    """s, at the start of the period."""
    set_up: np.ndarray
    """u, as booleans. What is made without a set-up belongs to the run that was carried over."""
