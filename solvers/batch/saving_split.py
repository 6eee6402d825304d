"""Splits a saving by its cause, by going from today's practice to the plan in three steps.

The first step finds the best lot for today's number of equal shipments. The second frees that number, which
gives the best equal shipments. The third frees the sizes. Every step keeps the limits and the packs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.cost import SLACK, Terms
from ...models.random_demand.splits import Splits
from ...models.rates import Number
from ...models.rounding import PACK_TOLERANCE

_SAME_COST = 1e-9
"""Costs that differ by less than this share are one cost, worked out in two ways."""


class SavingSplit(NamedTuple):
    """The parts of a saving, which add up to it. Each is a number, or an array."""

    from_lot: Number
    from_shipments: Number
    from_unequal: Number


def split_saving(today: Number, at_best_lot: Number, equal: Number, planned: Number) -> SavingSplit:
    """Return the savings of the three steps, from the cost of today and the cost after each step.

    Where the limits leave a step without a plan its cost is NaN, and its saving goes to the next step.
    """

    def cost_after(cost: Number, before: Number) -> Number:
        is_no_step = np.isnan(cost) | (abs(cost - before) <= _SAME_COST * before)
        return np.where(is_no_step | np.isnan(before), before, cost)

    after_lot = cost_after(at_best_lot, today)
    after_shipments = cost_after(equal, after_lot)
    last = cost_after(planned, after_shipments)
    return SavingSplit(today - after_lot, after_lot - after_shipments, after_shipments - last)


class _EqualShipments(NamedTuple):
    """A number of equal shipments, and the least and most units in each that the limits and packs allow."""

    n: Number
    smallest: Number
    largest: Number
    pack: Number
    """It is NaN where there are no packs."""

    @classmethod
    def nearest(cls, terms: Terms, n: Number, pack: Number) -> "_EqualShipments":
        """Take `n` shipments, or the nearest number with which a lot can keep the limits."""
        pack = np.nan if pack is None else pack
        min_size, max_size = _whole_packs(terms.min_size, terms.max_size, pack)
        fewest = np.ceil(terms.min_lot / max_size * (1 - SLACK))
        most = np.fmin(terms.max_n, np.floor(terms.max_lot / min_size * (1 + SLACK)))
        n = np.minimum(np.maximum(n, fewest), np.maximum(most, 1))
        low, high = np.maximum(min_size, terms.min_lot / n), np.minimum(max_size, terms.max_lot / n)
        return cls(n, *_whole_packs(low, high, pack), pack)

    def allowed_near(self, size: Number) -> np.ndarray:
        """Return the allowed sizes next below and next above `size`, in a new first axis. None is NaN."""
        sizes = np.array([np.floor(size / self.pack), np.ceil(size / self.pack)]) * self.pack
        sizes = np.clip(np.where(np.isnan(sizes), size, sizes), self.smallest, self.largest)
        return np.where(self.smallest <= self.largest * (1 + SLACK), sizes, np.nan)

    def free_size(self, terms: Terms) -> Number:
        """Return the cheapest size if there were no limits, no packs and no safety stock."""
        return terms.free_lot(self.n, terms.holding(1 / self.n, 1 / self.n)) / self.n


def _whole_packs(low: Number, high: Number, pack: Number) -> tuple[Number, Number]:
    """Narrow a range of sizes to whole packs. Without a pack it stays as it is."""
    fewest = np.maximum(np.ceil(low / pack - PACK_TOLERANCE), 1)
    most = np.floor(high / pack + PACK_TOLERANCE)
    return np.where(np.isnan(pack), low, fewest * pack), np.where(np.isnan(pack), high, most * pack)


def costs_at_best_lots(terms: Terms, n: Number, pack: Number) -> Number:
    """Return cost − U of the best lots in `n` equal shipments, under steady demand, or NaN if none fits.

    The cost is convex in the size, so the best allowed size is next to the best size of all.
    """
    equal = _EqualShipments.nearest(terms, n, pack)
    lots = equal.allowed_near(equal.free_size(terms)) * equal.n
    return terms.cost(equal.n, lots, terms.holding(1 / equal.n, 1 / equal.n)).min(axis=0)


def cost_at_best_lot(case: Case, n: int, todays_lot: float) -> float:
    """Return the cost of one part's best lot in `n` equal shipments on call, or NaN if none fits.

    With safety stock the size is found by a grid search, on three grids that each narrow the last.
    """
    if case.delivery != "on_call":
        case = replace(case, delivery="on_call")
    with np.errstate(all="ignore"):
        if (model := case.safety_stock_model) is None:
            return float(costs_at_best_lots(case.terms, n, case.pack_size) + case.constant_cost)
        stacked, equal = model.stack([model]), _EqualShipments.nearest(case.terms, n, case.pack_size)
        size = equal.allowed_near(equal.free_size(case.terms))[0]
        if np.isnan(size):
            return np.nan
        for reach in (10, 10 ** (1 / 8), 10 ** (1 / 64)):
            grid = np.append(size * np.geomspace(1 / reach, reach, 17), todays_lot / equal.n)
            sizes = np.unique(equal.allowed_near(grid))
            splits = Splits(sizes.repeat(int(equal.n)), np.full(len(sizes), int(equal.n)))
            costs = np.nan_to_num(stacked.buffer(splits, np.zeros(len(sizes), int)).cost, nan=np.inf)
            size = sizes[costs.argmin()]
    return float(costs.min() + case.constant_cost)
