"""The function that the searches for a fill rate minimise, for the splits of many parts at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...models.random_demand.safety_stock import Contest, SafetyStockModel
from ...models.random_demand.splits import Splits
from ..deadline import Deadline

_MARGIN = 1 + 1e-12
"""Rounding error may put a size past its limit by this factor."""


class Candidate(NamedTuple):
    """A split with its cost − U and its safety stock."""

    sizes: np.ndarray
    cost: float = np.inf
    safety: float = 0.0


@dataclass(frozen=True)
class Objective:
    """The stacked model of the parts that are searched together, and the time that they have.

    A part is known by its index in that model.
    """

    model: SafetyStockModel
    deadline: Deadline

    def __call__(self, splits: Splits, parts: np.ndarray, contest: Contest) -> tuple[np.ndarray, np.ndarray]:
        """Return each split's cost − U, which is infinite if it breaks a limit, and its safety stock.

        The arguments are those of `SafetyStockModel.buffer`.
        """
        if not self.model.terms.is_limited():
            buffer = self.model.buffer(splits, parts, contest)
            return buffer.cost, buffer.safety_stock
        terms, sizes = self.model.terms.take(parts), splits.sizes
        lot = splits.sum(sizes)
        fits = (splits.smallest() * _MARGIN >= terms.min_size) & (splits.sum(sizes > 0) <= terms.max_n)
        fits &= splits.max(sizes) <= terms.max_size * _MARGIN
        fits &= (lot * _MARGIN >= terms.min_lot) & (lot <= terms.max_lot * _MARGIN)
        rows = np.flatnonzero(fits)
        buffer = self.model.buffer(splits.take(rows), parts[rows], contest.take(rows))
        costs, safeties = np.full(len(fits), np.inf), np.zeros(len(fits))
        costs[rows], safeties[rows] = buffer.cost, buffer.safety_stock
        return costs, safeties

    def best(self, trials: Mapping[int, Splits], so_far: Mapping[int, Candidate]) -> dict[int, Candidate]:
        """Return the cheapest of each part's trials, or its candidate in `so_far` if none is cheaper."""
        if not trials:
            return {}
        splits, best = Splits.joined(list(trials.values())), {part: so_far[part] for part in trials}
        counts = [len(group) for group in trials.values()]
        guess = np.repeat([candidate.safety for candidate in best.values()], counts)
        cutoff = np.repeat([candidate.cost for candidate in best.values()], counts)
        contest = Contest(np.arange(len(counts)).repeat(counts), cutoff, guess)
        costs, safeties = self(splits, np.repeat(list(trials), counts), contest)
        start = 0
        for part, count in zip(trials, counts, strict=True):
            at = start + int(costs[start : start + count].argmin())
            if costs[at] < best[part].cost:
                best[part] = Candidate(splits.sizes_of(at), float(costs[at]), float(safeties[at]))
            start += count
        return best
