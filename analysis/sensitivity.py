"""How the plans move with one or two fields."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..models.case import Case, ModelOptions
from ..models.errors import InputError, brief, unknown
from ..models.fields import FIELDS, PROBLEM_FIELDS
from ..models.options import lists_options
from ..models.policies import Policies, find_policies
from ..models.problem import Problem, require_problem
from ..models.rates import Rate
from ..models.results.plan import Plan
from ..solvers.batch.results import ResultGrid
from ..solvers.batch.table import long_table, solve_grid
from ..solvers.exact.enumeration import cost_by_count, enumerate_plan
from ..solvers.options import SolveOptions, TableKeywords


def vary(
    problem: Problem, columns: Mapping[str, Any], policies: Policies, options: SolveOptions
) -> ResultGrid:
    """Solve copies of a problem in which some fields or limits take the values in `columns`."""
    fixed = {name: getattr(require_problem(problem), name) for name in PROBLEM_FIELDS if name not in columns}
    freed: dict[str, Any] = dict.fromkeys(columns.keys() & options.limits.given().keys())
    options = replace(options, limits=replace(options.limits, **freed))
    options.require_numbers()
    return solve_grid(pd.DataFrame(columns), policies, fixed, options)


def require_smooth(options: ModelOptions, what: str) -> None:
    """Raise if the options have packs or a fill rate, which `what` cannot take."""
    for name in options.per_row():
        raise InputError(f"{what} cannot take {name}, under which costs are not smooth. Leave it out.")


def checked_values(field: str, values: Any) -> list[Any]:
    """Return the values as a list, each checked as a value of this field or limit."""
    if field not in FIELDS:
        raise InputError(unknown("field", field, FIELDS))
    listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"values is {brief(values)}. Give a list of values for {field}.")
    return [FIELDS[field].check(value) for value in listed]


@lists_options
def sweep(
    problem: Problem,
    field: str,
    values: Iterable[Rate],
    policies: Policies = None,
    *,
    best_only: bool = False,
    **options: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Return a table with a row for each value of a field or limit and each policy.

    A value at which there is no plan has the reason in `error`.
    """
    column = {field: checked_values(field, values)}
    grid = vary(problem, column, policies, SolveOptions.of(options, TableKeywords))
    return long_table(grid, pd.DataFrame(column), best_only)


@lists_options
def policy_map(
    problem: Problem,
    x: str,
    x_values: Iterable[float],
    y: str,
    y_values: Iterable[float],
    policies: Policies = None,
    **options: Unpack[TableKeywords],
) -> pd.DataFrame:
    """Return the best policy's name for each pair of values.

    The table has a column for each x and a row for each y, and a cell is missing where there is no plan.
    """
    across, down = checked_values(x, x_values), checked_values(y, y_values)
    if x == y:
        raise InputError(f"Both axes are {x}. Give two different fields.")
    pairs = {x: np.tile(across, len(down)), y: np.repeat(down, len(across))}
    grid = vary(problem, pairs, policies, SolveOptions.of(options, TableKeywords))
    names = np.array([*(family.name for family in grid.families), None])
    best = grid.columns["best"]
    cells = names[np.where(best.any(axis=1), best.argmax(axis=1), -1)].reshape(len(down), len(across))
    return pd.DataFrame(cells, pd.Index(down, name=y), pd.Index(across, name=x), dtype=object)


def costs_by_count(
    problem: Problem, policies: Policies, options: ModelOptions
) -> tuple[np.ndarray, list[tuple[Plan, np.ndarray]]]:
    """Return values of n up to twice the highest best one, and each policy's best plan and costs at them."""
    require_smooth(options, "The plot of cost against n")
    case, families = Case.of(problem, options), find_policies(policies)
    plans = [enumerate_plan(case, family) for family in families]
    most = min(max(2 * max(plan.n for plan in plans), 8), case.terms.max_n)
    counts = np.union1d(np.linspace(1, most, 200).round(), [plan.n for plan in plans])
    costs = (cost_by_count(family, case.terms, counts) + case.constant_cost for family in families)
    return counts, list(zip(plans, costs, strict=True))
