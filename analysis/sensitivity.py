"""How the plans move with one or two fields, limits or parameters of an extension."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..data.progress import progress_bar
from ..models.case import Case, ModelOptions
from ..models.errors import InfeasibleError, InputError, brief, unknown, warn
from ..models.fields import FIELDS, PROBLEM_FIELDS
from ..models.options import lists_options
from ..models.policies import Policies, find_policies
from ..models.problem import Problem, require_problem
from ..models.rates import Rate
from ..models.results.columns import COLUMNS
from ..models.results.plan import Plan
from ..solvers.batch.results import ResultGrid
from ..solvers.batch.table import long_table, solve_grid
from ..solvers.exact.enumeration import cost_by_count
from ..solvers.options import SolveOptions, TableKeywords
from ..solvers.solve import find_plan

SOLVED_COUNTS = 16
"""Under an extension each point of a curve of cost against n is a solve, so a curve has about so many."""


def is_parameter(name: str, options: SolveOptions) -> bool:
    """Say whether a name means an extension's parameter. A field that moves the cost goes before one."""
    return name in options.parameters and (name not in FIELDS or name in ("price", "salvage_price"))


def vary(
    problem: Problem, columns: Mapping[str, Any], policies: Policies, options: SolveOptions
) -> ResultGrid:
    """Solve copies of a problem in which some fields, limits or parameters take the values in `columns`."""
    parameters = {name: values for name, values in columns.items() if is_parameter(name, options)}
    table = pd.DataFrame(columns).drop(columns=list(parameters))
    fixed = {name: getattr(require_problem(problem), name) for name in PROBLEM_FIELDS if name not in table}
    freed: dict[str, Any] = dict.fromkeys(columns.keys() & options.limits.given().keys())
    options = replace(options, limits=replace(options.limits, **freed))
    options.require_numbers()
    return solve_grid(table, policies, fixed, options, parameters)


def require_smooth(options: ModelOptions, what: str) -> None:
    """Raise if the options have packs or a fill rate, which `what` cannot take."""
    for name in options.per_row():
        raise InputError(f"{what} cannot take {name}, under which costs are not smooth. Leave it out.")


def checked_values(field: str, values: Any, options: SolveOptions) -> list[Any]:
    """Return the values as a list. Those of a field or a limit are checked as such."""
    if field not in FIELDS and field not in options.parameters:
        raise InputError(unknown("field", field, [*options.parameters, *FIELDS]))
    listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"values is {brief(values)}. Give a list of values for {field}.")
    if is_parameter(field, options):
        return listed
    if field in options.parameters:
        warn(f"The field {field} is varied, and not the extension's parameter. To vary that, rename it.")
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
    """Return a table with a row for each policy and each value of a field, limit or extension's parameter.

    A value at which there is no plan has the reason in `error`. An extension's decided fields and reports are
    columns too. If one has the name of what is varied, its column has the suffix `_chosen`.
    """
    settled = SolveOptions.of(options, TableKeywords)
    column = {field: checked_values(field, values, settled)}
    grid = vary(problem, column, policies, settled)
    if settled.extend and field in grid.columns and field not in COLUMNS:
        grid.columns[f"{field}_chosen"] = grid.columns.pop(field)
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
    settled = SolveOptions.of(options, TableKeywords)
    across, down = checked_values(x, x_values, settled), checked_values(y, y_values, settled)
    if x == y:
        raise InputError(f"Both axes are {x}. Give two different fields.")
    pairs = {x: across * len(down), y: [value for value in down for _ in across]}
    grid = vary(problem, pairs, policies, settled)
    names = np.array([*(family.name for family in grid.families), None])
    best = grid.columns["best"]
    cells = names[np.where(best.any(axis=1), best.argmax(axis=1), -1)].reshape(len(down), len(across))
    return pd.DataFrame(cells, pd.Index(down, name=y), pd.Index(across, name=x), dtype=object)


def costs_by_count(
    problem: Problem, policies: Policies, options: SolveOptions
) -> tuple[np.ndarray, list[tuple[Plan, np.ndarray]]]:
    """Return values of n up to twice the highest best one, and each policy's best plan and costs at them."""
    require_smooth(options, "The plot of cost against n")
    case, families = Case.of(problem, options), find_policies(policies)
    plans = [find_plan(problem, family, options) for family in families]
    most = min(max(2 * max(plan.n for plan in plans), 8), case.terms.max_n)
    points = SOLVED_COUNTS if options.extend else 200
    counts = np.union1d(np.linspace(1, most, points).round(), [plan.n for plan in plans])
    if not options.extend:
        costs = [cost_by_count(family, case.terms, counts) + case.constant_cost for family in families]
        return counts, list(zip(plans, costs, strict=True))
    solved = np.full((len(families), len(counts)), np.inf)
    with progress_bar("Solving", solved.size, options.progress) as advance:
        for row, column in np.ndindex(solved.shape):
            fixed = replace(options, extend=(partial(_fix_n, n=int(counts[column])), *options.extensions))
            with suppress(InfeasibleError):
                solved[row, column] = find_plan(problem, families[row], fixed).cost
            advance(1)
    return counts, list(zip(plans, solved, strict=True))


def _fix_n(model: Any, n: int) -> None:
    model.n.fix(n)
