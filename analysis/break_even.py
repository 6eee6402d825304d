"""Finds the break-even points: the values of a field at which the best policy changes."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from ..data.progress import progress_bar
from ..models.errors import InputError, brief
from ..models.fields import LIMIT_FIELDS
from ..models.options import lists_options
from ..models.policies import Policies, find_policies, simplicity
from ..models.problem import Problem
from ..solvers.options import SolveOptions, TableKeywords
from .sensitivity import checked_values, require_smooth, vary


class Fineness(NamedTuple):
    """How closely a range is scanned."""

    points: int
    """The evenly spaced values to begin with. Half as many more are spaced by their ratio."""
    parts: int
    """A step is divided into so many."""
    rounds: int
    """How often the steps are divided in which another policy comes near."""
    width: float
    """A change is narrowed down to this share of its value."""


ENUMERATED, EXTENDED = Fineness(257, 16, 3, 1e-14), Fineness(9, 2, 2, 1e-5)
"""Under an extension each value costs a solve, whose cost is right to only six digits."""


@dataclass
class Span:
    """From `start` to the next span, `policies` all give the cheapest plan. The first is the best.

    Hill's policies contain the simpler ones, so they are listed only where they are the best.
    """

    start: float
    policies: list[str]


@lists_options
def break_even(
    problem: Problem,
    field: str,
    low: float,
    high: float,
    policies: Policies = None,
    **options: Unpack[TableKeywords],
) -> pd.DataFrame:
    """List each `value` from low to high where the best policy changes, and the best `below` and `above`.

    A tie between policies that give the same plan is no change. Under an extension, `field` may be one of its
    parameters, and the range is scanned far more coarsely.
    """
    settled = SolveOptions.of(options, TableKeywords)
    require_smooth(settled, "break_even")
    joined: list[Span] = []
    for span in spans(problem, field, low, high, policies, settled):
        if joined and (both := [name for name in joined[-1].policies if name in span.policies]):
            joined[-1].policies = both
        else:
            joined.append(span)
    rows = [(above.start, below.policies[0], above.policies[0]) for below, above in pairwise(joined)]
    return pd.DataFrame(rows, columns=["value", "below", "above"]).astype({"value": float})


def spans(
    problem: Problem, field: str, low: float, high: float, policies: Policies, options: SolveOptions
) -> list[Span]:
    """Divide a range of a field into spans that each have one best policy.

    A grid is scanned, refined wherever another policy comes near, and narrowed down to rounding at each
    change.
    """
    low, high = checked_values(field, [low, high], options)
    if not (all(isinstance(end, Real) for end in (low, high)) and -np.inf < low < high < np.inf):
        raise InputError(
            f"low is {brief(low)} and high is {brief(high)}. Give two finite numbers, the lower first."
        )
    scan = _GridScan(problem, field, policies, options)
    points, parts, rounds, width = scan.fineness
    by_ratio: Any = np.geomspace(max(low, high * max(width, 1e-9)), high, points // 2 + 1) if low >= 0 else []
    scan.add(np.concatenate([np.linspace(low, high, points), by_ratio]))
    scan.options = replace(options, progress=False)
    with progress_bar("Narrowing", math.ceil(-math.log(width, parts)), options.progress) as advance:
        for _ in range(rounds):
            scan.split(scan.changes() | scan.near_ties())
            advance(1)
        while scan.split(scan.lasting_changes()):
            advance(1)
    return scan.spans()


def crossings_in(
    table: pd.DataFrame, problem: Problem, field: str, policies: Policies, options: SolveOptions
) -> pd.DataFrame:
    """The break-even points between those finite values of a sweep that have a best policy.

    None are sought under options that `break_even` refuses. Under an extension nothing more is solved, and
    each lies somewhere from its `value` to its `until`, which are neighbours in the sweep.
    """
    if options.extend:
        return _changes_in(table, field, policies)
    solved = [value for value in table[field][table.best] if isinstance(value, float) and value < np.inf]
    if len(set(solved)) < 2 or options.per_row():
        return pd.DataFrame(columns=["value", "below", "above"])
    keywords = options.as_keywords(TableKeywords)
    return break_even(problem, field, min(solved), max(solved), policies, **keywords)


def _changes_in(table: pd.DataFrame, field: str, policies: Policies) -> pd.DataFrame:
    simple = {family.name for family in find_policies(policies) if family.choice == "none"}
    cheapest = [
        (value, rows.policy[rows.best].iloc[0], simple.intersection(rows.policy))
        for value, rows in table[table.gap == 0].groupby(field)
    ]
    changes = [
        (value, until, below, above)
        for (value, below, tied), (until, above, still_tied) in pairwise(cheapest)
        if below != above and not tied & still_tied
    ]
    return pd.DataFrame(changes, columns=["value", "until", "below", "above"])


class _GridScan:
    """Holds the policies' gaps on an ever finer grid of values.

    A step is the range between two neighbours.
    """

    def __init__(self, problem: Problem, field: str, policies: Policies, options: SolveOptions) -> None:
        self.problem, self.field, self.policies, self.options = problem, field, policies, options
        self.fineness = EXTENDED if options.extend else ENUMERATED
        self.values = np.empty(0)
        self.results: dict[str, np.ndarray] = {}

    def add(self, values: np.ndarray) -> bool:
        """Solve the problem at these values, and return whether any of them was new."""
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
        self.families = grid.families
        self.values = np.concatenate([self.values, values])
        order = self.values.argsort()
        self.values = self.values[order]
        for name in ("gap", "n", "best"):
            new = grid.columns[name]
            self.results[name] = np.concatenate([self.results.get(name, new[:0]), new])[order]
        self.best = self.results["best"].argmax(axis=1)
        return True

    def split(self, steps: np.ndarray) -> bool:
        """Divide the marked steps that are wider than rounding, and return whether that added a value."""
        left, right = self.values[:-1], self.values[1:]
        size = np.maximum(np.abs(right), np.ptp(self.values) * max(self.fineness.width, 1e-9))
        steps = steps & (right - left > self.fineness.width * size)
        return self.add(np.linspace(left[steps], right[steps], self.fineness.parts + 1)[1:-1].ravel())

    def changes(self) -> np.ndarray:
        """Mark the steps whose two ends have different best policies."""
        return self.best[:-1] != self.best[1:]

    def lasting_changes(self) -> np.ndarray:
        """Mark the changes that are not rounding, which flips the best policy without end near a change."""
        return np.isin(np.arange(1, len(self.values)), self._starts())

    def near_ties(self) -> np.ndarray:
        """Mark the steps inside which another policy might be best, although it is at neither end."""
        gap = self.results["gap"]
        step = np.pad(np.abs(np.diff(gap, axis=0)), ((1, 1), (0, 0)))
        nearby = np.maximum(np.maximum(step[:-2], step[2:]), step[1:-1])
        nearest = np.minimum(gap[:-1], gap[1:])
        # The best plan's cost has a peak where its n changes, and a rival that was tied can pass under it.
        n = self.results["n"][np.arange(len(gap)), self.best]
        peak = (n[:-1] != n[1:]) & ((gap[:-1] == 0).sum(axis=1) > 1)
        return peak | ((nearest > 0) & (nearest < 2 * nearby)).any(axis=1)

    def spans(self) -> list[Span]:
        """Return the spans between the lasting changes."""
        gap, result = self.results["gap"], []
        for start, stop in pairwise([*self._starts(), len(self.values)]):
            best = self.families[self.best[start]]
            inside = gap[start:stop][self.best[start:stop] == self.best[start]]
            tied = [self.families[place] for place in np.flatnonzero(inside.max(axis=0) == 0).tolist()]
            listed = [best, *sorted((family for family in tied if family.choice == "none"), key=simplicity)]
            result.append(Span(float(self.values[start]), list(dict.fromkeys(f.name for f in listed))))
        return result

    def _starts(self) -> list[int]:
        """Return where another policy becomes best, unless by rounding or by a momentary tie."""
        starts, values, best, noise = [0], self.values, self.best, max(10 * self.fineness.width, 1e-8)
        for start in (np.flatnonzero(self.changes()) + 1).tolist():
            if len(starts) > 1:
                last, before = starts[-1], best[starts[-2]]
                touched = before == best[start] and not self.results["gap"][last:start, before].any()
                if values[start] - values[last] < (1e-2 if touched else noise) * abs(values[start]):
                    starts.pop()
            if best[start] != best[starts[-1]]:
                starts.append(start)
        return starts
