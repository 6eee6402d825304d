"""The best n and its closed-form lot, for one item or for arrays of them.

Where a formula proves n and no limit binds, that is all. Otherwise a good plan is found first, the
bounds give the highest n that could beat it, and every n from there down is costed or ruled out.
"""

from collections.abc import Callable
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

BATCH = 8192
"""When fewer items than this are left, each is costed at several counts at a time."""


class Status(IntEnum):
    PROVEN = 0
    TIMED_OUT = 1
    ENDLESS = 2
    ABSURD = 3
    INFEASIBLE = 4


def error_for(status: int, terms: Terms, no_plan_error: Callable[[], LotshipError]) -> LotshipError:
    """The error for an item that got no plan. `no_plan_error` makes the one that names limits which clash."""
    if status == Status.INFEASIBLE:
        return no_plan_error()
    if status == Status.TIMED_OUT:
        return SolverError("Enumeration found no plan in time. Raise time_limit.")
    return (
        bounds.unbounded_n_error(terms)
        if status == Status.ENDLESS
        else bounds.too_many_shipments_error(terms)
    )


class BestPlans(NamedTuple):
    """Each item's best plan. `cost` leaves out U."""

    n: Number
    lot: Number
    cost: Number
    lead: Number
    largest: Number
    growth: Number
    steps: Number


def enumerate_items(
    family: Family, terms: Terms, deadline: Deadline = NO_DEADLINE
) -> tuple[BestPlans, np.ndarray]:
    """The best plans and a `Status` each. `terms.ratio` is an array."""
    with np.errstate(all="ignore"):
        found, proven = _by_formula(family, terms)
        status = np.zeros(len(proven), dtype=np.int8)
        if len(rows := np.flatnonzero(~proven)):
            found = BestPlans(*(np.array(np.broadcast_to(part, proven.shape)) for part in found))
            search = _Search(family, terms.take(rows), deadline)
            status[rows] = search.run()
            for whole, part in zip(found, search.best, strict=True):
                whole[rows] = part
    status[(found.n > bounds.MAX_SHIPMENTS) & (status <= Status.TIMED_OUT)] = Status.ABSURD
    return found, status


def enumerate_one(
    terms: Terms, family: Family, deadline: Deadline, nothing: Callable[[], LotshipError]
) -> tuple[BestPlans, bool]:
    """One item's best plan, and whether there was time to prove it. `nothing` makes the error for no plan."""
    status = Status.PROVEN
    with np.errstate(all="ignore"):
        best, proven = _by_formula(family, terms)  # on plain numbers, several times faster than arrays of one
    if not proven or best.n > bounds.MAX_SHIPMENTS:
        found, statuses = enumerate_items(family, terms._replace(ratio=np.array([terms.ratio])), deadline)
        best, status = BestPlans(*(np.ravel(part)[0] for part in found)), Status(statuses[0])
    if status > Status.TIMED_OUT or (status == Status.TIMED_OUT and best.cost == np.inf):
        raise error_for(status, terms, nothing)
    return best, status == Status.PROVEN


def enumerate_plan(case: Case, family: Family, time_limit: float | None = None) -> Plan:
    case.require_feasible()
    terms, deadline = case.terms, Deadline(time_limit)
    best, is_proven = enumerate_one(
        terms, family, deadline, lambda: case.no_plan_error(f"{family.name} plan")
    )
    sizes = best.lot * family.shares(int(best.n), terms, best.growth, best.steps)
    if terms.is_limited():
        sizes = sizes.clip(terms.min_size, terms.max_size)  # a size that rounding put just past its limit
    gap, note = 0.0, ""
    if not is_proven:
        floor = bounds.cost_lower_bound(terms, family.lower_bounds(terms)[0])
        gap, note = float(1 - floor / best.cost), "the time limit was reached"
    growth = float(best.growth) if family.ascending else None
    return Plan(
        case, sizes, family.name, "enumeration", not note, gap, growth, family.head_length(best.steps), note
    )


def cost_by_count(family: Family, terms: Terms, n: np.ndarray) -> np.ndarray:
    """One item's least cost − U at each n, infinite where the limits allow no plan."""
    with np.errstate(all="ignore"):
        return _cost_counts(family, terms, n, np.full(len(n), np.inf))[0].cost


def _by_formula(family: Family, terms: Terms) -> tuple[BestPlans, Number]:
    """The best plan, limits aside, and whether that proves it within them."""
    n = family.free_n(terms)
    proven = (n < np.inf) & (terms.shipment_cost > 0)
    if not (terms.vendor_holding * (terms.ratio - 1) > 0).all():
        proven = proven & (family.lower_bounds(terms)[0] > 0)
    if not proven.all():
        n = np.where(proven, n, 1.0)
    shape = family.free_shape(n, terms)
    holding = terms.holding(shape.lead, shape.concentration)
    lot, cost = terms.best_lot(n, holding, shape.smallest, shape.largest)
    if terms.is_limited():
        proven = proven & (lot == terms.free_lot(n, holding)) & (cost < np.inf)
    return BestPlans(n, lot, cost, shape.lead, shape.largest, shape.growth, shape.steps), proven


def _cost_counts(
    family: Family, terms: Terms, n: np.ndarray, ceiling: np.ndarray
) -> tuple[BestPlans, Number, Number]:
    """The best plan at each n, and floors on H and on the largest share for it and every lower n."""
    shape = family.best_shape(n, terms)
    holding = terms.holding(shape.lead, shape.concentration)
    lot, cost = terms.best_lot(n, holding, shape.smallest, shape.largest)
    largest = shape.largest if family.ascending and family.choice == "none" else 1 / n
    if family.choice != "none" and terms.is_limited():
        binds = (lot != terms.free_lot(n, holding)) | (cost == np.inf)
        relaxed = family.least_cost(n, terms, holding)
        if len(rows := np.flatnonzero(binds & (relaxed <= ceiling) & (relaxed < np.inf))):
            some = terms.take(rows)
            shape = Shape(*(np.array(np.broadcast_to(part, n.shape)) for part in shape))
            better = family.shape_within_limits(
                n[rows], some, ceiling[rows], Shape(*(part[rows] for part in shape))
            )
            lot[rows], cost[rows] = some.best_lot_for(n[rows], better)
            for whole, part in zip(shape, better, strict=True):
                whole[rows] = part
    falls = family.ascending & (terms.buyer_holding >= terms.vendor_holding)
    floor = holding if np.all(falls) else np.where(falls, holding, family.lower_bounds(terms)[0])
    return BestPlans(n, lot, cost, shape.lead, shape.largest, shape.growth, shape.steps), floor, largest


def _guess(terms: Terms) -> np.ndarray:
    """About the best n: a lot that suits the set-up, over a size that suits the freight."""
    constant, per_lead, per_concentration = terms.holding_parts()
    slope = np.maximum(per_concentration, 0)
    slope = slope + per_lead * slope / (slope + per_lead)
    lot = np.clip(np.sqrt(2 * terms.lot_cost * terms.throughput / constant), terms.min_lot, terms.max_lot)
    size = np.clip(
        np.sqrt(2 * terms.shipment_cost * terms.throughput / slope), terms.min_size, terms.max_size
    )
    n = np.minimum(np.fmax((lot / size).round(), terms.min_n), terms.max_n)
    return np.where((n >= 1) & (n <= bounds.MAX_SHIPMENTS), n, 1.0)


class _Search:
    """Costs or rules out every n, for many items at once."""

    def __init__(self, family: Family, terms: Terms, deadline: Deadline) -> None:
        self.family, self.terms, self.deadline = family, terms, deadline
        self.count = len(terms.ratio)
        self.best = BestPlans(*(np.full(self.count, np.inf) for _ in BestPlans._fields))

    def run(self) -> np.ndarray:
        low, top, tried = self._seed()
        status = np.where(top < 1e15, Status.PROVEN, Status.ENDLESS)
        is_none = self.best.cost == np.inf
        status[is_none & (top >= 1e15)] = Status.INFEASIBLE  # where no n is too high, a high one would fit
        status[~is_none & (self.best.n > 2 * bounds.MAX_SHIPMENTS) & (top < 1e15)] = Status.ABSURD
        low, top = low + (low == tried), top - (top == tried)
        rows = np.flatnonzero((status == Status.PROVEN) & (top >= low))
        low, top, work = low[rows], top[rows], 0
        while len(rows):
            if work > 3 * bounds.MAX_SHIPMENTS or self.deadline.has_passed:
                status[rows] = Status.ABSURD if work > 3 * bounds.MAX_SHIPMENTS else Status.TIMED_OUT
                break
            width = int(min(max(BATCH // len(rows), 1), (top - low).max() + 1))
            top = self._try(rows, np.maximum(top[:, None] - np.arange(width)[::-1], low[:, None]))
            top -= top == tried[rows]
            going = np.flatnonzero(top >= low)
            rows, low, top, work = rows[going], low[going], top[going], work + width
        status[(status == Status.PROVEN) & (self.best.cost == np.inf)] = Status.INFEASIBLE
        return status

    def _seed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find a good plan, which rules out most counts. Returns those left, and one that is done."""
        terms, rows = self.terms, np.arange(self.count)
        guess = _guess(terms)
        self._try(rows, guess[:, None])
        low, top = self._range(rows)
        if self.family.choice != "none":
            least = BUILT_IN["optimal"].best_shape(guess, terms)
            near, applies = (
                bounds.counts_around(terms, self.best.cost, guess, least),
                terms.buyer_holding > terms.vendor_holding,
            )
            low, top = (
                np.where(applies, np.fmax(low, near[0]), low),
                np.where(applies, np.fmin(top, near[1]), top),
            )
        if len(rows := np.flatnonzero((top > 4 * guess + 16) | (self.best.cost == np.inf))):
            self._double(rows)
            narrower = self._range(rows)
            low[rows], top[rows] = np.maximum(low[rows], narrower[0]), np.minimum(top[rows], narrower[1])
        return low, top, guess

    def _double(self, rows: np.ndarray) -> None:
        n = 1.0
        while len(rows) and n <= 8 * bounds.MAX_SHIPMENTS:
            self._try(rows, np.full((len(rows), 1), n))
            n *= 2
            top = self._range(rows)[1]
            rows = rows[(top >= n) & ((top < np.inf) | (self.best.cost[rows] == np.inf))]

    def _range(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts that could match the best plan so far."""
        terms, ceiling = self.terms.take(rows), self.best.cost[rows]
        top = bounds.most_shipments(terms, ceiling, *self.family.lower_bounds(terms))
        low, high = bounds.count_range(terms, ceiling)
        return np.maximum(low, bounds.least_shipments(terms, ceiling)), np.minimum(top, high)

    def _try(self, rows: np.ndarray, n: np.ndarray) -> np.ndarray:
        """Cost each row's ascending counts. Returns the highest count below them that is still open."""
        width = n.shape[1]
        each = np.repeat(rows, width)
        terms = self.terms.take(each)
        found, holding, largest = _cost_counts(self.family, terms, n.ravel(), self.best.cost[each])
        first = np.arange(len(rows)) * width
        pick = first + found.cost.reshape(n.shape).argmin(axis=1) if width > 1 else first
        cost, so_far = found.cost[pick], self.best.cost[rows]
        better = np.flatnonzero((cost < so_far) | ((cost == so_far) & (found.n[pick] < self.best.n[rows])))
        into, taken = rows[better], pick[better]
        for whole, part in zip(self.best, found, strict=True):
            whole[into] = part[taken] if np.ndim(part) else part
        if width > 1:
            terms, holding, largest = terms.take(first), holding[first], largest[first]
        return np.minimum(bounds.most_shipments(terms, self.best.cost[rows], holding, largest), n[:, 0] - 1)
