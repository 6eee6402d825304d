"""How the plans move with one or two fields."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..models.errors import InputError, brief, unknown
from ..models.fields import FIELDS, PROBLEM_FIELDS
from ..models.limits import Limits
from ..models.problem import Problem, require_problem
from .batch import long_table, solve_grid
from .grid import Grid


def vary(problem: Problem, columns: Mapping[str, Any], policies: Any, options: dict[str, Any]) -> Grid:
    """Solve copies of a problem in which some fields or limits take the values in `columns`."""
    fixed = {name: getattr(require_problem(problem), name) for name in PROBLEM_FIELDS if name not in columns}
    if isinstance(limits := options.get("limits"), Limits):
        kept = {name: value for name, value in limits.given().items() if name not in columns}
        options = options | {"limits": Limits(**kept)}
    return solve_grid(pd.DataFrame(columns), policies, fixed, **options)


def checked_values(field: str, values: Any) -> list[Any]:
    if field not in FIELDS:
        raise InputError(unknown("field", field, FIELDS))
    listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"values is {brief(values)}. Give a list of values for {field}.")
    return [FIELDS[field].check(value) for value in listed]


def sweep(
    problem: Problem, field: str, values: Iterable[Any], policies: Any = None, **options: Any
) -> pd.DataFrame:
    """A row for each value of a field or limit and each policy. The options are those of `solve_table`.

    A value at which there is no plan has the reason in `error`.
    """
    best_only = options.pop("best_only", False)
    column = {field: checked_values(field, values)}
    return long_table(vary(problem, column, policies, options), pd.DataFrame(column), best_only)


def policy_map(
    problem: Problem,
    x: str,
    x_values: Iterable[float],
    y: str,
    y_values: Iterable[float],
    policies: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """The best policy's name for each pair of values: a column an x and a row a y. Missing where none is."""
    across, down = checked_values(x, x_values), checked_values(y, y_values)
    if x == y:
        raise InputError(f"Both axes are {x}. Give two different fields.")
    grid = vary(problem, {x: np.tile(across, len(down)), y: np.repeat(down, len(across))}, policies, options)
    names = np.array([*(family.name for family in grid.families), None])
    best = grid.columns["best"]
    cells = names[np.where(best.any(axis=1), best.argmax(axis=1), -1)].reshape(len(down), len(across))
    return pd.DataFrame(cells, pd.Index(down, name=y), pd.Index(across, name=x), dtype=object)
