"""Plans in whole packs: proven under `equal` and `optimal`, and rounded under any other policy."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...models import bounds
from ...models.case import Case
from ...models.cost import Terms
from ...models.errors import InfeasibleError, SolverError, brief
from ...models.policies import EQUAL, OPTIMAL, Family
from ...models.results.plan import Plan
from ...models.rounding import rounded_splits, terms_in_packs
from ..deadline import NO_DEADLINE, Deadline
from .enumeration import BestPlans, enumerate_one, enumerate_plan
from .pack_branch_and_bound import PackBranchAndBound

ALWAYS_PROVEN = 1000
"""For a lot of up to so many packs the search runs to its end. For a larger one it may give up."""


def pack_plan(case: Case, family: Family, pack: float, time_limit: float | None) -> Plan:
    """Return a policy's plan in whole packs of `pack` units. Its note says why, if it is not proven."""
    case.require_feasible()
    terms = terms_in_packs(case, pack)
    if family not in (EQUAL, OPTIMAL):
        free = enumerate_plan(case, family, time_limit)
        near = free.rounded(pack)
        note = "it is this policy's plan rounded to whole packs; equal and optimal are proven"
        gap = max(1 - free.variable_cost / near.variable_cost, 0)
        return replace(near, solver=free.solver, gap=gap, note=note)
    infeasible = case.no_plan_error(f"{family.name} plan in whole packs of {brief(pack)}")
    deadline = Deadline(time_limit)
    with np.errstate(all="ignore"):
        relaxed, _ = enumerate_one(terms, family, NO_DEADLINE, lambda: infeasible)
        if family is EQUAL:
            sizes, gap, note = _best_equal(terms, relaxed.n), 0.0, ""
        else:
            sizes, gap, note = _best_of_all(case, pack, terms, relaxed, deadline)
    if sizes is None and note:
        raise SolverError(f"No plan was found before {note}. Relax the limits on the lot.")
    if sizes is None:
        raise infeasible
    growth = 1.0 if family is EQUAL else None
    return Plan(case, sizes * pack, family.name, "enumeration", not note, gap, growth, note=note)


def _equal_sizes(terms: Terms, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the best number of packs in each of n equal shipments, and its cost − U, for each n.

    The cost is convex in the size, so only the two whole numbers around the unrounded best are tried.
    """
    holding = terms.holding(1 / n, 1 / n)
    low = np.maximum(terms.min_size, np.ceil(terms.min_lot / n))
    high = np.minimum(terms.max_size, np.floor(terms.max_lot / n))
    sizes = np.clip(np.floor(terms.free_lot(n, holding) / n) + [[0], [1]], low, high)
    costs = np.where((low <= high) & (n <= terms.max_n), terms.cost(n, n * sizes, holding), np.inf)
    return np.where(costs[0] <= costs[1], sizes[0], sizes[1]), costs.min(axis=0)


def _best_equal(terms: Terms, near: float) -> np.ndarray | None:
    """Return the cheapest equal shipments in packs, or `None` if none fit. `near` is a likely n."""
    seeds = np.unique(np.ceil(near * 1.1 ** np.arange(-12.0, 13)))
    _, costs = _equal_sizes(terms, seeds)
    upper_bound = costs.min()
    low, high = bounds.count_range(terms, upper_bound)
    low = max(low, 1)
    high = min(high, bounds.most_shipments(terms, upper_bound, *EQUAL.lower_bounds(terms)))
    if high - low > bounds.MAX_SHIPMENTS:
        raise bounds.too_many_shipments_error(terms)
    best, best_sizes = math.inf, None
    for start in range(int(low), int(high) + 1, 100_000):
        n = np.arange(start, min(start + 100_000, high + 1), dtype=float)
        sizes, costs = _equal_sizes(terms, n)
        if costs[at := costs.argmin()] < best:
            best, best_sizes = costs[at], np.full(int(n[at]), sizes[at])
    return best_sizes


def _best_of_all(
    case: Case, pack: float, terms: Terms, relaxed: BestPlans, deadline: Deadline
) -> tuple[np.ndarray | None, float, str]:
    """Return the cheapest sizes of any form in packs, their gap, and why they are not proven.

    `relaxed` is the best plan when packs may be split. It guides the search, and is rounded if that gives up.
    """
    is_capped = case.service_level is not None
    search = PackBranchAndBound(terms, is_capped, deadline, must_finish=relaxed.lot <= ALWAYS_PROVEN)
    search.offer(_best_equal(terms, relaxed.n))
    if search.run(relaxed.n, relaxed.lot):
        return search.sizes, 0.0, ""
    with suppress(InfeasibleError):
        shares = OPTIMAL.shares(int(relaxed.n), terms, relaxed.growth, relaxed.steps)
        for sizes in rounded_splits(case, shares * relaxed.lot * pack, pack):
            search.offer((sizes / pack).round())
    # Where the vendor's stock is the dearer, limits may allow a cheaper form than that of `optimal`.
    lower_bound = relaxed.cost if terms.buyer_holding >= terms.vendor_holding else search.lower_bound
    gap = max(float(1 - lower_bound / search.cost), 0.0)
    if deadline.has_passed:
        return search.sizes, gap, "the time limit was reached"
    return search.sizes, gap, "the search over whole packs grew too long"
