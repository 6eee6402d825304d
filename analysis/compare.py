"""Policies side by side, and solvers against enumeration or each other."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..data.progress import progress_bar
from ..models.errors import InfeasibleError, InputError, LotshipError, failure
from ..models.options import lists_options
from ..models.policies import Family, Policies, find_policies
from ..models.problem import Problem
from ..models.results.columns import (
    DETAIL_COLUMNS,
    LEADING_COLUMNS,
    PLAN_COLUMNS,
    RISK_COLUMNS,
    SHAPE_COLUMNS,
)
from ..models.results.plan import Plan, added_cells, cost_scale
from ..solvers.backends.protocol import AnySolver, Refusal
from ..solvers.backends.registry import find_solver
from ..solvers.options import CompareKeywords, SolveOptions
from ..solvers.ranking import SOLVER_TIE, rank_plans
from ..solvers.solve import find_plan, try_plan

AGREEMENT = 1e-5
"""A solver agrees with enumeration when their costs differ by at most this share of cost − U."""


@lists_options
def compare(problem: Problem, policies: Policies = None, **options: Unpack[CompareKeywords]) -> pd.DataFrame:
    """Return a table with a row for each policy's best plan. By default all six policies are compared.

    `gap` is the share by which a policy's cost exceeds the cheapest. A policy that is infeasible,
    or that the solver cannot take, has its reason in `error`. `other_delivery_saving` is what the
    policy would save on consignment, or on call if it is on consignment; 0 where that is no cheaper.
    An extension adds a column for each decided field and report, and `note` for why a plan is unproven.
    """
    return compare_plans(problem, policies, SolveOptions.of(options, CompareKeywords))[0]


def compare_plans(
    problem: Problem, policies: Policies, options: SolveOptions
) -> tuple[pd.DataFrame, list[Plan]]:
    """Return the table of `compare`, and the plans in it."""
    families = find_policies(policies)
    outcomes, savings = [], []
    with progress_bar("Solving", 2 * len(families), options.progress) as advance:
        for family in families:
            outcomes.append(try_plan(problem, family, options))
            advance(1)
            savings.append(_other_delivery_saving(problem, family, outcomes[-1], options))
            advance(1)
    details = (
        *DETAIL_COLUMNS,
        *(RISK_COLUMNS if options.fill_rate else ()),
        *(["note"] if options.extend else []),
    )
    table = _comparison_table(families, outcomes, details).assign(other_delivery_saving=savings)
    return table, [outcome for outcome in outcomes if isinstance(outcome, Plan)]


def best_plan(table: pd.DataFrame, plans: Iterable[Plan]) -> Plan:
    """Return the plan that a table of `compare_plans` marks as the best. There must be one."""
    policy = table.policy[table.best].item()
    return next(plan for plan in plans if plan.policy == policy)


def other_delivery(delivery: str) -> str:
    """Return the kind of delivery that this one is not."""
    return "consignment" if delivery == "on_call" else "on_call"


def _other_delivery_saving(
    problem: Problem, family: Family, plan: Plan | LotshipError, options: SolveOptions
) -> float:
    """Return what a policy would save under the other kind of delivery, or NaN if that is unknown.

    The two kinds differ only in where stock waits, so the other can be cheaper only if holding is cheaper
    there.
    """
    if not isinstance(plan, Plan) or plan.fill_rate:
        return np.nan
    dearer_at_vendor = plan.problem.vendor_holding_cost - plan.problem.buyer_holding_cost
    if not options.extend and dearer_at_vendor * (1 if plan.delivery == "on_call" else -1) <= 0:
        return 0.0
    solver = options.solver if options.extend else "enumeration"
    switched = replace(options, delivery=other_delivery(plan.delivery), solver=solver, verbose=False)
    try:
        other = find_plan(problem, family, switched)
    except LotshipError:
        return np.nan
    saving = plan.cost - other.cost
    return saving if saving > SOLVER_TIE * cost_scale(plan) else 0.0


def delivery_saving(table: pd.DataFrame) -> float:
    """Return, from a table of `compare`, what the best plan under the other delivery would save."""
    return float(np.nan_to_num(table.cost.min() - (table.cost - table.other_delivery_saving).min()))


def _comparison_table(
    families: Sequence[Family], outcomes: Sequence[Plan | LotshipError], details: Sequence[str]
) -> pd.DataFrame:
    rows = []
    added: dict[str, Any] = {}
    for family, outcome in zip(families, outcomes, strict=True):
        row: dict[str, Any] = {"policy": family.name, "proven_optimal": False}
        if isinstance(outcome, Plan):
            row |= {name: getattr(outcome, name) for name in (*PLAN_COLUMNS, *details)}
            cells = added_cells(outcome)
            row |= {"warning": outcome.warning or None, "note": outcome.note or None, **cells}
            added |= cells
        else:
            row["error"] = failure(outcome)
        rows.append(row)
    gap, best = rank_plans(families, outcomes)
    columns = ["policy", *LEADING_COLUMNS, *SHAPE_COLUMNS, *details, *added, "warning", "error"]
    table = pd.DataFrame(rows, columns=columns).assign(gap=gap, best=best)
    return table.astype({"n": "Int64", "head_length": "Int64", "growth_ratio": float})


@lists_options
def check(
    problem: Problem,
    policies: Policies = None,
    solvers: AnySolver | Sequence[AnySolver] | None = None,
    **options: Unpack[CompareKeywords],
) -> pd.DataFrame:
    """Solve each policy by enumeration and with each solver (by default SCIP and HiGHS).

    `distance` is the difference from enumeration's cost, as a share of cost − U. `agrees` is true
    when that is within 1e-5, or when both find no plan. It is missing for a policy that the
    solver does not take.

    Enumeration takes no `extend`, so under one the solvers are compared with the cheapest plan that any of
    them found. `agrees` is then also missing where only one solver answered.
    """
    solvers = options.pop("solver", solvers)
    settled = SolveOptions.of(options, CompareKeywords)
    if settled.fill_rate:
        raise InputError(
            "check cannot take fill_rate, since no solver does. Use simulate to check such a plan."
        )
    solvers = ["scip", "highs"] if solvers is None else solvers
    chosen: Sequence[Any] = solvers if isinstance(solvers, list | tuple) else [solvers]
    engines = [
        find_solver(replace(settled, solver=each).solver)
        for each in chosen
        if each != "enumeration" or settled.extend
    ]
    rows, families = [], find_policies(policies)
    with progress_bar("Solving", len(families) * len(engines), settled.progress) as advance:
        for family in families:
            outcomes: list[tuple[str, Plan | LotshipError]] = []
            if not settled.extend:
                outcomes.append(("enumeration", try_plan(problem, family, replace(settled, time_limit=None))))
            for engine in engines:
                try:
                    outcomes.append((engine.name, try_plan(problem, family, replace(settled, solver=engine))))
                except LotshipError as error:
                    outcomes.append((engine.name, error))
                advance(1)
            rows += [{"policy": family.name} | row for row in _agreements(outcomes, bool(settled.extend))]
    columns = ["policy", "solver", "n", "q", "cost", "distance", "proven_optimal", "agrees", "error"]
    return pd.DataFrame(rows, columns=columns).astype({"n": "Int64", "agrees": "boolean"})


def _agreements(outcomes: list[tuple[str, Plan | LotshipError]], is_extended: bool) -> list[dict[str, Any]]:
    """Return a row for each solver's outcome. Without an extension the first is enumeration's."""
    answers = [outcome for _, outcome in outcomes if isinstance(outcome, Plan | InfeasibleError)]
    exact = outcomes[0][1]
    if is_extended and answers:
        exact = min(answers, key=lambda answer: answer.cost if isinstance(answer, Plan) else np.inf)
    rows = [{"solver": name} | _agreement(outcome, exact) for name, outcome in outcomes]
    is_alone = is_extended and len(answers) == 1
    return [row | {"agrees": None} if is_alone and row["agrees"] else row for row in rows]


def _agreement(outcome: Plan | LotshipError, exact: Plan | LotshipError) -> dict[str, Any]:
    """Return the columns of `check` that compare a solver's outcome with the `exact` one."""
    if not isinstance(outcome, Plan):
        both_none = isinstance(outcome, InfeasibleError) and isinstance(exact, InfeasibleError)
        agrees = None if isinstance(outcome, Refusal) else both_none
        return {"proven_optimal": False, "agrees": agrees, "error": failure(outcome)}
    distance = np.nan
    if isinstance(exact, Plan):
        apart = outcome.variable_cost - exact.variable_cost + (outcome.constant_cost - exact.constant_cost)
        distance = abs(apart) / cost_scale(exact)
    values = {name: getattr(outcome, name) for name in ("n", "q", "cost", "proven_optimal")}
    return values | {"distance": distance, "agrees": bool(distance <= AGREEMENT)}
