"""Which policy is the best, and what is reported about each plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..models.plan import Plan
from ..models.policies import Family, simplicity

EXACT_TIE = 1e-12
"""Enumerated plans whose cost − U differ by less than this share are tied."""
SOLVER_TIE = 1e-6

PLAN_COLUMNS = (
    "n",
    "q",
    "lot_size",
    "cycle_time",
    "cost",
    "growth_ratio",
    "largest_shipment",
    "stockout_share",
)


def plan_numbers(plan: Plan) -> dict[str, Any]:
    values = {name: getattr(plan, name) for name in PLAN_COLUMNS if name != "largest_shipment"}
    return values | {"largest_shipment": float(plan._sizes.max())}


def rank(
    families: Sequence[Family], variable: np.ndarray, constant: Any, tie: float, fixed: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Each plan's gap to the cheapest, and whether it is the best: the simplest of those tied for cheapest.

    `variable` is cost − U, a row a policy and a column an item, with NaN where there is no plan.
    `fixed` is the part of it that an extension adds to every plan, which must not widen a tie.
    """
    least = np.fmin.reduce(variable, axis=0)
    above = variable - least
    tied = above <= tie * np.abs(least - fixed)
    best, open_ = np.zeros(variable.shape, dtype=bool), np.ones(variable.shape[1:], dtype=bool)
    for place in sorted(range(len(families)), key=lambda place: simplicity(families[place])):
        best[place] = tied[place] & open_
        open_ &= ~tied[place]
    return above * ~tied / np.abs(least + constant), best
