"""Decides which of the policies is the best for a part."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from ..models.policies import Family, simplicity
from ..models.results.plan import Plan, cost_scale

EXACT_TIE = 1e-12
"""Enumerated plans whose cost − U differ by less than this share are tied."""
SOLVER_TIE = 1e-6
"""The same for plans that a solver found."""
_TIES: dict[str | None, float] = {"enumeration": EXACT_TIE, "search": 1e-5}


def rank(
    families: Sequence[Family],
    variable: np.ndarray,
    constant: Any,
    tie: float,
    later: Container[int] = (),
    base: float | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each plan's gap to the cheapest, and whether it is the best.

    The best is the simplest of the policies whose cost − U is within the share `tie` of the cheapest.
    `variable` is cost − U, with a row for each policy, a column for each item, and NaN where there is no
    plan. `constant` is U. The policies at the places in `later` lose a tie. With a `base`, `tie` is a
    share of that.
    """
    least = np.fmin.reduce(variable, axis=0)
    above = variable - least
    tied = above <= tie * (np.abs(least) if base is None else base)
    best = np.zeros(variable.shape, dtype=bool)
    undecided = np.ones(least.shape, dtype=bool)
    for place in sorted(range(len(families)), key=lambda at: (at in later, simplicity(families[at]))):
        best[place] = tied[place] & undecided
        undecided &= ~tied[place]
    return above * ~tied / np.abs(least + constant), best


def rank_plans(families: Sequence[Family], outcomes: Sequence[object]) -> tuple[np.ndarray, np.ndarray]:
    """Rank one item's plans as `rank` does. `outcomes` has a plan or an error for each policy.

    A plan that was only rounded to whole packs loses a tie to one that is proven.
    """
    plans = {place: plan for place, plan in enumerate(outcomes) if isinstance(plan, Plan)}
    constant = next((plan.constant_cost for plan in plans.values()), 0.0)
    variable = np.full((len(outcomes), 1), np.nan)
    for place, plan in plans.items():
        variable[place] = plan.variable_cost + (plan.constant_cost - constant)
    tie = max((_TIES.get(plan.solver, SOLVER_TIE) for plan in plans.values()), default=0.0)
    rounded = [place for place, plan in plans.items() if plan.pack_size and not plan.proven_optimal]
    base = min(map(cost_scale, plans.values()), default=None)
    gap, best = rank(families, variable, constant, tie, rounded, base)
    return gap.ravel(), best.ravel()
