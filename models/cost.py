"""The cost formula. It stands here once and serves numbers, arrays and Pyomo expressions.

A schedule is its lot W and two numbers that describe its shares x_i = q_i / W: the lead a, which is
the share made before the first shipment leaves, and the concentration c = Σ x_i².

    cost − U = K·d/W + H·W/2        K = A + n·F        H = hv'·(2a/g + 1 − 1/g − c) + hb'·c
"""

import math
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from .rates import Number

SLACK = 1e-13
"""Rounding allowed when two limits meet exactly."""


class Shape(NamedTuple):
    """How a lot is divided. The first four are shares of the lot.

    Every built-in policy has sizes q·growth^min(i, steps) for i = 0 … n−1.
    """

    lead: Number
    concentration: Number
    smallest: Number
    largest: Number
    growth: Number
    steps: Number


class HoldingParts(NamedTuple):
    """The coefficients in H = constant + per_lead·a + per_concentration·c."""

    constant: Number
    per_lead: Number
    per_concentration: Number


class BestLot(NamedTuple):
    """The cheapest lot size W for a shape, and its cost − U. The cost is infinite if no lot fits."""

    lot: Number
    cost: Number


class Terms(NamedTuple):
    """All that choosing a plan depends on. Each is a number, or an array with one entry an item."""

    lot_cost: Number  # A = Av + Ab
    shipment_cost: Number  # F
    throughput: Number  # d = D/y, the units made per unit of time
    ratio: Number  # g
    growth: Number  # r ≤ g, the factor by which the policies grow their shipments
    vendor_holding: Number  # hv'
    buyer_holding: Number  # hb'
    min_size: Number = 0.0
    max_size: Number = math.inf
    min_lot: Number = 0.0
    max_lot: Number = math.inf
    min_n: Number = 1.0
    max_n: Number = math.inf

    def take(self, index: Any) -> "Terms":
        """The terms of some of the items."""
        return Terms(*(term[index] if isinstance(term, np.ndarray) else term for term in self))

    def fixed_cost(self, n: Number) -> Number:
        """K."""
        return self.lot_cost + n * self.shipment_cost

    def vendor_stock(self, lead: Number, concentration: Number) -> Number:
        """The vendor's term of H, without hv'."""
        return (2 * lead - 1) / self.ratio + (1 - concentration)

    def holding(self, lead: Number, concentration: Number) -> Number:
        """H."""
        vendor = self.vendor_holding * self.vendor_stock(lead, concentration)
        return vendor + self.buyer_holding * concentration

    def holding_parts(self) -> HoldingParts:
        """H is linear: its constant, and its slopes in the lead and in the concentration."""
        vendor = self.vendor_holding
        per_ratio = vendor / self.ratio
        return HoldingParts(vendor - per_ratio, 2 * per_ratio, self.buyer_holding - vendor)

    def cost(self, n: Number, lot: Number, holding: Number, lots_per_time: Number = None) -> Number:
        """cost − U. A solver passes its own variable for d/W."""
        if lots_per_time is None:
            lots_per_time = self.throughput / lot
        return self.fixed_cost(n) * lots_per_time + holding * lot / 2

    def free_lot(self, n: Number, holding: Number) -> Number:
        """The cheapest lot when nothing limits it."""
        return np.sqrt(2 * self.fixed_cost(n) * self.throughput / holding)

    def is_limited(self) -> bool:
        limits = _limits_of(self)
        return np.ndarray in map(type, limits) or limits != _UNLIMITED

    def best_lot(self, n: Number, holding: Number, smallest: Number, largest: Number) -> BestLot:
        """The cheapest lot within the limits for shares like these, and its cost − U (infinite if none)."""
        lot = self.free_lot(n, holding)
        if not self.is_limited():
            return BestLot(lot, self.cost(n, lot, holding))
        low = np.fmax(self.min_size / smallest, self.min_lot)
        high = np.minimum(self.max_size / largest, self.max_lot)
        lot = np.minimum(np.maximum(lot, low), high)
        fits = (low <= high * (1 + SLACK)) & (low < np.inf) & (n >= self.min_n) & (n <= self.max_n)
        return BestLot(lot, np.where(fits, self.cost(n, lot, holding), np.inf))

    def best_lot_for(self, n: Number, shape: Shape) -> BestLot:
        """`best_lot` for a shape."""
        return self.best_lot(n, self.holding(shape.lead, shape.concentration), shape.smallest, shape.largest)


_limits_of = attrgetter("min_size", "max_size", "min_lot", "max_lot", "min_n", "max_n")
_UNLIMITED = _limits_of(SimpleNamespace(**Terms._field_defaults))


def shape_of(sizes: np.ndarray, ratio: float) -> Shape:
    """The shape of any list of sizes."""
    shares = sizes / sizes.sum()
    made = shares.cumsum()
    lead = float((shares[1:] - (ratio - 1) * made[:-1]).max(initial=shares[0]))
    return Shape(lead, float(shares @ shares), float(shares.min()), float(shares.max()), math.nan, math.nan)
