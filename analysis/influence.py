"""Which inputs matter most to the cost, and how far each can move before another policy is the best."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..models.fields import PROBLEM_FIELDS, RISK_FIELDS
from ..models.policies import Policies
from ..models.problem import Problem
from ..solvers.options import SolveOptions
from .break_even import spans
from .sensitivity import vary

STEP, REACH = 0.1, 4
"""An input is raised by STEP to rank it, and divided and multiplied by REACH to find break-even points."""


@dataclass(frozen=True)
class RangeEnd:
    """The value at which a policy stops being the best, as one input falls or rises."""

    value: float
    next_policy: str | None  # None where the search, or the values that have a plan, ended first


@dataclass(frozen=True)
class Influence:
    """How one input moves the least cost, and over what range of it the best policy stays the best."""

    field: str
    value: float
    effect: float  # the share by which a rise of STEP moves the least cost; NaN if no plan is left
    sides: tuple[RangeEnd, ...] = ()  # below and above, where break-even points can be sought


def influences(problem: Problem, best: str, policies: Policies, options: SolveOptions) -> list[Influence]:
    """Rank the inputs that are in use by their effect on the cost. A distribution moves as its mean."""
    unused = ("price", "salvage_price", *(() if options.fill_rate else RISK_FIELDS))
    results = [
        _cost_effect(problem, name, best, options)
        if options.fill_rate or options.solver != "enumeration"
        else _influence(problem, name, best, policies, options)
        for name in PROBLEM_FIELDS
        if name not in unused and 0 < (getattr(problem.means, name) or 0) < math.inf
    ]
    return sorted(
        results, key=lambda influence: -math.inf if math.isnan(influence.effect) else -abs(influence.effect)
    )


def _cost_effect(problem: Problem, field: str, best: str, options: SolveOptions) -> Influence:
    """Find an input's effect on the cost alone, where costs are too rough or dear for break-even points."""
    value = getattr(problem.means, field)
    now, raised = vary(problem, {field: [value, value * (1 + STEP)]}, best, options).best("cost")
    return Influence(field, value, float((raised - now) / abs(now)))


def _influence(
    problem: Problem, field: str, best: str, policies: Policies, options: SolveOptions
) -> Influence:
    """Find an input's effect on the cost, and the nearest break-even point on each side of its value."""
    value, middle = getattr(problem.means, field), 20
    values = value * float(REACH) ** np.linspace(-1, 1, 2 * middle + 1)
    grid = vary(problem, {field: np.append(values, value * (1 + STEP))}, policies, options)
    columns, place = grid.columns, [family.name for family in grid.families].index(best)
    cost = np.where(columns["best"].any(axis=1), np.fmin.reduce(columns["cost"], axis=1), np.nan)
    is_simple = grid.families[place].choice == "none"
    holds = columns["gap"][:, place] == 0 if is_simple else columns["best"][:, place]

    def end(step: int) -> float:
        """The first value at which the policy has lost, or else the last that has a plan."""
        at = middle
        while (holds[at] or at == middle) and 0 <= at + step < len(values) and not np.isnan(cost[at + step]):
            at += step
        return values[at]

    low, high = end(-1), end(1)
    below, above = RangeEnd(low, None), RangeEnd(high, None)
    if low < high:
        for first, second in pairwise(spans(problem, field, low, high, policies, options)):
            if second.start <= value and best not in first.policies:
                below = RangeEnd(second.start, first.policies[0])
            elif second.start > value and best not in second.policies and above.next_policy is None:
                above = RangeEnd(second.start, second.policies[0])
    return Influence(field, value, float(cost[-1] / cost[middle] - 1), (below, above))
