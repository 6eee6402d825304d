"""Local search over the sizes of the shipments, for a fill rate, and the objective that it minimises."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.errors import InfeasibleError
from ...models.policies import EQUAL, Family
from ...models.random_demand.safety_stock import SafetyStockModel
from ...models.rates import Number
from ...models.rounding import rounded_schedules
from ..deadline import Deadline
from ..exact.packs import OPTIMAL, pack_plan

MIN_IRREGULAR_SAVING = 0.0013
"""Without limits, irregular sizes must save this share of cost − U."""
_MARGIN = 1 + 1e-12
"""Rounding error may put a size past its limit by this factor."""


class Candidate(NamedTuple):
    """A schedule with its cost − U and its safety stock."""

    sizes: np.ndarray
    cost: float
    safety: float


@dataclass(frozen=True)
class Objective:
    """The function that the searches for a fill rate minimise, and the time that they have."""

    model: SafetyStockModel
    deadline: Deadline

    def __call__(self, sizes: np.ndarray, guess: Number) -> tuple[np.ndarray, np.ndarray]:
        """Return each schedule's cost − U, which is infinite if it breaks a limit, and its safety stock.

        `sizes` has a row for each schedule, padded with 0. `guess` is near the safety stock.
        """
        terms, lot, is_used = self.model.terms, sizes.sum(axis=1), sizes > 0
        buffer = self.model.buffer(sizes, guess, tolerance=2e-3)
        fits = ((sizes * _MARGIN >= terms.min_size) | ~is_used).all(axis=1)
        fits &= (sizes.max(axis=1) <= terms.max_size * _MARGIN) & (is_used.sum(axis=1) <= terms.max_n)
        fits &= (lot * _MARGIN >= terms.min_lot) & (lot <= terms.max_lot * _MARGIN)
        return np.where(fits, buffer.cost, np.inf), buffer.safety_stock

    def best(self, schedules: list[np.ndarray], guess: float) -> Candidate:
        """Return the cheapest of some schedules, which may differ in length."""
        padded = np.zeros((len(schedules), max(map(len, schedules))))
        for row, sizes in zip(padded, schedules, strict=True):
            row[: len(sizes)] = sizes
        costs, safeties = self(padded, guess)
        cheapest = int(costs.argmin())
        return Candidate(schedules[cheapest], costs[cheapest], safeties[cheapest])


def search_packs(
    case: Case, objective: Objective, family: Family, pack: float, near: list[np.ndarray]
) -> np.ndarray:
    """Return good sizes in whole packs, starting from the schedules in `near`, rounded.

    Where there are limits, the plan for steady demand is a start too, since it keeps them if any plan does.
    Under `equal` and `optimal`, the best start is then improved a pack at a time.
    """
    schedules: list[np.ndarray] = []
    for sizes in near:
        with suppress(InfeasibleError):
            schedules += rounded_schedules(case, sizes, pack)
    if family is EQUAL:
        schedules = [sizes for sizes in schedules if sizes.min() == sizes.max()]
    if not schedules or case.terms.is_limited():
        schedules.append(np.array(pack_plan(case, family, pack, None).shipments))
    best = objective.best(schedules, 0.0)
    while family in (EQUAL, OPTIMAL) and not objective.deadline.has_passed:
        packs = (best.sizes / pack).round()
        moved = (sizes + change for sizes, change in _moves(packs, family is EQUAL))
        better = objective.best([sizes * pack for sizes in moved if sizes.min() > 0], best.safety)
        if better.cost >= best.cost * (1 - 1e-6):
            break
        best = better
    return best.sizes


def search_irregular(objective: Objective, start: Candidate) -> Candidate:
    """Return sizes that follow no formula if they save enough, and else `start` itself.

    They can pay where production is tight, since a large first shipment starts the lot early.
    """
    terms, best, step = objective.model.terms, start, 0.15
    while step > 0.03 and not objective.deadline.has_passed:
        moved = [sizes * np.exp(step * change) for sizes, change in _moves(best.sizes, False)]
        better = objective.best([sizes.clip(terms.min_size, terms.max_size) for sizes in moved], best.safety)
        step *= 1 if better.cost < best.cost * (1 - 1e-4) else 0.4
        best = better
    min_saving = 1e-4 if terms.is_limited() else MIN_IRREGULAR_SAVING
    return best if best.cost < start.cost * (1 - min_saving) else start


def _moves(sizes: np.ndarray, is_equal: bool) -> Iterator[tuple[np.ndarray, Number]]:
    """Yield a schedule's neighbours, each as some sizes and a direction (−1, 0 or 1) for each size.

    The sizes are those given, or have one shipment more or fewer. They all move together or, unless they must
    stay equal, one moves alone or with all those before or after it.
    """
    n = len(sizes)
    shorter = [sizes[1:], sizes[:-1]] if n > 1 else []
    yield from itertools.product([sizes, np.append(sizes, sizes[-1]), *shorter], (0, -1, 1))
    places = np.arange(n)
    for at in [] if is_equal else sorted({*range(min(n, 4)), *np.linspace(0, n - 1, 6).astype(int)}):
        for change in (1 * (places == at), 1 * (places >= at), 1 * (places <= at)):
            yield from ((sizes, change), (sizes, -change))
