"""The cost formula, after Zhou, Zhang and Lin (2017). It serves numbers, arrays and Pyomo expressions.

A lot of W units is sent in n shipments of sizes q_i. Only two things about their shares x_i = q_i / W affect
the cost: the lead a, which is the share made before the first shipment leaves, and the concentration c = Σ
x_i². Per unit of time,

    cost − U = K·d/W + H·W/2        K = A + n·F        H = hv'·(2a/g + 1 − 1/g − c) + hb'·c

U is the constant cost, which no plan changes. K is the fixed cost of a lot with its shipments, and H is the
holding cost of a unit of W/2. `Terms` holds the other symbols, and `accounting.py` derives them from a
problem's fields.
"""

import math
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from .rates import Number

SLACK = 1e-13
"""The relative rounding error that is allowed where two limits meet exactly."""


class Shape(NamedTuple):
    """How a lot is divided into shipments, whatever its size.

    `lead` and `concentration` are a and c. `smallest` and `largest` are those shipments' shares of the lot.
    Every built-in policy has the sizes q·growth^min(i, steps) for i = 0 … n−1.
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
    """The coefficients of the cost formula and the limits, which are all that the choice of plan depends on.

    Each is a number, or an array with an entry for each item. The limits are on the size of a shipment, on
    the size of the lot, and on n. Users' pickles hold these fields by position, so a new one goes last.
    """

    lot_cost: Number  # A = Av + Ab, the set-up and order cost of a lot
    shipment_cost: Number  # F
    throughput: Number  # d = D/y, the units made per unit of time
    ratio: Number  # g, the production rate over the demand, as the accounting counts them
    growth: Number  # r ≤ g, the factor by which the policies grow their shipments
    vendor_holding: Number  # hv', the vendor's holding cost as the accounting adjusts it
    buyer_holding: Number  # hb', the same for the buyer
    min_size: Number = 0.0
    max_size: Number = math.inf
    min_lot: Number = 0.0
    max_lot: Number = math.inf
    min_n: Number = 1.0
    max_n: Number = math.inf

    def take(self, index: Any) -> "Terms":
        """Return the terms of the items that a NumPy index selects."""
        return Terms(*(term[index] if isinstance(term, np.ndarray) else term for term in self))

    def fixed_cost(self, n: Number) -> Number:
        """Return K, the fixed cost of one lot and its n shipments."""
        return self.lot_cost + n * self.shipment_cost

    def vendor_stock(self, lead: Number, concentration: Number) -> Number:
        """Return the term of H that hv' multiplies, which is the vendor's stock in units of W/2."""
        return (2 * lead - 1) / self.ratio + (1 - concentration)

    def holding(self, lead: Number, concentration: Number) -> Number:
        """Return H, the holding cost of a unit of W/2, for a shape with this a and c."""
        vendor = self.vendor_holding * self.vendor_stock(lead, concentration)
        return vendor + self.buyer_holding * concentration

    def holding_parts(self) -> HoldingParts:
        """Return the coefficients of H, which is linear in the lead and in the concentration."""
        vendor = self.vendor_holding
        per_ratio = vendor / self.ratio
        return HoldingParts(vendor - per_ratio, 2 * per_ratio, self.buyer_holding - vendor)

    def cost(self, n: Number, lot: Number, holding: Number, lots_per_time: Number = None) -> Number:
        """Return cost − U for a lot in n shipments whose H is `holding`.

        A Pyomo model passes its own variable for d/W as `lots_per_time`.
        """
        if lots_per_time is None:
            lots_per_time = self.throughput / lot
        return self.fixed_cost(n) * lots_per_time + holding * lot / 2

    def free_lot(self, n: Number, holding: Number) -> Number:
        """Return the cheapest lot when nothing limits it, by the economic order quantity formula."""
        return np.sqrt(2 * self.fixed_cost(n) * self.throughput / holding)

    def is_limited(self) -> bool:
        """Return whether any limit is set. A limit that is an array always counts as set."""
        limits = _limits_of(self)
        return np.ndarray in map(type, limits) or limits != _UNLIMITED

    def best_lot(self, n: Number, holding: Number, smallest: Number, largest: Number) -> BestLot:
        """Return the cheapest lot within the limits, and its cost − U.

        `holding` is the shape's H, and `smallest` and `largest` are those shipments' shares of the lot.
        """
        lot = self.free_lot(n, holding)
        if not self.is_limited():
            return BestLot(lot, self.cost(n, lot, holding))
        low = np.fmax(self.min_size / smallest, self.min_lot)
        high = np.minimum(self.max_size / largest, self.max_lot)
        lot = np.minimum(np.maximum(lot, low), high)
        fits = (low <= high * (1 + SLACK)) & (low < np.inf) & (n >= self.min_n) & (n <= self.max_n)
        return BestLot(lot, np.where(fits, self.cost(n, lot, holding), np.inf))

    def best_lot_for(self, n: Number, shape: Shape) -> BestLot:
        """Return the cheapest lot within the limits for a shape of n shipments, and its cost − U."""
        return self.best_lot(n, self.holding(shape.lead, shape.concentration), shape.smallest, shape.largest)


_limits_of = attrgetter("min_size", "max_size", "min_lot", "max_lot", "min_n", "max_n")
_UNLIMITED = _limits_of(SimpleNamespace(**Terms._field_defaults))


def shape_of(sizes: np.ndarray, ratio: float) -> Shape:
    """Return the shape of any sizes in the order given, where `ratio` is g. Growth and steps are NaN."""
    shares = sizes / sizes.sum()
    made = shares.cumsum()
    lead = float((shares[1:] - (ratio - 1) * made[:-1]).max(initial=shares[0]))
    return Shape(lead, float(shares @ shares), float(shares.min()), float(shares.max()), math.nan, math.nan)
