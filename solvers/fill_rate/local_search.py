"""Schedules for a fill rate, costed many at a time, and improved a shipment at a time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.errors import InfeasibleError
from ...models.policies import EQUAL, Family
from ...models.random_demand.safety_stock import Risk
from ...models.rates import Number
from ...models.rounding import whole_packs
from ..deadline import Deadline
from ..exact.packs import OPTIMAL, pack_plan

WORTHWHILE = 0.0013
"""Without limits, irregular sizes must save this share of cost − U."""
_SLACK = 1 + 1e-12


class Found(NamedTuple):
    sizes: np.ndarray
    cost: float
    safety: float


@dataclass(frozen=True)
class Judge:
    risk: Risk
    deadline: Deadline

    def __call__(self, sizes: np.ndarray, guess: Number) -> tuple[np.ndarray, np.ndarray]:
        """Each row's cost − U, infinite if it breaks a limit, and its safety stock."""
        terms, lot, is_used = self.risk.terms, sizes.sum(axis=1), sizes > 0
        buffer = self.risk.buffer(sizes, guess, tolerance=2e-3)
        fits = ((sizes * _SLACK >= terms.min_size) | ~is_used).all(axis=1) & (
            is_used.sum(axis=1) <= terms.max_n
        )
        fits &= (sizes.max(axis=1) <= terms.max_size * _SLACK) & (lot <= terms.max_lot * _SLACK)
        return np.where(fits & (lot * _SLACK >= terms.min_lot), buffer.cost, np.inf), buffer.safety_stock

    def best(self, schedules: list[np.ndarray], guess: float) -> Found:
        padded = np.zeros((len(schedules), max(map(len, schedules))))
        for row, sizes in zip(padded, schedules, strict=True):
            row[: len(sizes)] = sizes
        costs, safeties = self(padded, guess)
        return Found(schedules[at := int(costs.argmin())], costs[at], safeties[at])


def in_whole_packs(case: Case, judge: Judge, family: Family, near: list[np.ndarray]) -> np.ndarray:
    """The best of some schedules rounded and of the steady plan; `equal` and `optimal` then move by packs."""
    pack = float(case.pack_size or 1)
    schedules: list[np.ndarray] = []
    for sizes in near:
        with suppress(InfeasibleError):
            schedules += whole_packs(case, sizes, pack)
    if family is EQUAL:
        schedules = [sizes for sizes in schedules if sizes.min() == sizes.max()]
    if not schedules or judge.risk.terms.is_limited():  # it keeps the limits, if any plan does
        schedules.append(np.array(pack_plan(case, family, pack, None).shipments))
    best = judge.best(schedules, 0.0)
    while family in (EQUAL, OPTIMAL) and not judge.deadline.has_passed:
        packs = (best.sizes / pack).round()
        moved = (sizes + change for sizes, change in _moves(packs, family is EQUAL))
        better = judge.best([sizes * pack for sizes in moved if sizes.min() > 0], best.safety)
        if better.cost >= best.cost * (1 - 1e-6):
            break
        best = better
    return best.sizes


def in_any_form(judge: Judge, start: Found) -> Found:
    """Where production is tight, sizes of no regular form can pay: a large first one starts the lot early."""
    terms, best, step = judge.risk.terms, start, 0.15
    while step > 0.03 and not judge.deadline.has_passed:
        moved = [sizes * np.exp(step * change) for sizes, change in _moves(best.sizes, False)]
        better = judge.best([sizes.clip(terms.min_size, terms.max_size) for sizes in moved], best.safety)
        step *= 1 if better.cost < best.cost * (1 - 1e-4) else 0.4
        best = better
    return best if best.cost < start.cost * (1 - (1e-4 if terms.is_limited() else WORTHWHILE)) else start


def _moves(sizes: np.ndarray, is_equal: bool) -> Iterator[tuple[np.ndarray, Number]]:
    """The sizes, or one more or fewer of them; and which go up or down."""
    n = len(sizes)
    for counted in (sizes, np.append(sizes, sizes[-1]), sizes[1:], sizes[:-1])[: 2 if n == 1 else 4]:
        yield from ((counted, change) for change in (0, -1, 1))
    places = np.arange(n)
    for at in [] if is_equal else sorted({*range(min(n, 4)), *np.linspace(0, n - 1, 6).astype(int)}):
        for change in (1 * (places == at), 1 * (places >= at), 1 * (places <= at)):
            yield from ((sizes, change), (sizes, -change))
