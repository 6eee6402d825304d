"""The best time t for rows that share one, proven by branch and bound.

At a fixed choice a row costs over/t + rise·t, so t times its least cost is concave in t². Its chord across a
stretch of t therefore bounds the cost there from below. Limits are loosened to hold anywhere in the stretch.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...models.cost import SLACK, Terms
from .arrays import PROOF_GAP, Rows, Schedules

WORK = 30_000_000
"""How many rows are planned, in all, before the search gives up."""


class Offer(NamedTuple):
    """A choice for each row, at each of some times. Each array has a row a time and a column a part."""

    over: np.ndarray
    rise: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    choice: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, terms: Terms, found: Schedules, fits: np.ndarray, count: int, *more: np.ndarray) -> "Offer":
        """From flat arrays, in which `found.lot` is the lot at t = 1."""
        n, lot, shape = found
        over = np.where(fits, terms.cost(n, lot, 0.0), np.inf)
        rise = np.where(fits, terms.cost(n, lot, terms.holding(shape.lead, shape.concentration), 0.0), np.inf)
        earliest = np.fmax(terms.min_size / shape.smallest, terms.min_lot) / lot
        latest = np.minimum(terms.max_size / shape.largest, terms.max_lot) / lot
        parts = [part.reshape(-1, count) for part in (over, rise, earliest, latest, n, lot, *shape, *more)]
        return cls(parts[0], parts[1], parts[2], parts[3], tuple(parts[4:]))


Oracle = Callable[[np.ndarray, np.ndarray, np.ndarray], Offer]
"""The rows' best choices at some times. Each minimum and maximum on sizes is multiplied by its factor."""


def repeated(terms: Terms, lower: np.ndarray, higher: np.ndarray) -> tuple[Terms, Terms, np.ndarray]:
    """The rows once for each time: as they are, with their limits loosened, and which row each is."""
    count = len(terms.ratio)
    rows = np.tile(np.arange(count), len(lower))
    terms, lower, higher = (
        terms.take(rows),
        lower.repeat(count) * (1 - SLACK),
        higher.repeat(count) * (1 + SLACK),
    )
    loose = terms._replace(
        min_size=terms.min_size * lower,
        max_size=terms.max_size * higher,
        min_lot=terms.min_lot * lower,
        max_lot=terms.max_lot * higher,
    )
    return terms, loose, rows


class Sweep:
    """`shared` is paid once in each t. `span` is the range of t that the limits allow."""

    def __init__(self, rows: Rows, oracle: Oracle, shared: float, span: tuple[float, float]) -> None:
        self.rows, self.oracle, self.shared, self.span = rows, oracle, shared, span
        self.cost, self.time, self.bound, self.work = math.inf, math.nan, math.inf, 0
        self.choice: list[Any] = []

    def _ask(self, times: np.ndarray, lower: np.ndarray, higher: np.ndarray, span: Any = None) -> np.ndarray:
        """t times the cost at each time. Each choice is also tried at its own best time."""
        values, step = [], max(20_000 // self.rows.count, 1)
        for start in range(0, len(times), step):
            some = slice(start, start + step)
            offer = self.oracle(times[some], lower[some], higher[some])
            over, rise = self.shared + offer.over.sum(axis=1), offer.rise.sum(axis=1)
            values.append(over + rise * times[some] ** 2)
            low, high = self.span if span is None else (span[some], span[some])
            low, high = (
                np.maximum(offer.earliest.max(axis=1), low),
                np.minimum(offer.latest.min(axis=1), high),
            )
            best = np.clip(np.sqrt(over / rise), low, high) if span is None else span[some]
            costs = np.where(
                (low <= high * (1 + 10 * SLACK)) & (over < np.inf), over / best + rise * best, np.inf
            )
            if costs[at := costs.argmin()] < self.cost:
                self.cost, self.time = float(costs[at]), float(best[at])
                self.choice = [part[at] for part in offer.choice]
        self.work += len(times) * (self.rows.count + 20)
        return np.concatenate(values)

    def try_only(self, times: np.ndarray) -> None:
        self._ask(times, np.ones(len(times)), np.ones(len(times)), times)
        self.bound = self.cost

    def run(self, guess: float, reach: Callable[[float], tuple[float, float]]) -> None:
        """`reach` gives the range of t in which a cost could be matched."""
        low = high = min(max(guess, self.span[0]), self.span[1])
        self._ask(np.array([low]), np.ones(1), np.ones(1))
        while True:
            needed = reach(self.cost) if self.cost < math.inf else self.span
            least, most = max(needed[0], self.span[0]), min(needed[1], self.span[1])
            if least >= low and most <= high:
                return
            if self._is_spent() or high > 1e12 * low:
                self.bound = 0.0
                return
            ends = np.array([[max(least, low / 4), low], [high, min(most, high * 4)]])
            is_new = ends[:, 0] < ends[:, 1]
            self._search(ends[is_new, 0], ends[is_new, 1])
            low, high = min(low, ends[0, 0]), max(high, ends[1, 1])

    def _is_spent(self) -> bool:
        return self.work > WORK or (self.rows.deadline.has_passed and self.cost < math.inf)

    def _search(self, early: np.ndarray, late: np.ndarray) -> None:
        while len(early):
            same, width = np.ones(len(early)), late / early
            first, last = self._ask(early, 1 / width, same), self._ask(late, same, width)
            middle = np.sqrt(early * late)
            if self.rows.terms.is_limited():
                self._ask(middle, same, same)
            rise = np.maximum((last - first) / ((late - early) * (late + early)), 0)
            over = first - rise * early**2
            best = np.clip(np.sqrt(np.maximum(over, 0) / rise), early, late)
            floors = np.where(np.maximum(first, last) < np.inf, over / best + rise * best, np.inf)
            # Along a flat valley that limits hold the rows to, the stretches multiply as they narrow.
            is_open = floors < self.cost * (1 - (1e-10 if len(early) < 200 else PROOF_GAP / 2))
            is_open &= (width > 1 + 1e-12) & (not self._is_spent())
            self.bound = min(self.bound, floors[~is_open].min(initial=np.inf))
            early, middle, late = early[is_open], middle[is_open], late[is_open]
            early, late = np.append(early, middle), np.append(middle, late)
