"""What a schedule is made for, and what it decides.

Everything here is counted in periods: a rate is per period, and a time is a number of periods.
"""

from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

BY_PART, BY_PERIOD, BY_BOTH = ("parts",), ("periods",), ("parts", "periods")
QUANTITY, PER_UNIT = -1, 1
"""The power of a part's unit by which a field is multiplied, when quantities are counted in that unit."""

MOST_WEIGHT_RATIO = 1e5
"""How many times as much one part's shortage can count as another's, before rounding hides the lesser."""

CYCLE_SHARE = 0.15
"""See `change_prices`. More than this keeps stock that is no longer needed, and steadies no set-up."""

_WHEN_BOUGHT = {"production_rate": 1.0, "running": False}
_WHEN_BOUGHT |= dict.fromkeys(("setup_time", "setup_cost", "vendor_stock", "vendor_holding_cost"), 0.0)
"""What stands in a bought part's fields of production, whatever was given."""


def _array(axes: tuple[str, ...], default: Any = MISSING, scaling: int = 0) -> Any:
    return field(default=default, metadata={"axes": axes, "scaling": scaling})


class Numbering(NamedTuple):
    """The lines or the vendors of a plant, counted from 0 without gaps, in the order of their numbers."""

    first_part: np.ndarray
    of_part: np.ndarray
    sizes: np.ndarray
    """How many parts each has."""

    def add_up(self, values: np.ndarray) -> np.ndarray:
        """From a row for each part, a row for each line or vendor."""
        sums = np.zeros((len(self.sizes), *values.shape[1:]))
        np.add.at(sums, self.of_part, values)
        return sums


class ChangePrices(NamedTuple):
    """What a solver adds to the cost for a difference from the previous schedule, by part and period."""

    made: np.ndarray
    """For each unit more or less, like `shipped`."""
    shipped: np.ndarray
    set_up: np.ndarray
    """For one that is new or dropped, like `ships`."""
    ships: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    """The parts, lines and trucks of a dated plan, as read-only arrays. It is taken to have been checked.

    Each array is broadcast to its axes, whose lengths are those of `demand`. So one number stands for all
    parts, and one column for all periods.
    """

    names: np.ndarray = _array(BY_PART)
    """Each part's name, as text. No two are alike."""
    bought: np.ndarray = _array(BY_PART, False)
    """Whether the vendor always has the part. It then has no runs, and a line number of its own."""
    demand: np.ndarray = _array(BY_BOTH, scaling=QUANTITY)
    """d, the accepted units that the buyer needs."""
    open_orders: np.ndarray = _array(BY_BOTH, 0.0, QUANTITY)
    """r, the units on order that arrive at the period's start, rejects included."""
    safety_stock: np.ndarray = _array(BY_BOTH, 0.0, QUANTITY)
    """The least that the buyer should have at the period's end."""
    shortage_weight: np.ndarray = _array(BY_PART, np.nan, PER_UNIT)
    """What a unit short for a period counts for, or NaN to leave that to `weights`."""
    buyer_stock: np.ndarray = _array(BY_PART, 0.0, QUANTITY)
    """At the start. Below 0 it is backlog."""
    vendor_stock: np.ndarray = _array(BY_PART, 0.0, QUANTITY)
    production_rate: np.ndarray = _array(BY_PART, scaling=QUANTITY)
    accepted: np.ndarray = _array(BY_PART, 1.0)
    """y, the share of a shipment that passes screening."""
    lead_time: np.ndarray = _array(BY_PART, 0)
    """L, in whole periods."""
    setup_time: np.ndarray = _array(BY_PART, 0.0)
    running: np.ndarray = _array(BY_PART, False)
    """Whether the part is on its line at the start. At most one part of a line is."""

    setup_cost: np.ndarray = _array(BY_BOTH, 0.0)
    order_cost: np.ndarray = _array(BY_PART, 0.0)
    """The buyer's cost of a lot. Like `setup_cost`, it is paid with each set-up, or each order if bought."""
    shipment_cost: np.ndarray = _array(BY_BOTH, 0.0)
    unit_cost: np.ndarray = _array(BY_PART, 0.0, PER_UNIT)
    """U·y/D: running, freight, screening and inspection errors, for each unit shipped."""
    vendor_holding_cost: np.ndarray = _array(BY_PART, 0.0, PER_UNIT)
    buyer_holding_cost: np.ndarray = _array(BY_PART, 0.0, PER_UNIT)

    pack_size: np.ndarray = _array(BY_PART, 0.0, QUANTITY)
    """0 where a shipment may have any size."""
    min_shipment_size: np.ndarray = _array(BY_PART, 0.0, QUANTITY)
    max_shipment_size: np.ndarray = _array(BY_PART, np.inf, QUANTITY)
    min_lot_size: np.ndarray = _array(BY_PART, 0.0, QUANTITY)
    max_lot_size: np.ndarray = _array(BY_PART, np.inf, QUANTITY)
    firm_made: np.ndarray = _array(BY_BOTH, np.nan, QUANTITY)
    """Exactly what must be made in the period, or NaN where that is free."""
    firm_shipped: np.ndarray = _array(BY_BOTH, np.nan, QUANTITY)
    previous_made: np.ndarray = _array(BY_BOTH, np.nan, QUANTITY)
    """What the schedule that people work to makes, or NaN where it does not cover the part or the period."""
    previous_shipped: np.ndarray = _array(BY_BOTH, np.nan, QUANTITY)
    previous_set_up: np.ndarray = _array(BY_BOTH, False)
    change_share: np.ndarray = _array(BY_BOTH, 0.0)
    """What it counts for to differ from that schedule, as a share. `change_prices` says of what."""

    line: np.ndarray = _array(BY_PART)
    """The number of the part's line."""
    line_capacity: np.ndarray = _array(BY_BOTH, 1.0)
    """o, the time that the part's line has, in normal periods. It is the same for all the line's parts."""
    vendor: np.ndarray = _array(BY_PART, 0)
    """The number of the vendor whose trucks carry the part."""
    may_ship: np.ndarray = _array(BY_PERIOD, True)
    """Whether anything may leave in the period."""
    space: np.ndarray = _array(BY_PART, 0.0, PER_UNIT)
    """What a unit takes up on a truck."""
    truck_cost: np.ndarray = _array(BY_PART, 0.0)
    """That of the part's vendor, so the same for all its parts. It is 0 where trucks are not planned."""
    truck_capacity: np.ndarray = _array(BY_PART, np.inf)
    """Likewise, and infinite where any load fits."""
    carry_over: bool = True
    """Whether a run may go on into the next period without a new set-up."""

    def __post_init__(self) -> None:
        for one in fields(self):
            if shape := [getattr(self, axis) for axis in one.metadata.get("axes", ())]:
                values = np.broadcast_to(getattr(self, one.name), shape)
                if one.name in _WHEN_BOUGHT and self.bought.any():
                    values = np.where(self.bought, _WHEN_BOUGHT[one.name], values.T).T
                object.__setattr__(self, one.name, values)

    @property
    def parts(self) -> int:
        return self.demand.shape[0]

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @cached_property
    def lines(self) -> Numbering:
        return Numbering(*np.unique_all(self.line)[1:])

    @cached_property
    def vendors(self) -> Numbering:
        return Numbering(*np.unique_all(self.vendor)[1:])

    @property
    def lot_cost(self) -> np.ndarray:
        """By part and period, all that a set-up costs."""
        return self.setup_cost + self.order_cost[:, None]

    @property
    def change_prices(self) -> ChangePrices:
        """`change_share` of each fixed cost, and for a unit, of some of its holding for an economic cycle."""
        lot = ~self.bought[:, None] * self.lot_cost
        shipment = self.cost_per_shipment
        mean = self.demand.mean(axis=1, keepdims=True)

        def for_a_unit(fixed: np.ndarray, holding: np.ndarray) -> np.ndarray:
            for_a_cycle = np.sqrt(2 * fixed * holding / np.where(mean > 0, mean, np.inf))
            return CYCLE_SHARE * np.maximum(for_a_cycle, 2 * holding)

        made = for_a_unit(lot, self.vendor_holding_cost[:, None])
        shipped = for_a_unit(shipment, np.maximum(self.vendor_holding_cost, self.buyer_holding_cost)[:, None])
        # Dropping one must count for less than its cost, or an empty one would be kept in its place.
        share, to_drop = self.change_share, np.minimum(self.change_share, 0.95)
        set_up = lot * np.where(self.previous_set_up, to_drop, share)
        ships = shipment * np.where(self.previous_shipped > 0, to_drop, share)
        return ChangePrices(share * made, share * shipped, set_up, ships)

    @property
    def cost_per_shipment(self) -> np.ndarray:
        """By part and period, `shipment_cost`, and for a bought part its `order_cost` too."""
        return self.shipment_cost + (self.bought * self.order_cost)[:, None]

    @property
    def smallest_shipment(self) -> np.ndarray:
        """A bought part's order is a lot and a shipment at once, and so keeps the limits of both."""
        return np.maximum(self.min_shipment_size, np.where(self.bought, self.min_lot_size, 0))

    @property
    def largest_shipment(self) -> np.ndarray:
        return np.minimum(self.max_shipment_size, np.where(self.bought, self.max_lot_size, np.inf))

    @property
    def has_no_costs(self) -> np.ndarray:
        """Marks the bought parts whose orders are as late and as small as they can be, for want of costs."""
        prices = self.order_cost + self.unit_cost + self.buyer_holding_cost + self.truck_cost
        return self.bought & (prices + self.shipment_cost.max(axis=1) == 0)

    @property
    def weights(self) -> np.ndarray:
        """Each part's `shortage_weight`. Without one, shortages count in periods of its mean demand."""
        mean = self.demand.mean(axis=1)
        return np.where(np.isnan(self.shortage_weight), 1 / np.where(mean > 0, mean, 1), self.shortage_weight)

    @property
    def importance(self) -> np.ndarray:
        """What a period of each part's mean demand counts for, when it is short. It is 1 without a weight."""
        return self.weights / replace(self, shortage_weight=np.array(np.nan)).weights

    def take(self, parts: np.ndarray) -> "Plant":
        """The plant with only these parts. Lines and vendors keep their numbers."""
        return replace(self, **{name: values[parts] for name, values, _ in self.along("parts")})

    def window(self, periods: slice) -> "Plant":
        """The plant with only these periods. The stocks at the start stay as they are."""
        return replace(self, **{name: values[..., periods] for name, values, _ in self.along("periods")})

    def in_units(self, unit: np.ndarray) -> "Plant":
        """The same plant, with each part's quantities counted in this unit."""
        arrays = replace(self, shortage_weight=self.weights).along("parts")
        return replace(self, **{name: (values.T * unit**power).T for name, values, power in arrays if power})

    def in_own_terms(self) -> "Plant":
        """The same plant, with nothing left in its numbers of the larger plant that it was taken from.

        Lines and vendors are numbered by their first parts. Shortage weights keep their ratios, as far as
        `MOST_WEIGHT_RATIO`, and are scaled to count a middling part in about periods of its mean demand.
        """
        line, vendor = (one.first_part[one.of_part] for one in (self.lines, self.vendors))
        importance = np.maximum(self.importance, (self.importance.max() or 1) / MOST_WEIGHT_RATIO)
        usual = replace(self, line=line, vendor=vendor, shortage_weight=np.array(np.nan))
        return replace(usual, shortage_weight=usual.weights * importance / np.exp(np.log(importance).mean()))

    def along(self, axis: str) -> list[tuple[str, Any, int]]:
        """The name, values and scaling of each field that has this axis."""
        arrays = (one for one in fields(self) if axis in one.metadata.get("axes", ()))
        return [(one.name, getattr(self, one.name), one.metadata["scaling"]) for one in arrays]


class Decisions(NamedTuple):
    """A schedule, with a row a part and a column a period. Stocks, runs and trucks all follow from it."""

    made: np.ndarray
    """x. It can leave from the start of the next period."""
    shipped: np.ndarray
    """s, at the start of the period."""
    set_up: np.ndarray
    """u, as booleans. What is made without a set-up belongs to the run that was carried over."""

    def take(self, parts: np.ndarray) -> "Decisions":
        return Decisions(*(values[parts] for values in self))
