"""Branch and bound for the cheapest of all ways to ship a lot of whole packs. Every size here is in packs.

A rising order is never dearer than another. Given n, the lot W and the lead A = a·W, shipment i may be at
most A + (g − 1)·(those before it). Within those caps the best sizes are as even as can be if hb' ≥ hv', and
else as uneven; a greedy rule gives either. So only n, W and A are searched. The symbols are those of
`models/cost.py`, and `squares` is the sum of the squared sizes, c·W².
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models import bounds
from ...models.cost import Terms, shape_of
from ...models.policies import BUILT_IN
from ...models.rates import Number
from ...models.rounding import PACK_TOLERANCE
from ..deadline import Deadline

MAX_SIZES_TRIED = 10_000_000
"""How many sizes a search tries before it gives up, if it may. That takes a fraction of a second."""


class _Nodes(NamedTuple):
    """The pairs of n and lot that are still open, each with a lower bound on its lead A."""

    n: np.ndarray
    lot: np.ndarray
    lead: np.ndarray


class _GaveUp(Exception):
    """The search has run out of time, or has tried too many sizes."""


class PackBranchAndBound:
    """The search for one item. `sizes` is the best split so far, and `cost` is its cost − U.

    With `is_capped`, as under a service level, no shipment is over `terms.growth` times the one before. With
    `must_finish`, only the deadline stops the search.
    """

    def __init__(self, terms: Terms, is_capped: bool, deadline: Deadline, must_finish: bool) -> None:
        self.terms, self.is_capped, self.deadline = terms, is_capped, deadline
        self.work_left = math.inf if must_finish else MAX_SIZES_TRIED
        self.is_even = terms.buyer_holding >= terms.vendor_holding
        self.sizes: np.ndarray | None = None
        self.cost = math.inf
        self.lower_bound = float(bounds.cost_lower_bound(terms, bounds.least_holding(terms)))
        """No split costs less."""

    def offer(self, sizes: np.ndarray | None) -> None:
        """Keep a split if it is cheaper than the best so far."""
        if sizes is not None:
            terms, shape = self.terms, shape_of(sizes, self.terms.ratio)
            cost = terms.cost(len(sizes), sizes.sum(), terms.holding(shape.lead, shape.concentration))
            if cost < self._cutoff:
                self.sizes, self.cost = sizes, float(cost)

    def run(self, near_n: float, near_lot: float) -> bool:
        """Search near a likely n and lot, and then everywhere.

        Returns whether the search got to its end, which proves that `sizes` is the best, or that there is
        none.
        """
        try:
            self._counts()  # it sets the lower bound, in case the search gives up
            n, lot = np.meshgrid(near_n + np.arange(-1.0, 2), np.floor(near_lot) + np.arange(-2.0, 4))
            self._branch(*self._prune(n.ravel(), lot.ravel(), 0.0))
            search = self._search_by_first if self.is_capped and not self.is_even else self._branch
            search(*self._all_nodes())
        except _GaveUp:
            return False
        return True

    @property
    def _cutoff(self) -> float:
        """What a plan must cost less than, to be better by more than rounding."""
        return self.cost * (1 - 1e-13)

    def _spend(self, work: float) -> None:
        """Count some work that is about to be done, and give up if it is too much or the time is up."""
        self.work_left -= work
        if self.work_left < 0 or self.deadline.has_passed:
            raise _GaveUp

    def _cost_of(self, n: Number, lot: Number, lead: Number, squares: Number) -> Number:
        return self.terms.cost(n, lot, self.terms.holding(lead / lot, squares / lot**2))

    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each n that could be the best and a lower bound on its H, and update `lower_bound`."""
        terms = self.terms
        most = bounds.most_shipments(terms, np.float64(self.cost), bounds.least_holding(terms))
        self._spend(min(5 * most, 1e18))
        n = np.arange(1, most + 1)
        relaxed = terms if self.is_even else terms._replace(growth=terms.ratio)
        shape = BUILT_IN["optimal"].best_shape(n, relaxed)
        holding = terms.holding(shape.lead, shape.concentration) * (1 - 1e-12)
        least = bounds.relaxed_cost(terms, n, holding)
        self.lower_bound = min(float(least.min(initial=math.inf)), self.cost)
        return n[least < self._cutoff], holding[least < self._cutoff]

    def _all_nodes(self) -> _Nodes:
        """Return every pair of n and lot that could beat the best so far."""
        terms = self.terms
        n, holding = self._counts()
        best = terms.free_lot(n, holding)
        excess = self.cost / terms.cost(n, best, holding)
        spread = excess + np.sqrt(np.maximum(excess**2 - 1, 0))  # the factor by which a lot may be off
        low = np.fmax(np.floor(best / spread), np.maximum(n * terms.min_size, terms.min_lot))
        high = np.fmin(np.ceil(best * spread), np.minimum(n * terms.max_size, terms.max_lot))
        counts = np.maximum(high - low + 1, 0)
        self._spend(10 * counts.sum())
        each = np.repeat(np.arange(len(n)), counts.astype(int))
        lot = low[each] + np.arange(len(each)) - (counts.cumsum() - counts)[each]
        return self._prune(n[each], lot, holding[each])

    def _prune(self, n: np.ndarray, lot: np.ndarray, holding: Number) -> _Nodes:
        """Return those of these pairs that could beat the best so far, given a lower bound on H."""
        terms, rate = self.terms, max(math.log(self.terms.growth), 1e-100)
        lead = np.maximum(lot * np.expm1(rate) / np.expm1(n * rate) * (1 - 1e-12), terms.min_size)
        if self.is_even:
            size, rest = np.divmod(lot, n)
            squares = n * size**2 + rest * (2 * size + 1)
        else:
            squares = self._most_squares(n, lot, terms.min_size)
        fits = (n >= 1) & (n <= terms.max_n) & (lot >= np.maximum(n * terms.min_size, terms.min_lot))
        fits &= lot <= np.minimum(n * terms.max_size, terms.max_lot)
        fits &= np.maximum(self._cost_of(n, lot, lead, squares), terms.cost(n, lot, holding)) < self._cutoff
        return _Nodes(n[fits], lot[fits], lead[fits])

    def _most_squares(self, n: Number, lot: Number, least: Number) -> Number:
        """Return an upper bound on the squares of n sizes of at least `least` that add up to the lot."""
        most = np.minimum(self.terms.max_size, lot - (n - 1) * least)
        return (least + most) * lot - n * least * most

    def _greedy(self, n: Number, lot: Number, lead: Number) -> Iterator[tuple[Number, Number]]:
        """Yield each of the best sizes for a lead, with the sum of those that are shipped before it.

        If these sizes do not add up to the lot, then none can.
        """
        terms, done, size = self.terms, 0 * lot, None
        for step in range(int(np.max(n))):
            left = n - step
            if self.is_even or self.is_capped:  # from the first on
                by_growth = self.is_capped and step > 0
                cap = size * terms.growth + PACK_TOLERANCE if by_growth else lead + (terms.ratio - 1) * done
                share = (lot - done) / np.maximum(left, 1)
            else:  # from the last back
                cap = (lead + (terms.ratio - 1) * (lot - done)) / terms.ratio + 1e-3 * PACK_TOLERANCE
                share = lot - done - (left - 1) * terms.min_size
            size = np.floor(np.minimum(np.minimum(cap, share), terms.max_size)) * (left > 0)
            yield size, done if self.is_even or self.is_capped else lot - done - size
            done = done + size

    def _branch(self, n: np.ndarray, lot: np.ndarray, low: np.ndarray) -> None:
        """Try each range's highest lead, rule out what that shows to be no better, and halve the rest."""
        terms = self.terms
        high = np.minimum(terms.max_size, lot - (n - 1) * terms.min_size)
        while len(n):
            self._spend(n.max() * (len(n) + 1000))
            total = squares = lead = 0 * lot
            for size, before in self._greedy(n, lot, high):
                total, squares = total + size, squares + size * size
                lead = np.maximum(lead, size - (terms.ratio - 1) * before)
            cost = np.where(total == lot, self._cost_of(n, lot, lead, squares), np.inf)
            if cost[at := cost.argmin()] < self._cutoff:
                self.offer(np.sort([size for size, _ in self._greedy(n[at], lot[at], high[at])]))
            # A lower lead gives no better squares, so it must save the whole excess by itself.
            needed = (cost - self._cutoff) / (terms.holding_parts().per_lead / 2)
            high = np.minimum(high, lead - np.fmax(needed, 0)) - PACK_TOLERANCE * (1 + high)
            is_open = (high >= low) & (cost < np.inf)
            n, lot, low, high = n[is_open], lot[is_open], low[is_open], high[is_open]
            middle = (low + high) / 2
            n, lot = np.tile(n, 2), np.tile(lot, 2)
            low, high = np.append(low, middle), np.append(middle, high)

    def _search_by_first(self, n: np.ndarray, lot: np.ndarray, lead: np.ndarray) -> None:
        """Try each size of the first shipment, the most promising first.

        Under a cap on growth no greedy rule gives the most uneven sizes, but the lead is the first shipment.
        """
        if not len(n):
            return
        growth, firsts = self.terms.growth, np.arange(np.ceil(lead.min()), (lot // n).max() + 1)
        self._spend(len(firsts) * (len(n) + 1000))

        def least(first: float) -> np.ndarray:
            if_growing = lot * (2 * first + (growth - 1) * lot) / (growth + 1)
            squares = np.minimum(self._most_squares(n, lot, first), if_growing)
            fits = (lead <= first) & (n * first <= lot)
            return np.where(fits, self._cost_of(n, lot, first, squares), np.inf)

        for lower_bound, first in sorted((least(first).min(), first) for first in firsts):
            if lower_bound >= self._cutoff:
                break
            is_open = least(first) < self._cutoff
            self._from_first(int(first), n[is_open].astype(int), lot[is_open].astype(int))

    def _from_first(self, first: int, n: np.ndarray, lot: np.ndarray) -> None:
        """Find the best split that starts with a given size, by dynamic programming.

        Each layer is a count of shipments, and holds the largest squares for each sum and each last size.
        """
        growth, total = self.terms.growth, lot.max()
        most = int(min(self.terms.max_size, (first + (growth - 1) * total) / growth + PACK_TOLERANCE))
        self._spend(float(n.max()) * total * (most - first + 1))
        sizes = np.arange(first, most + 1)
        # For each size, the place in `sizes` of the least that may come before it.
        needs = np.maximum(np.ceil((sizes - PACK_TOLERANCE) / growth).astype(int) - first, 0)
        before = np.maximum(np.arange(total + 1)[:, None] - sizes, 0)
        layers = [np.full((total + 1, len(sizes)), -np.inf)]
        layers[0][first, 0] = first**2
        for _ in range(n.max() - 1):
            at_least = np.maximum.accumulate(layers[-1][:, ::-1], axis=1)[:, ::-1]
            layers.append(at_least[before, needs] + sizes**2)
        squares = np.array([layer.max(axis=1) for layer in layers])[n - 1, lot]
        cost = np.where(squares > 0, self._cost_of(n, lot, first, squares), np.inf)
        if cost[at := cost.argmin()] < self._cutoff:
            backwards, left, start = [], lot[at], 0
            for layer in reversed(layers[: n[at]]):
                place = start + layer[left, start:].argmax()
                backwards.append(float(sizes[place]))
                left, start = left - sizes[place], needs[place]
            self.offer(np.sort(backwards))
