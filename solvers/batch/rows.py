"""Solves a table's rows as `Plan`s, for solvers, time limits, packs, fill rates and users' policies.

This is the work that is sent to other processes. The rows that have a fill rate are searched together.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...models.case import Case
from ...models.errors import InfeasibleError, LotshipError, failure
from ...models.policies import Family
from ...models.problem import Problem
from ...models.results.plan import Plan, added_cells, find_safety_stocks
from ..backends.protocol import Refusal
from ..fill_rate.plans import search_plans
from ..options import SolveOptions
from ..ranking import rank_plans
from ..solve import find_plan


class Row(NamedTuple):
    """One item of a table. `own` has the options that are the item's own."""

    problem: Problem
    own: dict[str, Any]


class RowResult(NamedTuple):
    """One item's results. Each policy's place has either `cells`, by column, or the reason in `errors`."""

    cells: dict[int, dict[str, Any]]
    errors: dict[int, str]


def solve_rows(
    rows: Sequence[Row], families: Sequence[Family], options: SolveOptions, columns: Sequence[str]
) -> list[RowResult]:
    """Solve each row under each policy, and return the values in the named columns."""
    settings = [replace(options, **row.own) for row in rows]
    searched: dict[int, Case] = {}
    for at, row in enumerate(rows):
        with suppress(LotshipError):  # `find_plan` raises it again below
            if (
                settings[at].fill_rate is not None
                and (case := Case.of(row.problem, settings[at])).safety_stock_model
            ):
                case.require_feasible()
                searched[at] = case
    outcomes: list[list[Plan | LotshipError]] = [[] for _ in rows]
    for family in families:
        found = search_plans(list(searched.values()), family, options.time_limit)
        find_safety_stocks([plan for plan in found if isinstance(plan, Plan)])
        by_row = dict(zip(searched, found, strict=True))
        for at, row in enumerate(rows):
            outcomes[at].append(by_row[at] if at in by_row else _outcome(row.problem, family, settings[at]))
    return [_result(families, own, columns) for own in outcomes]


def _outcome(problem: Problem, family: Family, options: SolveOptions) -> Plan | LotshipError:
    try:
        return find_plan(problem, family, options)
    except LotshipError as error:
        return error


def _result(
    families: Sequence[Family], outcomes: Sequence[Plan | LotshipError], columns: Sequence[str]
) -> RowResult:
    """Return one item's results, given its plan or its error under each policy."""
    gap, best = rank_plans(families, outcomes)
    # A policy that failed without being ruled out might have been the cheapest, so then none is the best.
    is_decided = all(isinstance(outcome, Plan | InfeasibleError | Refusal) for outcome in outcomes)
    result = RowResult({}, {})
    for place, outcome in enumerate(outcomes):
        if isinstance(outcome, Plan):
            ranking = {"gap": gap[place] if is_decided else np.nan, "best": best[place] and is_decided}
            cells = {name: _cell(outcome, name) for name in columns if name not in ranking}
            result.cells[place] = cells | ranking | added_cells(outcome)
        else:
            result.errors[place] = failure(outcome)
    return result


def _cell(plan: Plan, name: str) -> Any:
    """Return what a plan has in the named column of results."""
    if name == "shipments":
        return " ".join(f"{size:.15g}" if plan.pack_size else repr(size) for size in plan.shipments)
    if name in ("warning", "note"):
        return getattr(plan, name) or None
    return np.nan if (value := getattr(plan, name)) is None else value
