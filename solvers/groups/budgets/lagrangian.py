"""The best prices for some budgets, by Kelley's cutting planes, with HiGHS for the linear programmes.

Costs are scaled to about 1, and each limit to 1. At any prices, the rows' cheapest plans give a bound.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Schedules

HOPELESS = 1e4
"""The search ends once it is proven that no plan costs less than so many times the free one."""


class Trial(NamedTuple):
    prices: np.ndarray
    found: Schedules
    cost: float
    use: np.ndarray


class Priced(NamedTuple):
    bound: float
    prices: np.ndarray
    mix: list[tuple[float, Trial]]
    """Weights under which these trials keep the budgets at the least cost. Empty if none do."""


def new_highs() -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name in ("primal", "dual"):
        highs.setOptionValue(f"{name}_feasibility_tolerance", 1e-10)
    return highs


def best_prices(
    ask: Callable[[np.ndarray], Trial],
    start: np.ndarray,
    enough: float = HOPELESS,
    limit: float = 1.0,
    tolerance: float = 1e-9,
) -> Priced:
    """It ends early at a bound of `enough`. Trials that keep the budgets use at most `limit` of each."""
    highs, count = new_highs(), len(start)
    places, box = np.arange(count + 1, dtype=np.int32), np.maximum(2 * start, 0.25)
    highs.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.append(box, np.inf))
    highs.changeColCost(count, -1.0)
    trials: list[Trial] = []
    bound, best, prices = -math.inf, start, start
    for _ in range(200 * count):
        trials.append(trial := ask(prices))
        value = trial.cost + prices @ (trial.use - limit)
        bound, best = (value, prices) if value > bound else (bound, best)
        if bound >= enough or box.max() > 1e12:
            break
        highs.addRow(-np.inf, trial.cost, count + 1, places, np.append(limit - trial.use, 1.0))
        highs.run()
        solution = highs.getSolution()
        *peak, ceiling = solution.col_value
        is_held = np.array(peak) >= box * (1 - 1e-9)
        if not is_held.any() and (ceiling - bound <= tolerance * abs(bound) or np.array_equal(peak, prices)):
            weights = np.maximum(-np.array(solution.row_dual), 0)
            mix = [
                (weight / weights.sum(), one) for weight, one in zip(weights, trials, strict=True) if weight
            ]
            return Priced(bound, best, mix)
        prices = np.maximum(peak, 0)
        if ceiling - bound <= 0.01 * abs(bound) or np.array_equal(prices, trial.prices):
            box = np.where(is_held, 4 * box, box)
            highs.changeColsBounds(count, places[:-1], np.zeros(count), box)
    return Priced(bound, best, [])


def nearest_choice(changes: np.ndarray) -> np.ndarray:
    """One plan for each row, so that the changes in use, by row, plan and budget, about cancel."""
    import highspy

    rows, plans, budgets = changes.shape
    highs, count, scale = new_highs(), rows * plans, np.abs(changes).max() or 1.0
    highs.setOptionValue("mip_max_nodes", 20)
    highs.setOptionValue("mip_abs_gap", 0.5)
    places = np.arange(count + 1, dtype=np.int32)
    highs.addVars(count + 1, np.zeros(count + 1), np.append(np.ones(count), np.inf))
    highs.changeColsIntegrality(count, places[:-1], np.full(count, highspy.HighsVarType.kInteger))
    highs.changeColCost(count, 1.0)
    highs.addRows(
        rows, np.ones(rows), np.ones(rows), count, places[:-1:plans].copy(), places[:-1], np.ones(count)
    )
    for side in (*changes.reshape(count, budgets).T, *-changes.reshape(count, budgets).T):
        highs.addRow(-np.inf, 0.0, count + 1, places, np.append(side / scale, -1.0))
    highs.run()
    return np.reshape(highs.getSolution().col_value[:-1], (rows, plans)).argmax(axis=1)
