"""Branch and bound on a Lagrangian relaxation, for rows that share budgets.

The relaxation gives a lower bound, and rounding its convex combination of plans gives plans that keep the
budgets. Branching on a row's n, and then on the length of its head, closes the gap between the two. Costs,
uses and prices are scaled as in `lagrangian`.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ....models.accounting import make_terms
from ....models.budget import CHARGES, Budget
from ....models.cost import Shape, Terms
from ....models.errors import InfeasibleError, InputError, offer
from ....models.policies.ramp import ramp_shape
from ..arrays import GROUP_GAP, GroupArrays, RowPlans
from .lagrangian import (
    INFEASIBLE_COST,
    DualSolution,
    SubproblemSolution,
    maximise_dual,
    round_combination,
    starting_prices,
)

BRANCHING_WORK_LIMIT = 1_000_000
"""Branching stops after this many rows have been planned. Each subproblem counts for 500 more."""
_PRICED_TERMS = ("lot_cost", "shipment_cost", "vendor_holding", "buyer_holding")
_SAFE_SHARE = 1 - 1e-9
"""The share of each budget that a plan aims to use, so that rounding does not overdraw it."""


class Branch(NamedTuple):
    """A part of the search space.

    `terms` holds each row's range of n. For each row whose n is fixed, `heads` has that n and the numbers of
    growth steps that its head may have.
    """

    terms: Terms
    heads: dict[int, tuple[int, range]]

    def restricted(self, row: int, **limits: float) -> "Branch":
        """Return this branch with a new `min_n` or `max_n` for one row."""
        is_row = np.arange(len(self.terms.ratio)) == row
        changed = {name: np.where(is_row, limits[name], getattr(self.terms, name)) for name in limits}
        return Branch(self.terms._replace(**changed), self.heads)

    def split(self, row: int, combined: list[RowPlans]) -> Iterator["Branch"]:
        """Yield branches that separate a row's plans in a combination: by n, or if they share it, by head."""
        counts = {int(plans.n[row]) for plans in combined}
        n = min(counts)
        if row not in self.heads:
            yield self.restricted(row, max_n=n if len(counts) > 1 else n - 1)
            yield self.restricted(row, min_n=n + 1)
        if len(counts) == 1:
            _, steps = self.heads.get(row, (n, range(n)))
            middle = min(int(plans.shape.steps[row]) for plans in combined) + 1
            for half in (range(steps.start, middle), range(middle, steps.stop)):
                yield Branch(self.restricted(row, min_n=n, max_n=n).terms, self.heads | {row: (n, half)})


class BudgetSearch:
    """Searches for the cheapest plans that keep the budgets, and holds the best so far in `best`.

    `upper_bound` is the scaled cost of `best`. `unconstrained` has the plans without budgets, whose cost is
    the `scale`. A plan's use of a budget is its cost under that budget's entry in `use_terms`.
    """

    def __init__(self, group: GroupArrays, budgets: list[Budget]) -> None:
        self.group, self.budgets, self.work = group, budgets, 0
        self.use_terms = [self._use_terms(budget) for budget in budgets]
        self.limits = np.array([budget.limit or 1.0 for budget in budgets])
        self.unconstrained, costs = group.solve(group.terms)
        self.scale = float(costs.sum())
        self.best: RowPlans | None = None
        self.upper_bound = math.inf

    def run(self) -> tuple[float, np.ndarray]:
        """Search, lowest bound first. Returns the lower bound, and the prices before any branching."""
        everything, use = Branch(self.group.terms, {}), self._evaluate(self.unconstrained).use
        if (use <= 1).all():
            return self.upper_bound, np.zeros(len(self.budgets))
        solve_root = partial(self._solve_subproblem, everything)
        root = maximise_dual(solve_root, starting_prices(solve_root, use), tolerance=1e-10)
        tie_breaker = itertools.count()
        queue = [(root.lower_bound, next(tie_breaker), everything, root)]
        lower_bound = math.inf  # the least of the branches that have left the queue without being split
        while queue:
            bound, _, branch, dual = heapq.heappop(queue)
            must_stop = self.work > BRANCHING_WORK_LIMIT or self.group.deadline.has_passed
            if self._is_closed(bound) or bound >= INFEASIBLE_COST or (must_stop and dual is not root):
                lower_bound = min(lower_bound, bound)
                break
            fractional = self._round(dual) if dual.plans else []
            if not fractional or self.work > BRANCHING_WORK_LIMIT or self._is_closed(bound):
                lower_bound = min(lower_bound, bound)
                continue
            for child in branch.split(fractional[0], dual.plans):
                solve_child = partial(self._solve_subproblem, child)
                solved = maximise_dual(solve_child, dual.prices, self._cutoff(), tolerance=1e-7)
                heapq.heappush(queue, (max(solved.lower_bound, bound), next(tie_breaker), child, solved))
        if lower_bound >= INFEASIBLE_COST:
            raise self._infeasible_error(root.prices)
        # Where limits fix the lots, no combination of lots helps. Aiming at smaller budgets may find a plan.
        for limit in (1 - 1e-5, 1 - 1e-3, 0.97, 0.8):
            if self.upper_bound > lower_bound * (1 + 10 * (1 - limit)):
                maximise_dual(solve_root, root.prices, self._cutoff(), limit, tolerance=1e-7)
        return lower_bound, root.prices

    def _is_closed(self, lower_bound: float) -> bool:
        return lower_bound >= self.upper_bound * (1 - GROUP_GAP / 2)

    def _cutoff(self) -> float:
        return min(self.upper_bound, INFEASIBLE_COST)

    def _use_terms(self, budget: Budget) -> Terms:
        group, options = self.group, self.group.grid.options
        means, limits = group.grid.items.arrays(slice(None))
        charges = {field: group.amounts(getattr(budget, name)) for name, field in CHARGES.items()}
        vars(means).update(charges, order_cost=0.0)
        if not budget.limit and any(charge.any() for charge in charges.values()):
            raise InfeasibleError(f"The budget {budget.name!r} cannot be met: its limit is 0. Raise it.")
        return make_terms(means, options.accounting, options.delivery, limits)

    def _with_prices(self, terms: Terms, prices: np.ndarray) -> Terms:
        """Return the terms with each budget's use added to the costs, at its price."""
        priced = list(zip(prices * self.scale / self.limits, self.use_terms, strict=True))
        added = {name: sum(price * getattr(use, name) for price, use in priced) for name in _PRICED_TERMS}
        return terms._replace(**{name: getattr(terms, name) + added[name] for name in added})

    def _evaluate(self, plans: RowPlans) -> SubproblemSolution:
        """Find the plans' cost and use. They become the best if they keep the budgets and cost less."""
        use = np.array([plans.cost(terms).sum() for terms in self.use_terms]) / self.limits
        cost = plans.cost(self.group.terms).sum() / self.scale
        if (use <= 1).all() and cost < self.upper_bound:
            self.best, self.upper_bound = plans, cost
        return SubproblemSolution(plans, cost, use)

    def _solve_subproblem(self, branch: Branch, prices: np.ndarray) -> SubproblemSolution:
        """Find each row's cheapest plan in a branch at these prices."""
        self.work += self.group.count + 500
        terms = self._with_prices(branch.terms, prices)
        try:
            plans, costs = self.group.solve(terms, may_fail=True)
        except InputError as error:  # it quotes the priced costs, which the user never gave
            raise InputError(
                f"Keeping {_names(self._priced(prices))} may take more shipments in a lot than can be "
                f"searched. Raise the limit, or set {offer('max_shipments')}."
            ) from error
        if branch.heads:
            plans = plans.map(partial(np.array, dtype=float))  # copies, to write in
        for row, (n, steps) in branch.heads.items():
            row_terms = terms.take(row)
            shapes = ramp_shape(n, row_terms.growth, np.array(steps, dtype=float))
            lots, head_costs = row_terms.best_lot_for(n, shapes)
            costs[row], best = head_costs.min(), head_costs.argmin()
            for kept, values in zip(
                (plans.lot, *plans.shape), np.broadcast_arrays(lots, *shapes), strict=True
            ):
                kept[row] = values[best]
        if costs.max() == np.inf:  # the branch is infeasible
            return SubproblemSolution(plans, math.inf, np.zeros(len(prices)))
        return self._evaluate(plans)

    def _optimise_lots(self, plans: RowPlans, start: np.ndarray) -> None:
        """Find the best lots for the plans' n and shapes, beginning at the prices `start`.

        Use is convex in the lots, so the convex combination of the subproblems' lots keeps the budgets.
        """

        def solve_at(prices: np.ndarray) -> SubproblemSolution:
            lots, _ = self._with_prices(self.group.terms, prices).best_lot_for(plans.n, plans.shape)
            return self._evaluate(plans._replace(lot=lots))

        dual = maximise_dual(solve_at, start, self._cutoff(), _SAFE_SHARE, tolerance=1e-8)
        if dual.plans:
            lots = np.array([solution.lot for solution in dual.plans])
            self._evaluate(plans._replace(lot=(dual.weights[:, None] * lots).sum(axis=0)))

    def _round(self, dual: DualSolution) -> list[int]:
        """Round a convex combination to plans, and try those.

        Returns the fractional rows, whose n or head differs within the combination. The first is the one
        whose choice moves the priced use of the budgets most.
        """
        uses = np.array([[plans.cost(terms) for terms in self.use_terms] for plans in dual.plans])
        uses = uses.transpose(2, 0, 1) / self.limits  # by row, plan and budget
        changes = uses - (dual.weights @ uses)[:, None]
        counts, lots, shapes = map(np.array, zip(*dual.plans, strict=True))
        stacked = RowPlans(counts, lots, Shape(*shapes.swapaxes(0, 1)))  # each array by plan and row
        has_heads = self.group.family.choice == "integer"
        fractional = np.flatnonzero(np.ptp([counts, has_heads * stacked.shape.steps], axis=1).any(axis=0))
        choice = np.full(self.group.count, dual.weights.argmax())
        if len(fractional) > len(dual.plans):
            balanced = round_combination(changes[fractional])
            if balanced is not None:
                choice[fractional] = balanced
        rounded = stacked.map(itemgetter((choice, np.arange(len(choice)))))
        for plans in dual.plans if 0 < len(fractional) <= len(dual.plans) else [rounded]:
            self._optimise_lots(plans, dual.prices)
        return fractional[np.argsort(-(np.abs(changes[fractional]) @ dual.prices) @ dual.weights)].tolist()

    def _priced(self, prices: np.ndarray) -> list[Budget]:
        return list(itertools.compress(self.budgets, prices > 0))

    def _infeasible_error(self, prices: np.ndarray) -> InfeasibleError:
        """Return the error that names the binding budgets. If one fails by itself, raise its own error."""
        binding = self._priced(prices)
        fault = f"budget {_names(binding)} cannot be met"
        if len(binding) > 1:
            fault = f"budgets {_names(binding)} cannot be met together"
            for budget in binding:
                BudgetSearch(self.group, [budget]).run()
        return InfeasibleError(
            f"The {fault} within the rows' limits, not even at {INFEASIBLE_COST:,.0f} times the cost. "
            "Raise the limit, or relax theirs."
        )


def _names(budgets: list[Budget]) -> str:
    return " and ".join(f"{budget.name!r} ({budget.limit:g})" for budget in budgets)
