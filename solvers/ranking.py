"""Which of the policies is the best for a part."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from ..models.policies import Family, simplicity
from ..models.results.plan import Plan

EXACT_TIE = 1e-12
"""Enumerated plans whose cost − U differ by less than this share are tied."""
SOLVER_TIE = 1e-6
_TIES: dict[str | None, float] = {"enumeration": EXACT_TIE, "search": 1e-5}


def rank(
    families: Sequence[Family], variable: np.ndarray, constant: Any, tie: float, later: Container[int] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """Each plan's gap to the cheapest, and whether it is the best: the simplest of those tied for cheapest.

    `variable` is cost − U, a row a policy and a column an item, with NaN where there is no plan.
    The policies at the places in `later` lose a tie.
    """
    least = np.fmin.reduce(variable, axis=0)
    above = variable - least
    tied = above <= tie * np.abs(least)
    best, open_ = np.zeros(variable.shape, dtype=bool), np.ones(variable.shape[1:], dtype=bool)
    for place in sorted(
        range(len(families)), key=lambda place: (place in later, simplicity(families[place]))
    ):
        best[place] = tied[place] & open_
        open_ &= ~tied[place]
    return above * ~tied / np.abs(least + constant), best


def rank_plans(families: Sequence[Family], outcomes: Sequence[object]) -> tuple[np.ndarray, np.ndarray]:
    """`rank` for one item's plans, among which may be errors."""
    plans = [outcome for outcome in outcomes if isinstance(outcome, Plan)]
    constant = plans[0].constant_cost if plans else 0.0
    variable = [
        one.variable_cost + (one.constant_cost - constant) if isinstance(one, Plan) else np.nan
        for one in outcomes
    ]
    tie = max((_TIES.get(plan.solver, SOLVER_TIE) for plan in plans), default=0.0)
    rounded = [
        at
        for at, one in enumerate(outcomes)
        if isinstance(one, Plan) and one.pack_size and not one.proven_optimal
    ]
    gap, best = rank(families, np.array(variable)[:, None], constant, tie, rounded)
    return gap[:, 0], best[:, 0]
