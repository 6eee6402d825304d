"""Finds the best n by implicit enumeration, and its lot in closed form, for one item or for arrays of them.

Where a formula proves n and no limit binds, that is all. Otherwise a good plan is found first, the bounds in
`models/bounds.py` give the highest n that could beat it, and every n from there down is costed or ruled out.
"""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...models import bounds
from ...models.case import Case
from ...models.cost import Shape, Terms
from ...models.errors import LotshipError, SolverError
from ...models.policies import BUILT_IN, Family
from ...models.rates import Number
from ...models.results.plan import Plan
from ..deadline import NO_DEADLINE, Deadline

BATCH_SIZE = 8192
"""When fewer items than this are left, each is costed at several counts at a time."""


class Status(IntEnum):
    """How an item's enumeration ended. Only the first two can come with a plan."""

    PROVEN = 0
    TIMED_OUT = 1
    UNBOUNDED = 2
    TOO_MANY_SHIPMENTS = 3
    INFEASIBLE = 4


def error_for(status: int, terms: Terms, no_plan_error: Callable[[], LotshipError]) -> LotshipError:
    """Return the error for an item that got no plan. `no_plan_error` makes the one that lists the limits."""
    if status == Status.INFEASIBLE:
        return no_plan_error()
    if status == Status.TIMED_OUT:
        return SolverError("Enumeration found no plan in time. Raise time_limit.")
    if status == Status.UNBOUNDED:
        return bounds.unbounded_n_error(terms)
    return bounds.too_many_shipments_error(terms)


class BestPlans(NamedTuple):
    """Each item's best plan. `cost` leaves out U, and the last four fields are those of its `Shape`."""

    n: Number
    lot: Number
    cost: Number
    lead: Number
    largest: Number
    growth: Number
    steps: Number


def _assign(arrays: Iterable[np.ndarray], rows: np.ndarray, values: Iterable[Number]) -> None:
    """Set some rows of each array of a named tuple to the same field of another."""
    for array, value in zip(arrays, values, strict=True):
        array[rows] = value


def enumerate_items(
    family: Family, terms: Terms, deadline: Deadline = NO_DEADLINE
) -> tuple[BestPlans, np.ndarray]:
    """Return the best plan of each of many items, and a `Status` for each. `terms.ratio` must be an array."""
    with np.errstate(all="ignore"):
        best, proven = _by_formula(family, terms)
        status = np.zeros(len(proven), dtype=np.int8)
        if len(rows := np.flatnonzero(~proven)):
            best = BestPlans(*(np.array(np.broadcast_to(part, proven.shape)) for part in best))
            search = _Enumeration(family, terms.take(rows), deadline)
            status[rows] = search.run()
            _assign(best, rows, search.best)
    status[(best.n > bounds.MAX_SHIPMENTS) & (status <= Status.TIMED_OUT)] = Status.TOO_MANY_SHIPMENTS
    return best, status


def enumerate_one(
    terms: Terms, family: Family, deadline: Deadline, no_plan_error: Callable[[], LotshipError]
) -> tuple[BestPlans, bool]:
    """Return one item's best plan, and whether there was time to prove it. Raise if there is none.

    `no_plan_error` makes the error for limits that allow no plan.
    """
    status = Status.PROVEN
    with np.errstate(all="ignore"):
        best, proven = _by_formula(family, terms)  # on plain numbers, several times faster than arrays of one
    if not proven or best.n > bounds.MAX_SHIPMENTS:
        best, statuses = enumerate_items(family, terms._replace(ratio=np.array([terms.ratio])), deadline)
        best, status = BestPlans(*(np.ravel(part)[0] for part in best)), Status(statuses[0])
    if status > Status.TIMED_OUT or (status == Status.TIMED_OUT and best.cost == np.inf):
        raise error_for(status, terms, no_plan_error)
    return best, status == Status.PROVEN


def enumerate_plan(case: Case, family: Family, time_limit: float | None = None) -> Plan:
    """Return the cheapest plan for steady demand in sizes that need not be whole packs."""
    case.require_feasible()
    terms, what = case.terms, f"{family.name} plan"
    best, is_proven = enumerate_one(terms, family, Deadline(time_limit), lambda: case.no_plan_error(what))
    sizes = best.lot * family.shares(int(best.n), terms, best.growth, best.steps)
    if terms.is_limited():
        sizes = sizes.clip(terms.min_size, terms.max_size)  # a size that rounding put just past its limit
    gap, note = 0.0, ""
    if not is_proven:
        least_holding, _ = family.lower_bounds(terms)
        gap = float(1 - bounds.cost_lower_bound(terms, least_holding) / best.cost)
        note = "the time limit was reached"
    growth = float(best.growth) if family.ascending else None
    head_length = family.head_length(best.steps)
    return Plan(case, sizes, family.name, "enumeration", is_proven, gap, growth, head_length, note)


def cost_by_count(family: Family, terms: Terms, n: np.ndarray) -> np.ndarray:
    """Return one item's least cost − U at each n. It is infinite where the limits allow no plan."""
    with np.errstate(all="ignore"):
        plans, _, _ = _cost_counts(family, terms, n, np.full(len(n), np.inf))
    return plans.cost


def _by_formula(family: Family, terms: Terms) -> tuple[BestPlans, Number]:
    """Return the plan that the policy's formula for n gives, and whether it is proven within the limits."""
    n = family.free_n(terms)
    proven = (n < np.inf) & (terms.shipment_cost > 0)
    if not (terms.vendor_holding * (terms.ratio - 1) > 0).all():
        least_holding, _ = family.lower_bounds(terms)
        proven = proven & (least_holding > 0)
    if not proven.all():
        n = np.where(proven, n, 1.0)
    shape = family.free_shape(n, terms)
    holding = terms.holding(shape.lead, shape.concentration)
    lot, cost = terms.best_lot(n, holding, shape.smallest, shape.largest)
    if terms.is_limited():
        proven = proven & (lot == terms.free_lot(n, holding)) & (cost < np.inf)
    return BestPlans(n, lot, cost, shape.lead, shape.largest, shape.growth, shape.steps), proven


def _cost_counts(
    family: Family, terms: Terms, n: np.ndarray, upper_bound: np.ndarray
) -> tuple[BestPlans, Number, Number]:
    """Return the best plan at each n, and lower bounds on H and on the largest share for n and below.

    Where no plan can beat `upper_bound`, the plan need not be the best.
    """
    shape = family.best_shape(n, terms)
    holding = terms.holding(shape.lead, shape.concentration)
    lot, cost = terms.best_lot(n, holding, shape.smallest, shape.largest)
    largest = shape.largest if family.ascending and family.choice == "none" else 1 / n
    if family.choice != "none" and terms.is_limited():
        binds = (lot != terms.free_lot(n, holding)) | (cost == np.inf)
        relaxed = family.least_cost(n, terms, holding)
        if len(rows := np.flatnonzero(binds & (relaxed <= upper_bound) & (relaxed < np.inf))):
            limited = terms.take(rows)
            shape = Shape(*(np.array(np.broadcast_to(part, n.shape)) for part in shape))
            free = Shape(*(part[rows] for part in shape))
            better = family.shape_within_limits(n[rows], limited, upper_bound[rows], free)
            lot[rows], cost[rows] = limited.best_lot_for(n[rows], better)
            _assign(shape, rows, better)
    falls_with_n = family.ascending & (terms.buyer_holding >= terms.vendor_holding)
    if not np.all(falls_with_n):
        least_holding, _ = family.lower_bounds(terms)
        holding = np.where(falls_with_n, holding, least_holding)
    return BestPlans(n, lot, cost, shape.lead, shape.largest, shape.growth, shape.steps), holding, largest


def _guess_n(terms: Terms) -> np.ndarray:
    """Estimate the best n, as a lot that suits the set-up cost over a size that suits the shipment cost."""
    constant, per_lead, per_concentration = terms.holding_parts()
    slope = np.maximum(per_concentration, 0)
    slope = slope + per_lead * slope / (slope + per_lead)
    lot = np.clip(np.sqrt(2 * terms.lot_cost * terms.throughput / constant), terms.min_lot, terms.max_lot)
    free_size = np.sqrt(2 * terms.shipment_cost * terms.throughput / slope)
    size = np.clip(free_size, terms.min_size, terms.max_size)
    n = np.minimum(np.fmax((lot / size).round(), terms.min_n), terms.max_n)
    return np.where((n >= 1) & (n <= bounds.MAX_SHIPMENTS), n, 1.0)


class _Enumeration:
    """Costs or rules out every n, for many items at once. `best` holds each item's best plan so far."""

    def __init__(self, family: Family, terms: Terms, deadline: Deadline) -> None:
        self.family, self.terms, self.deadline = family, terms, deadline
        self.best = BestPlans(*(np.full(len(terms.ratio), np.inf) for _ in BestPlans._fields))

    def run(self) -> np.ndarray:
        """Fill in `best`, trying each item's counts from the highest down. Return a `Status` for each."""
        low, high, tried = self._seed()
        has_plan, is_bounded = self.best.cost != np.inf, high < 1e15
        status = np.where(is_bounded, Status.PROVEN, Status.UNBOUNDED)
        status[~has_plan & (high >= 1e15)] = Status.INFEASIBLE  # where no n is too high, a high one would fit
        status[has_plan & is_bounded & (self.best.n > 2 * bounds.MAX_SHIPMENTS)] = Status.TOO_MANY_SHIPMENTS
        low, high = low + (low == tried), high - (high == tried)
        rows = np.flatnonzero((status == Status.PROVEN) & (high >= low))
        low, high, work = low[rows], high[rows], 0
        while len(rows):
            if (is_too_long := work > 3 * bounds.MAX_SHIPMENTS) or self.deadline.has_passed:
                status[rows] = Status.TOO_MANY_SHIPMENTS if is_too_long else Status.TIMED_OUT
                break
            width = int(min(max(BATCH_SIZE // len(rows), 1), (high - low).max() + 1))
            high = self._try_counts(rows, np.maximum(high[:, None] - np.arange(width)[::-1], low[:, None]))
            high -= high == tried[rows]
            still_open = np.flatnonzero(high >= low)
            rows, low, high = rows[still_open], low[still_open], high[still_open]
            work += width
        status[(status == Status.PROVEN) & (self.best.cost == np.inf)] = Status.INFEASIBLE
        return status

    def _seed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find a good plan, which rules out most counts.

        Returns the lowest and the highest count that are left, and one that has been costed already.
        """
        terms, guess = self.terms, _guess_n(self.terms)
        rows = np.arange(len(terms.ratio))
        self._try_counts(rows, guess[:, None])
        low, high = self._open_counts(rows)
        if self.family.choice != "none":
            least = BUILT_IN["optimal"].best_shape(guess, terms)
            new_low, new_high = bounds.counts_around(terms, self.best.cost, guess, least)
            applies = terms.buyer_holding > terms.vendor_holding
            low = np.where(applies, np.fmax(low, new_low), low)
            high = np.where(applies, np.fmin(high, new_high), high)
        if len(rows := np.flatnonzero((high > 4 * guess + 16) | (self.best.cost == np.inf))):
            self._try_powers_of_two(rows)
            new_low, new_high = self._open_counts(rows)
            low[rows], high[rows] = np.maximum(low[rows], new_low), np.minimum(high[rows], new_high)
        return low, high, guess

    def _try_powers_of_two(self, rows: np.ndarray) -> None:
        """Look for a better plan at n = 1, 2, 4, …, for the items whose guess ruled out too little."""
        n = 1.0
        while len(rows) and n <= 8 * bounds.MAX_SHIPMENTS:
            self._try_counts(rows, np.full((len(rows), 1), n))
            n *= 2
            _, high = self._open_counts(rows)
            rows = rows[(high >= n) & ((high < np.inf) | (self.best.cost[rows] == np.inf))]

    def _open_counts(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the lowest and the highest count that could match each item's best plan so far."""
        terms, upper_bound = self.terms.take(rows), self.best.cost[rows]
        most = bounds.most_shipments(terms, upper_bound, *self.family.lower_bounds(terms))
        low, high = bounds.count_range(terms, upper_bound)
        return np.maximum(low, bounds.least_shipments(terms, upper_bound)), np.minimum(most, high)

    def _try_counts(self, rows: np.ndarray, n: np.ndarray) -> np.ndarray:
        """Cost each item at a row of ascending counts. Return the highest count below them that is open."""
        width = n.shape[1]
        each = np.repeat(rows, width)
        terms = self.terms.take(each)
        plans, holding, largest = _cost_counts(self.family, terms, n.ravel(), self.best.cost[each])
        first = np.arange(len(rows)) * width
        pick = first + plans.cost.reshape(n.shape).argmin(axis=1) if width > 1 else first
        cost, so_far = plans.cost[pick], self.best.cost[rows]
        better = np.flatnonzero((cost < so_far) | ((cost == so_far) & (plans.n[pick] < self.best.n[rows])))
        into, taken = rows[better], pick[better]
        _assign(self.best, into, (part[taken] if np.ndim(part) else part for part in plans))
        if width > 1:
            terms, holding, largest = terms.take(first), holding[first], largest[first]
        return np.minimum(bounds.most_shipments(terms, self.best.cost[rows], holding, largest), n[:, 0] - 1)
