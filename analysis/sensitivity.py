"""How the plans move with one or two fields, and where the best policy changes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..models.errors import InputError, brief, unknown
from ..models.fields import FIELDS, LIMIT_FIELDS, PROBLEM_FIELDS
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


def break_even(
    problem: Problem, field: str, low: float, high: float, policies: Any = None, **options: Any
) -> pd.DataFrame:
    """Each `value` from low to high at which the best policy changes, with the best `below` and `above` it.

    Policies that give the same plan are tied, and the simplest stays the best, so a tie is no change.
    """
    low, high = checked_values(field, [low, high])
    if not (isinstance(low, float) and isinstance(high, float) and low < high < np.inf):
        raise InputError(
            f"low is {brief(low)} and high is {brief(high)}. Give two finite numbers, the lower first."
        )
    scan = _Scan(problem, field, policies, options)
    scan.add(np.concatenate([np.linspace(low, high, 257), np.geomspace(max(low, high * 1e-9), high, 129)]))
    for _ in range(3):
        scan.split(scan.changes() | scan.close_calls())
    while scan.split(scan.changes()):
        pass
    return pd.DataFrame(scan.crossings(), columns=["value", "below", "above"]).astype({"value": float})


def crossings_in(
    table: pd.DataFrame, problem: Problem, field: str, policies: Any, options: dict[str, Any]
) -> pd.DataFrame:
    """The break-even points between those finite values of a sweep that have a best policy."""
    solved = [value for value in table[field][table.best] if isinstance(value, float) and value < np.inf]
    if len(set(solved)) < 2:
        return pd.DataFrame(columns=["value", "below", "above"])
    return break_even(problem, field, min(solved), max(solved), policies, **options)


class _Scan:
    """The policies' gaps at an ever finer set of values."""

    def __init__(self, problem: Problem, field: str, policies: Any, options: dict[str, Any]) -> None:
        self.problem, self.field, self.policies, self.options = problem, field, policies, options
        self.values = np.empty(0)
        self.results: dict[str, np.ndarray] = {}

    def add(self, values: np.ndarray) -> bool:
        """Whether any of the values was new."""
        is_count = self.field in LIMIT_FIELDS and LIMIT_FIELDS[self.field].kind == "count"
        values = np.setdiff1d(values.round() if is_count else values, self.values)
        if not len(values):
            return False
        grid = vary(self.problem, {self.field: values}, self.policies, self.options)
        for (row, _), reason in grid.errors.items():
            if not grid.columns["best"][row].any():
                raise InputError(
                    f"There is no best policy at {self.field} = {values[row]:.6g}; narrow the range. {reason}"
                )
        self.names = [family.name for family in grid.families]
        self.values = np.concatenate([self.values, values])
        order = self.values.argsort()
        self.values = self.values[order]
        for name in ("gap", "n", "best"):
            new = grid.columns[name]
            self.results[name] = np.concatenate([self.results.get(name, new[:0]), new])[order]
        self.best = self.results["best"].argmax(axis=1)
        return True

    def split(self, cells: np.ndarray) -> bool:
        left, right = self.values[:-1], self.values[1:]
        cells = cells & (right - left > 1e-14 * np.maximum(right, self.values[-1] * 1e-9))
        return self.add(np.linspace(left[cells], right[cells], 17)[1:-1].ravel())

    def changes(self) -> np.ndarray:
        return self.best[:-1] != self.best[1:]

    def close_calls(self) -> np.ndarray:
        """Cells inside which a rival might win although it does not at either end."""
        gap = self.results["gap"]
        step = np.pad(np.abs(np.diff(gap, axis=0)), ((1, 1), (0, 0)))
        nearby = np.maximum(np.maximum(step[:-2], step[2:]), step[1:-1])
        nearest = np.minimum(gap[:-1], gap[1:])
        # The best plan's cost has a peak where its n changes, and a rival that was tied can pass under it.
        n = self.results["n"][np.arange(len(gap)), self.best]
        peak = (n[:-1] != n[1:]) & ((gap[:-1] == 0).sum(axis=1) > 1)
        return peak | ((nearest > 0) & (nearest < 2 * nearby)).any(axis=1)

    def crossings(self) -> list[tuple[float, str, str]]:
        """Where a simpler policy touches the best for a moment, with the same plan, nothing changes."""
        found: list[tuple[int, int, int]] = []
        for cell in np.flatnonzero(self.changes()):
            start, below, above = cell + 1, self.best[cell], self.best[cell + 1]
            if found:
                before, earlier, _ = found[-1]
                width = (self.values[start] - self.values[before]) / self.values[start]
                touch = (
                    above == earlier and width < 1e-2 and not self.results["gap"][before:start, earlier].any()
                )
                if touch or width < 1e-8:
                    start, below, _ = found.pop()
            if below != above:
                found.append((start, below, above))
        return [
            (float(self.values[start]), self.names[below], self.names[above]) for start, below, above in found
        ]
