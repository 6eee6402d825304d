"""The best common cycle t for rows that share one, proven by branch and bound over t.

The common cycle is the time between lots in `shared_lot`, and the basic period between trucks in `trucks`.
With its number of shipments and its shape fixed, a row costs fixed_cost/t + holding_slope·t. So t times its
least cost is concave in t², and the chord across a range of t bounds the cost in that range from below.
For that bound, the limits on sizes are relaxed so far that they hold anywhere in the range.
"""

import math
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...models.cost import SLACK, Terms
from ...models.rates import Number
from .arrays import GROUP_GAP, GroupArrays, RowPlans

CYCLE_WORK_LIMIT = 30_000_000
"""The search gives up after it has planned this many rows in all. Each cycle tried counts for 20 more."""


class CostCurves(NamedTuple):
    """The costs of some plans as functions of the cycle t: fixed_cost/t + holding_slope·t.

    Each array has a row for each cycle at which plans were chosen, and a column for each row of the group.
    The plans keep their limits for t from `shortest` to `longest`, and `plans.lot` is the lot at t = 1.
    On trucks, `every` is the multiple of t that lies between a part's shipments.
    """

    fixed_cost: np.ndarray
    holding_slope: np.ndarray
    shortest: np.ndarray
    longest: np.ndarray
    plans: RowPlans
    every: np.ndarray

    @classmethod
    def of(cls, terms: Terms, plans: RowPlans, fits: np.ndarray, count: int, every: Number) -> "CostCurves":
        """Make the curves from flat arrays of `count` rows a cycle. `fits` marks those with a plan."""
        n, lot, shape = plans
        holding = terms.holding(shape.lead, shape.concentration)
        return cls(
            fixed_cost=np.where(fits, terms.cost(n, lot, 0.0), np.inf).reshape(-1, count),
            holding_slope=np.where(fits, terms.cost(n, lot, holding, 0.0), np.inf).reshape(-1, count),
            shortest=(np.fmax(terms.min_size / shape.smallest, terms.min_lot) / lot).reshape(-1, count),
            longest=(np.minimum(terms.max_size / shape.largest, terms.max_lot) / lot).reshape(-1, count),
            plans=plans.map(lambda values: values.reshape(-1, count)),
            every=np.reshape(every, (-1, count)),
        )


CurvesAt = Callable[[np.ndarray, np.ndarray, np.ndarray], CostCurves]
"""A function that finds the rows' best plans at some cycles, given the two factors of `relaxed_copies`."""


def relaxed_copies(terms: Terms, min_factor: np.ndarray, max_factor: np.ndarray) -> tuple[Terms, Terms]:
    """Repeat the rows once for each pair of factors, and return them as they are and with relaxed limits.

    The least shipment and lot are multiplied by `min_factor`, and the largest by `max_factor`.
    """
    count = len(terms.ratio)
    terms = terms.take(np.tile(np.arange(count), len(min_factor)))
    lower, higher = min_factor.repeat(count) * (1 - SLACK), max_factor.repeat(count) * (1 + SLACK)
    relaxed = terms._replace(min_size=terms.min_size * lower, max_size=terms.max_size * higher)
    return terms, relaxed._replace(min_lot=terms.min_lot * lower, max_lot=terms.max_lot * higher)


class CommonCycleSearch:
    """Searches for the cycle, from `shortest` to `longest`, at which a group costs least.

    `shared_cost` is paid once in each cycle. After `run` or `try_only`, `cycle` is the best cycle found and
    `cost` is its cost − U, which is infinite if there is none. `plans` and `every` are as in `CostCurves`,
    and no cycle costs less than `lower_bound`.
    """

    plans: RowPlans
    every: np.ndarray

    def __init__(
        self, group: GroupArrays, curves_at: CurvesAt, shared_cost: float, shortest: float, longest: float
    ) -> None:
        self.group, self.curves_at, self.shared_cost = group, curves_at, shared_cost
        self.shortest, self.longest = shortest, longest
        self.cost = self.lower_bound = math.inf
        self.cycle, self.work = math.nan, 0

    def try_only(self, cycles: np.ndarray) -> None:
        """Find the best of these cycles, where no others are allowed."""
        self._evaluate(cycles, is_fixed=True)
        self.lower_bound = self.cost

    def run(self, guess: float, range_for: Callable[[float], tuple[float, float]]) -> None:
        """Search outwards from a guess. `range_for` gives the range of cycles that could match a cost."""
        low = high = min(max(guess, self.shortest), self.longest)
        self._evaluate(np.array([low]))
        while True:
            least, most = range_for(self.cost) if self.cost < math.inf else (self.shortest, self.longest)
            least, most = max(least, self.shortest), min(most, self.longest)
            if least >= low and most <= high:
                return
            if self._must_stop() or high > 1e12 * low:
                self.lower_bound = 0.0
                return
            lower, higher = max(least, low / 4), min(most, high * 4)
            starts, ends = np.array([lower, high]), np.array([low, higher])
            self._branch_and_bound(starts[starts < ends], ends[starts < ends])
            low, high = min(low, lower), max(high, higher)

    def _evaluate(
        self, cycles: np.ndarray, min_factor: Number = 1.0, max_factor: Number = 1.0, is_fixed: bool = False
    ) -> np.ndarray:
        """Return t times the least cost at each cycle t, and keep the best plans that are met.

        Unless the cycles are fixed, the plans chosen at each are also tried at their own best cycle.
        """
        min_factor, max_factor = np.full(len(cycles), min_factor), np.full(len(cycles), max_factor)
        values, step = [], max(20_000 // self.group.count, 1)
        for start in range(0, len(cycles), step):
            chunk = slice(start, start + step)
            times = cycles[chunk]
            curves = self.curves_at(times, min_factor[chunk], max_factor[chunk])
            fixed, slope = self.shared_cost + curves.fixed_cost.sum(axis=1), curves.holding_slope.sum(axis=1)
            values.append(fixed + slope * times**2)
            low = np.maximum(curves.shortest.max(axis=1), times if is_fixed else self.shortest)
            high = np.minimum(curves.longest.min(axis=1), times if is_fixed else self.longest)
            best = times if is_fixed else np.clip(np.sqrt(fixed / slope), low, high)
            fits = (low <= high * (1 + 10 * SLACK)) & (fixed < np.inf)
            costs = np.where(fits, fixed / best + slope * best, np.inf)
            if costs[at := costs.argmin()] < self.cost:
                self.cost, self.cycle = float(costs[at]), float(best[at])
                self.plans, self.every = curves.plans.map(itemgetter(at)), curves.every[at]
        self.work += len(cycles) * (self.group.count + 20)
        return np.concatenate(values)

    def _must_stop(self) -> bool:
        return self.work > CYCLE_WORK_LIMIT or (self.group.deadline.has_passed and self.cost < math.inf)

    def _branch_and_bound(self, starts: np.ndarray, ends: np.ndarray) -> None:
        """Bound the cost in each range by its chord, and halve those that could hold a better plan."""
        while len(starts):
            width, middles = ends / starts, np.sqrt(starts * ends)
            at_start = self._evaluate(starts, min_factor=1 / width)
            at_end = self._evaluate(ends, max_factor=width)
            if self.group.terms.is_limited():
                self._evaluate(middles)
            slope = np.maximum((at_end - at_start) / ((ends - starts) * (ends + starts)), 0)
            fixed = at_start - slope * starts**2
            best = np.clip(np.sqrt(np.maximum(fixed, 0) / slope), starts, ends)
            bounds = np.where(np.maximum(at_start, at_end) < np.inf, fixed / best + slope * best, np.inf)
            # Where limits keep the cost flat, the open ranges multiply as they narrow, so the gap is wider.
            is_open = bounds < self.cost * (1 - (1e-10 if len(starts) < 200 else GROUP_GAP / 2))
            is_open &= (width > 1 + 1e-12) & (not self._must_stop())
            self.lower_bound = min(self.lower_bound, bounds[~is_open].min(initial=np.inf))
            starts, middles, ends = starts[is_open], middles[is_open], ends[is_open]
            starts, ends = np.append(starts, middles), np.append(middles, ends)
