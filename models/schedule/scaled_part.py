"""A part as the MILP sees it: in a unit near its mean demand, and with what its own data already settle."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from .plant import Plant

ROUNDING = 1e-9
"""A count of packs that is this near to a whole number is taken to be whole."""


@dataclass(frozen=True, kw_only=True)
class ScaledPart:
    """The fields are those of `Plant`, as plain numbers, with every quantity counted in `unit`.

    A solver's tolerances are absolute, so this makes them mean the same for screws as for engines.
    """

    name: str
    unit: float
    demand: list[float]
    safety_stock: list[float]
    unsupplied_stock: list[float]
    """B at the end of each period if nothing were shipped."""
    vendor_stock: float
    production_rate: float
    accepted: float
    lead_time: int
    setup_time: float
    running: bool
    lot_cost: float
    """The set-up cost and the order cost together."""
    shipment_cost: float
    unit_cost: float
    vendor_holding_cost: float
    buyer_holding_cost: float
    pack_size: float
    min_shipment_size: float
    max_shipment_size: float
    min_lot_size: float
    max_lot_size: float
    line: int
    vendor: int
    space: float
    truck_cost: float
    truck_capacity: float
    shortage_weight: float
    working: list[float]
    carry_over: bool
    is_extended: bool
    """Whether a user adds to the model, and so may want a schedule that would otherwise be wasteful."""

    @property
    def periods(self) -> range:
        return range(len(self.working))

    def can_set_up(self, period: int) -> bool:
        """Whether the period is open and long enough for a set-up."""
        return self.working[period] > 0 and self.setup_time <= self.working[period] + ROUNDING

    def can_carry_into(self, period: int) -> bool:
        """Whether a run can be under way when the period starts."""
        if period == 0:
            return self.running
        return self.carry_over and (self.running or any(map(self.can_set_up, range(period))))

    def most_made(self, period: int, set_up: bool) -> float:
        """The most that a period yields, after a set-up or in a run that was carried over."""
        time = max(self.working[period] - (self.setup_time if set_up else 0.0), 0.0)
        return min(self.production_rate * time, self.max_lot_size)

    def in_packs(self, quantity: float, up: bool) -> float:
        """A quantity rounded up or down to whole packs."""
        if not self.pack_size or math.isinf(quantity):
            return quantity
        packs = quantity / self.pack_size
        return self.pack_size * (math.ceil(packs - ROUNDING) if up else math.floor(packs + ROUNDING))

    @cached_property
    def worth_shipping(self) -> float:
        """Some best schedule ships no more than this in all.

        Where stock is no dearer at the vendor, the last shipments can be cut back to the need at no loss.
        """
        if self.is_extended or self.vendor_holding_cost > self.accepted * self.buyer_holding_cost:
            return math.inf
        needed = max(map(self.exact_need, self.periods))
        return self.in_packs(needed, up=True) + self.in_packs(self.min_shipment_size, up=True)

    @cached_property
    def most_shipped(self) -> list[float]:
        """The most that can have left by each period with the line to itself, up to `worth_shipping`."""
        largest = self.in_packs(self.max_shipment_size, up=False)
        smallest = self.min_shipment_size - ROUNDING
        available, shipped, totals = self.vendor_stock, 0.0, []
        for period in self.periods:
            ready = self.in_packs(available, up=False)
            if self.working[period] > 0 and min(ready, largest) >= smallest:
                shipped = min(shipped + largest, ready)
            totals.append(min(shipped, self.worth_shipping))
            available += self.most_made(period, set_up=not self.can_carry_into(period))
        return totals

    @cached_property
    def highest_stock(self) -> list[float]:
        """B at the end of each period if `most_shipped` were shipped."""
        arrived = [0.0] * self.lead_time + self.most_shipped
        return [self.unsupplied_stock[t] + self.accepted * arrived[t] for t in self.periods]

    def exact_need(self, period: int) -> float:
        """What must have left by a period, to keep the safety stock when that period's shipment arrives."""
        arrival = period + self.lead_time
        if arrival not in self.periods:
            return 0.0
        return max(self.safety_stock[arrival] - self.unsupplied_stock[arrival], 0.0) / self.accepted

    @cached_property
    def need(self) -> list[float]:
        """R, the cumulative net need: in whole packs, no more than can be shipped, and never falling."""
        rounded = (self.in_packs(self.exact_need(period), up=True) for period in self.periods)
        return list(accumulate(map(min, rounded, self.most_shipped), max))


def scaled_parts(plant: Plant, is_extended: bool) -> list[ScaledPart]:
    """The plant's parts, in its order."""
    weights = plant.shortage_weight.tolist()
    return [_scaled_part(plant, at, weight, is_extended) for at, weight in enumerate(weights)]


_QUANTITIES = (
    *("demand", "safety_stock", "vendor_stock", "production_rate", "pack_size"),
    *("min_shipment_size", "max_shipment_size", "min_lot_size", "max_lot_size"),
)
_PER_UNIT = ("unit_cost", "vendor_holding_cost", "buyer_holding_cost", "space")
_UNSCALED = (
    *("accepted", "lead_time", "setup_time", "running", "shipment_cost"),
    *("line", "vendor", "truck_cost", "truck_capacity"),
)


def _scaled_part(plant: Plant, at: int, shortage_weight: float, is_extended: bool) -> ScaledPart:
    stocks = plant.safety_stock[at].max(), abs(plant.buyer_stock[at]), plant.vendor_stock[at]
    typical = plant.demand[at].mean() or max(stocks) or 1.0
    unit = 2.0 ** math.floor(math.log2(typical))  # dividing by a power of two rounds nothing
    gained = np.cumsum(plant.accepted[at] * plant.open_orders[at] - plant.demand[at])
    return ScaledPart(
        name=str(plant.names[at]),
        unit=unit,
        unsupplied_stock=((plant.buyer_stock[at] + gained) / unit).tolist(),
        lot_cost=float(plant.setup_cost[at] + plant.order_cost[at]),
        shortage_weight=shortage_weight * unit,
        working=plant.working.tolist(),
        carry_over=plant.carry_over,
        is_extended=is_extended,
        **{name: (getattr(plant, name)[at] / unit).tolist() for name in _QUANTITIES},
        **{name: (getattr(plant, name)[at] * unit).tolist() for name in _PER_UNIT},
        **{name: getattr(plant, name)[at].tolist() for name in _UNSCALED},
    )
