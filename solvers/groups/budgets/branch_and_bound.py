"""The search under budgets.

Prices give a bound, the plans met on the way give a plan, and branching on n closes the gap between them.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....models.accounting import make_terms
from ....models.budget import CHARGES, Budget
from ....models.cost import Shape, Terms
from ....models.errors import InfeasibleError
from ....models.policies.ramp import ramp_shape
from ..arrays import PROOF_GAP, Rows, Schedules
from .lagrangian import HOPELESS, Priced, Trial, best_prices, nearest_choice

WORK = 1_000_000
"""Branching stops once so many rows have been planned. Each round counts for 500 more."""
_COSTS = ("lot_cost", "shipment_cost", "vendor_holding", "buyer_holding")
_INSIDE = 1 - 1e-9  # what is aimed at, so that rounding does not overdraw a budget


class Branch(NamedTuple):
    """The terms hold each row's range of n. `heads` has some rows' fixed n, and the steps allowed."""

    terms: Terms
    heads: dict[int, tuple[int, range]]

    def within(self, row: int, **ends: float) -> "Branch":
        terms, is_row = self.terms, np.arange(len(self.terms.ratio)) == row
        return self._replace(
            terms=terms._replace(
                **{name: np.where(is_row, ends[name], getattr(terms, name)) for name in ends}
            )
        )

    def split(self, row: int, met: list[Schedules]) -> Iterator["Branch"]:
        """Between the counts that a row had or, if it had only one, between the lengths of its head."""
        counts, cut = {int(one.n[row]) for one in met}, min(int(one.shape.steps[row]) for one in met) + 1
        n = min(counts)
        if row not in self.heads:
            yield self.within(row, max_n=n if len(counts) > 1 else n - 1)
            yield self.within(row, min_n=n + 1)
        if len(counts) == 1:
            steps = self.heads.get(row, (n, range(n)))[1]
            for part in (range(steps.start, cut), range(cut, steps.stop)):
                yield Branch(self.within(row, min_n=n, max_n=n).terms, self.heads | {row: (n, part)})


class Search:
    def __init__(self, rows: Rows, budgets: list[Budget]) -> None:
        self.rows, self.budgets, self.work = rows, budgets, 0
        self.uses = [self._use(budget) for budget in budgets]
        """A budget's use is a cost under these terms."""
        self.free, costs = rows.solve(rows.terms)
        self.scale, self.limits = float(costs.sum()), np.array([budget.limit or 1.0 for budget in budgets])
        self.best: Trial | None = None

    def _use(self, budget: Budget) -> Terms:
        rows, options = self.rows, self.rows.grid.options
        means, limits = rows.grid.items.arrays(slice(None))
        vars(means).update(
            {field: rows.amounts(getattr(budget, name)) for name, field in CHARGES.items()}, order_cost=0.0
        )
        if not budget.limit and any(getattr(means, field).any() for field in CHARGES.values()):
            raise InfeasibleError(f"The budget {budget.name!r} cannot be met: its limit is 0. Raise it.")
        return make_terms(means, options.accounting, options.delivery, limits)

    def _priced(self, terms: Terms, prices: np.ndarray) -> Terms:
        rates = list(zip(prices * self.scale / self.limits, self.uses, strict=True))
        return terms._replace(
            **{
                name: getattr(terms, name) + sum(rate * getattr(use, name) for rate, use in rates)
                for name in _COSTS
            }
        )

    def _trial(self, prices: np.ndarray, found: Schedules) -> Trial:
        use = np.array([found.cost(terms).sum() for terms in self.uses]) / self.limits
        trial = Trial(prices, found, found.cost(self.rows.terms).sum() / self.scale, use)
        if (use <= 1).all() and trial.cost < self.ceiling:
            self.best = trial
        return trial

    @property
    def ceiling(self) -> float:
        return math.inf if self.best is None else self.best.cost

    def _ask(self, branch: Branch, prices: np.ndarray) -> Trial:
        self.work += self.rows.count + 500
        terms = self._priced(branch.terms, prices)
        found, costs = self.rows.solve(terms, may_fail=True)
        if branch.heads:
            table = np.array([found.lot, *found.shape])
            for row, (n, steps) in branch.heads.items():
                own = terms.take(row)
                shapes = ramp_shape(n, own.growth, np.array(steps, dtype=float))
                lots, each = own.best_lot_for(n, shapes)
                costs[row], table[:, row] = (
                    each.min(),
                    np.array(np.broadcast_arrays(lots, *shapes))[:, each.argmin()],
                )
            found = Schedules(found.n, table[0], Shape(*table[1:]))
        if costs.max() == np.inf:  # nothing is left in this branch
            return Trial(prices, found, math.inf, np.zeros(len(prices)))
        return self._trial(prices, found)

    def _at_shapes(self, found: Schedules, prices: np.ndarray) -> Trial:
        return self._trial(
            prices,
            found._replace(lot=self._priced(self.rows.terms, prices).best_lot_for(found.n, found.shape).lot),
        )

    def _settle(self, found: Schedules, prices: np.ndarray) -> None:
        """The best lots for these shapes. Use is convex in the lots, so a mix of them keeps the budgets."""
        priced = best_prices(
            partial(self._at_shapes, found), prices, min(self.ceiling, HOPELESS), _INSIDE, 1e-8
        )
        if priced.mix:
            self._trial(
                prices,
                found._replace(lot=np.sum([weight * one.found.lot for weight, one in priced.mix], axis=0)),
            )

    def _round(self, priced: Priced) -> np.ndarray:
        """Make plans of a mix. Returns the rows whose form differs within it, the weightiest first."""
        weights, met = np.array([weight for weight, _ in priced.mix]), [one.found for _, one in priced.mix]
        uses = (
            np.array([[found.cost(terms) for terms in self.uses] for found in met]).transpose(2, 0, 1)
            / self.limits
        )
        changes = uses - (weights @ uses)[:, None]
        has_heads = self.rows.family.choice == "integer"
        torn = np.flatnonzero(
            np.ptp([(one.n, has_heads * one.shape.steps) for one in met], axis=0).any(axis=0)
        )
        picks = np.full(self.rows.count, weights.argmax())
        if len(torn) > len(met):
            picks[torn] = nearest_choice(changes[torn])
        for pick in [picks] if not 0 < len(torn) <= len(met) else range(len(met)):
            n, lot, *shape = np.array([[found.n, found.lot, *found.shape] for found in met])[
                pick, :, np.arange(len(picks))
            ].T
            self._settle(Schedules(n, lot, Shape(*shape)), priced.prices)
        return torn[np.argsort(-(np.abs(changes[torn]) @ priced.prices) @ weights)]

    def run(self) -> tuple[float, np.ndarray]:
        """The bound, and the prices before any branching."""
        whole, zero = Branch(self.rows.terms, {}), np.zeros(len(self.budgets))
        if (self._trial(zero, self.free).use <= 1).all():
            return self.ceiling, zero
        root = best_prices(partial(self._ask, whole), zero, tolerance=1e-10)
        if root.bound >= HOPELESS:
            raise self._hopeless(root)
        order, closed = itertools.count(), math.inf
        waiting = [(root.bound, next(order), whole, root)]
        while waiting and waiting[0][0] < min(self.ceiling * (1 - PROOF_GAP / 2), HOPELESS):
            bound, _, some, priced = waiting[0]
            if priced is not root and (self.work > WORK or self.rows.deadline.has_passed):
                break
            heapq.heappop(waiting)
            torn = self._round(priced) if priced.mix else np.empty(0)
            if not len(torn) or self.work > WORK or bound >= self.ceiling * (1 - PROOF_GAP / 2):
                closed = min(closed, bound)
                continue
            for branch in some.split(int(torn[0]), [one.found for _, one in priced.mix]):
                child = best_prices(
                    partial(self._ask, branch), priced.prices, min(self.ceiling, HOPELESS), tolerance=1e-7
                )
                heapq.heappush(waiting, (max(child.bound, bound), next(order), branch, child))
        bound = min([closed, *(node[0] for node in waiting)])
        if bound >= HOPELESS:
            raise self._hopeless(root)
        for limit in (1 - 1e-5, 1 - 1e-3, 0.97, 0.8):  # where limits pin the lots, no mix of them helps
            if self.ceiling > bound * (1 + 10 * (1 - limit)):
                best_prices(partial(self._ask, whole), root.prices, min(self.ceiling, HOPELESS), limit, 1e-7)
        return bound, root.prices

    def _hopeless(self, priced: Priced) -> InfeasibleError:
        """It names a budget that fails by itself, if there is one."""
        dear = [
            one
            for one, price in zip(self.budgets, priced.prices, strict=True)
            if price > 1e-6 * priced.prices.max()
        ]
        for budget in dear if len(dear) > 1 else ():
            Search(self.rows, [budget]).run()
        named = " and ".join(f"{budget.name!r} ({budget.limit:g})" for budget in dear)
        said = f"budgets {named} cannot be met together" if len(dear) > 1 else f"budget {named} cannot be met"
        return InfeasibleError(
            f"The {said} within the rows' limits, not even at {HOPELESS:,.0f} times the cost. "
            "Raise the limit, "
            "or relax theirs."
        )
