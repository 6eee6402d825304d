"""Lagrangian relaxation of the budgets. Kelley's cutting-plane method maximises the dual, with HiGHS.

Each budget gets a price, its Lagrange multiplier. At any prices the rows can be planned one by one, and their
cheapest plans give a lower bound. Costs are scaled so that the plans without budgets cost 1, and each
budget's limit is scaled to 1.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import RowPlans

INFEASIBLE_COST = 1e4
"""Budgets count as infeasible once every plan is proven to cost this many times the cost without them."""
_STEEPEST_CUT = 1e9
"""A cut's slopes are held to this, since HiGHS refuses a row with a number over 1e15 and errs well before.

That can only make the prices worse. Bounds and plans are computed without the linear programme.
"""


class SubproblemSolution(NamedTuple):
    """The rows' cheapest plans at some prices, with their true cost and their use of each budget."""

    plans: RowPlans
    cost: float
    use: np.ndarray


class DualSolution(NamedTuple):
    """The best lower bound that was found, and the prices that give it.

    `weights` and `plans` are the convex combination of subproblem solutions that keeps the budgets at the
    least cost. They are empty if the method ended before it found one.
    """

    lower_bound: float
    prices: np.ndarray
    weights: np.ndarray
    plans: list[RowPlans]


def _new_highs() -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name in ("primal", "dual"):
        highs.setOptionValue(f"{name}_feasibility_tolerance", 1e-10)
    return highs


def _solves(highs: Any) -> bool:
    """Run HiGHS on a linear programme, and say whether it found the optimum."""
    import highspy

    for _ in range(2):
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return True
        highs.clearSolver()  # the last solve's basis may be what stalled it
    return False


def starting_prices(solve_at: Callable[[np.ndarray], SubproblemSolution], use: np.ndarray) -> np.ndarray:
    """Return prices at which no budget is overdrawn a hundredfold, or else ones that prove infeasibility.

    `use` is the use at no prices. The price of a budget that is overdrawn so far may have any order of
    magnitude, so it starts where it doubles the cost and rises tenfold at a time.
    """
    prices = np.zeros(len(use))
    while (is_overdrawn := use > 100).any():
        prices[is_overdrawn] = np.maximum(10 * prices[is_overdrawn], 1 / use[is_overdrawn])
        _, cost, use = solve_at(prices)
        if cost + prices @ (use - 1) >= INFEASIBLE_COST:
            break
    return prices


def maximise_dual(
    solve_at: Callable[[np.ndarray], SubproblemSolution],
    start: np.ndarray,
    cutoff: float = INFEASIBLE_COST,
    limit: float = 1.0,
    tolerance: float = 1e-9,
) -> DualSolution:
    """Find the prices that give the highest lower bound, by cutting planes from the prices `start`.

    `solve_at` solves the subproblem at some prices. The method ends early once the bound reaches `cutoff`.
    The combination that it returns uses at most the share `limit` of each budget. If HiGHS fails, the method
    ends with the bound that it has reached, and no combination.

    The linear programme has a variable for each price and a last one for the dual's value. The prices are
    kept in a box, which grows when it holds them back.
    """
    import highspy

    highs, count = _new_highs(), len(start)
    columns, box = np.arange(count + 1, dtype=np.int32), np.maximum(2 * start, 0.25)
    highs.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.append(box, np.inf))
    highs.changeColCost(count, -1.0)
    cuts: list[SubproblemSolution] = []
    lower_bound = -math.inf
    best = prices = start
    for _ in range(200 * count):
        cuts.append(cut := solve_at(prices))
        value = cut.cost + prices @ (cut.use - limit)
        if value > lower_bound:
            lower_bound, best = value, prices
        if lower_bound >= cutoff or box.max() > 1e12:
            break
        slopes = np.minimum(cut.use - limit, _STEEPEST_CUT)
        added = highs.addRow(-np.inf, cut.cost, count + 1, columns, np.append(-slopes, 1.0))
        if added == highspy.HighsStatus.kError or not _solves(highs):
            break
        solution = highs.getSolution()
        *next_prices, upper_bound = solution.col_value
        at_box_edge = np.array(next_prices) >= box * (1 - 1e-9)
        gap, size = upper_bound - lower_bound, abs(lower_bound)
        if not at_box_edge.any() and (gap <= tolerance * size or np.array_equal(next_prices, prices)):
            weights = np.maximum(-np.array(solution.row_dual), 0)
            active = np.flatnonzero(weights)
            plans = [cuts[at].plans for at in active]
            return DualSolution(lower_bound, best, weights[active] / weights.sum(), plans)
        previous, prices = prices, np.maximum(next_prices, 0)
        if gap <= 0.01 * size or np.array_equal(prices, previous):
            box = np.where(at_box_edge, 4 * box, box)
            highs.changeColsBounds(count, columns[:-1], np.zeros(count), box)
    return DualSolution(lower_bound, best, np.empty(0), [])


def round_combination(changes: np.ndarray) -> np.ndarray | None:
    """Choose one plan for each row, so that the budgets' use stays close to the convex combination's.

    `changes` holds, by row, plan and budget, how far that plan's use lies from the combination's. A small
    MILP, cut short after a few nodes, minimises the largest total change. Returns the index of each row's
    plan, or None if HiGHS found no choice.
    """
    import highspy

    rows, plans, budgets = changes.shape
    highs, count = _new_highs(), rows * plans
    highs.setOptionValue("mip_max_nodes", 20)
    highs.setOptionValue("mip_abs_gap", 0.5)
    columns = np.arange(count + 1, dtype=np.int32)
    highs.addVars(count + 1, np.zeros(count + 1), np.append(np.ones(count), np.inf))
    highs.changeColsIntegrality(count, columns[:-1], np.full(count, highspy.HighsVarType.kInteger))
    highs.changeColCost(count, 1.0)
    ones, row_starts = np.ones(rows), columns[:-1:plans].copy()
    highs.addRows(rows, ones, ones, count, row_starts, columns[:-1], np.ones(count))
    by_budget = changes.reshape(count, budgets).T / (np.abs(changes).max() or 1.0)
    for change in (*by_budget, *-by_budget):
        highs.addRow(-np.inf, 0.0, count + 1, columns, np.append(change, -1.0))
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    return np.reshape(highs.getSolution().col_value[:-1], (rows, plans)).argmax(axis=1)
