"""Which inputs matter most to the cost, and how far each can move before another policy is the best."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.fields import PROBLEM_FIELDS
from ..models.problem import Problem
from .sensitivity import break_even, vary

STEP, REACH = 0.1, 4
"""Each input is moved by a tenth to rank it, and from a quarter to four times its value for break-even points."""


@dataclass(frozen=True)
class Side:
    """How far the best policy holds in one direction."""

    value: float
    next_policy: str | None  # None where the search, or the values that have a plan, ended first


@dataclass(frozen=True)
class Influence:
    field: str
    value: float
    effect: (
        float  # the share by which the least cost moves when the input rises by STEP; NaN if no plan is left
    )
    below: Side
    above: Side


def influences(problem: Problem, policies: Any, **options: Any) -> list[Influence]:
    """One for each input that is in use, the most influential first. A distribution moves as its mean."""
    names = [name for name in PROBLEM_FIELDS if not name.endswith("price")]
    found = [
        _influence(problem, name, policies, options)
        for name in names
        if 0 < getattr(problem.means, name) < math.inf
    ]
    return sorted(found, key=lambda one: -math.inf if math.isnan(one.effect) else -abs(one.effect))


def _influence(problem: Problem, field: str, policies: Any, options: dict[str, Any]) -> Influence:
    value, middle = getattr(problem.means, field), 20
    values = value * float(REACH) ** np.linspace(-1, 1, 2 * middle + 1)
    columns = vary(problem, {field: np.append(values, value * (1 + STEP))}, policies, options).columns
    cost = np.where(columns["best"].any(axis=1), np.fmin.reduce(columns["cost"], axis=1), np.nan)
    solved = ~np.isnan(cost[:-1])
    low = values[middle - solved[:middle][::-1].cumprod().sum()]
    high = values[middle + solved[middle + 1 :].cumprod().sum()]
    below, above = Side(low, None), Side(high, None)
    if low < high:
        for point in break_even(problem, field, low, high, policies, **options).itertuples():
            if point.value <= value:
                below = Side(point.value, point.below)
            elif above.next_policy is None:
                above = Side(point.value, point.above)
    return Influence(field, value, float(cost[-1] / cost[middle] - 1), below, above)
