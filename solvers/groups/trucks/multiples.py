"""A part on shared trucks: it rides every k-th, and is made once in n rides, in equal shipments.

With q = k·t·d units a ride, the cost is (A/n + F)·d/q + (h0·n + h1)·q/2. For a given k it is convex in n, and
for a given n in k, so the shorter of the two ranges that the bounds leave is tried in full.
"""

import numpy as np

from ....models import bounds
from ....models.cost import Terms
from ....models.policies import EQUAL
from ....models.rates import Number
from ..arrays import Schedules
from ..common_cycle import Offer, repeated

Pick = tuple[np.ndarray, np.ndarray, np.ndarray]
"""k, n and the cost − U, which is infinite where the limits allow no plan."""


def offers(terms: Terms, times: np.ndarray, lower: np.ndarray, higher: np.ndarray) -> Offer:
    count = len(terms.ratio)
    terms, loose, _ = repeated(terms, lower, higher)
    every, n, cost = best_rides(loose, terms.throughput * times.repeat(count))
    return Offer.of(terms, schedules(terms, every, n, 1.0), cost < np.inf, count, every)


def schedules(terms: Terms, every: np.ndarray, n: np.ndarray, interval: float) -> Schedules:
    shape = EQUAL.best_shape(n, terms)._replace(growth=np.ones(len(n)), steps=np.zeros(len(n)))
    return Schedules(n, n * every * interval * terms.throughput, shape)


def _cheaper(terms: Terms, unit: Number, every: np.ndarray, n: np.ndarray, fits: np.ndarray) -> Pick:
    """Of two candidates, which lie along the first axis."""
    every, n = np.broadcast_arrays(every, n)
    costs = np.where(fits, terms.cost(n, n * every * unit, terms.holding(1 / n, 1 / n)), np.inf)
    second = costs[1] < costs[0] * (1 - 1e-15)
    return (
        np.where(second, every[1], every[0]),
        np.where(second, n[1], n[0]),
        np.where(second, costs[1], costs[0]),
    )


def _around(best: np.ndarray, low: Number, high: Number) -> np.ndarray:
    return np.minimum(np.fmax(np.floor(best) + [[0], [1]], low), np.maximum(high, 1))


def given_every(terms: Terms, unit: Number, every: np.ndarray) -> Pick:
    """`unit` is what the part sells from one truck to the next."""
    size = every * unit
    low, high = (
        np.maximum(np.ceil(terms.min_lot / size), 1),
        np.minimum(np.floor(terms.max_lot / size), terms.max_n),
    )
    n = _around(terms.free_lot(0, terms.holding(0.0, 0.0)) / size, low, high)
    return _cheaper(
        terms, unit, every, n, (low <= high) & (terms.min_size <= size) & (size <= terms.max_size)
    )


def _given_n(terms: Terms, unit: np.ndarray, n: np.ndarray) -> Pick:
    low = np.maximum(np.ceil(np.maximum(terms.min_size, terms.min_lot / n) / unit), 1)
    high = np.floor(np.minimum(terms.max_size, terms.max_lot / n) / unit)
    every = _around(terms.free_lot(n, terms.holding(1 / n, 1 / n)) / (n * unit), low, high)
    return _cheaper(terms, unit, every, n, (low <= high) & (n <= terms.max_n))


def least_cost(terms: Terms) -> np.ndarray:
    """A floor on each part's cost at any interval: n need not be whole, and only the largest size holds."""
    constant, whole = terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)
    freight, most = terms.shipment_cost * terms.throughput, np.minimum(terms.max_size, terms.max_lot)
    size, lot = (
        np.fmin(np.sqrt(2 * freight / np.maximum(whole - constant, 0)), most),
        terms.free_lot(0, constant),
    )
    apart = np.sqrt(2 * terms.lot_cost * terms.throughput * constant)
    apart = apart + np.fmax(freight / size, 0) + (whole - constant) * size / 2
    single = np.minimum(terms.free_lot(1, whole), most)
    return np.fmax(np.where(size < np.nan_to_num(lot), apart, terms.cost(1, single, whole)), 0)


def _within(over: Number, rise: Number, ceiling: Number) -> tuple[np.ndarray, np.ndarray]:
    """Where over/x + rise·x is at most the ceiling."""
    half = (ceiling + np.sqrt(np.maximum(ceiling**2 - 4 * over * rise, 0))) / 2
    return np.nan_to_num(over / half), np.where((rise > 0) & (half > 0), half / rise, np.inf)


def best_rides(terms: Terms, unit: np.ndarray) -> Pick:
    constant, whole = terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)
    least = np.maximum(np.ceil(np.maximum(terms.min_size, terms.min_lot / terms.max_n) / unit), 1)
    most = np.floor(np.minimum(terms.max_size, terms.max_lot) / unit)
    size = np.fmin(
        np.sqrt(2 * terms.shipment_cost * terms.throughput / np.maximum(whole - constant, 0)),
        terms.free_lot(1, whole),
    )
    first = given_every(terms, unit, np.clip((size / unit).round(), least, np.maximum(most, 1)))
    ceiling = np.minimum(first[2], _given_n(terms, unit, first[1])[2]) * (1 + 1e-12)

    # A lot is at least one shipment; and its own costs, A·d/W + h0·W/2, have a floor.
    freight = terms.shipment_cost * terms.throughput
    small, large = _within(freight, whole / 2, ceiling)
    lot = np.clip(terms.free_lot(0, constant), terms.min_lot, terms.max_lot)
    floor = np.fmax(terms.cost(0, lot, constant), 0)
    tighter = _within(freight, (whole - constant) / 2, ceiling - floor)
    small, large = (
        np.where(whole > constant, np.maximum(small, tighter[0]), small),
        np.minimum(large, tighter[1]),
    )
    least, most = np.maximum(least, np.ceil(small / unit)), np.minimum(most, np.floor(large / unit))
    low, high = bounds.count_range(terms, ceiling, (constant, whole - constant))
    high = np.fmin(
        np.fmin(high, terms.max_n), np.floor((2 * ceiling / (least * unit) - whole) / constant) + 1
    )
    low, high = np.fmax(low, 1), np.fmin(high, np.floor(terms.max_lot / (least * unit)))

    best = [np.array(part) for part in first]
    by_n = high - low < most - least
    for which, start, end, pick in ((by_n, low, high, _given_n), (~by_n, least, most, given_every)):
        rows = np.flatnonzero(which & (start <= end))
        while len(rows):
            width = int(min(max(20_000 // len(rows), 1), (end - start)[rows].max() + 1))
            each = rows.repeat(width)
            found = pick(
                terms.take(each),
                unit[each],
                np.minimum(start[rows, None] + np.arange(width), end[rows, None]).ravel(),
            )
            at = np.arange(len(rows)) * width + found[2].reshape(-1, width).argmin(axis=1)
            better = found[2][at] < best[2][rows] * (1 - 1e-15)
            for kept, part in zip(best, found, strict=True):
                kept[rows[better]] = part[at[better]]
            start[rows] += width
            rows = rows[start[rows] <= end[rows]]
    return best[0], best[1], best[2]
