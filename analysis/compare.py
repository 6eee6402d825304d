"""Policies side by side, and solvers against enumeration."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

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
from ..models.results.plan import Plan
from ..solvers.backends.protocol import AnySolver, Refusal
from ..solvers.backends.registry import find_solver
from ..solvers.options import SolveKeywords, SolveOptions
from ..solvers.ranking import SOLVER_TIE, rank_plans
from ..solvers.solve import find_plan, try_plan

AGREEMENT = 1e-5
"""A solver agrees with enumeration when their costs differ by at most this share of cost − U."""


@lists_options
def compare(problem: Problem, policies: Policies = None, **options: Unpack[SolveKeywords]) -> pd.DataFrame:
    """Return a table with a row for each policy's best plan. By default all six policies are compared.

    `gap` is the share by which a policy's cost exceeds the cheapest. A policy that is infeasible,
    or that the solver cannot take, has its reason in `error`. `other_delivery_saving` is what the
    policy would save on consignment, or on call if it is on consignment; 0 where that is no cheaper.
    """
    return compare_plans(problem, policies, SolveOptions.of(options, SolveKeywords))[0]


def compare_plans(
    problem: Problem, policies: Policies, options: SolveOptions
) -> tuple[pd.DataFrame, list[Plan]]:
    """Return the table of `compare`, and the plans in it."""
    families = find_policies(policies)
    outcomes = [try_plan(problem, family, options) for family in families]
    savings = [_other_delivery_saving(*pair, options) for pair in zip(families, outcomes, strict=True)]
    details = (*DETAIL_COLUMNS, *(RISK_COLUMNS if options.fill_rate else ()))
    table = _comparison_table(families, outcomes, details).assign(other_delivery_saving=savings)
    return table, [outcome for outcome in outcomes if isinstance(outcome, Plan)]


def best_plan(table: pd.DataFrame, plans: Iterable[Plan]) -> Plan:
    """Return the plan that a table of `compare_plans` marks as the best. There must be one."""
    policy = table.policy[table.best].item()
    return next(plan for plan in plans if plan.policy == policy)


def other_delivery(delivery: str) -> str:
    """Return the kind of delivery that this one is not."""
    return "consignment" if delivery == "on_call" else "on_call"


def _other_delivery_saving(family: Family, plan: Plan | LotshipError, options: SolveOptions) -> float:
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
        other = find_plan(plan.problem, family, switched)
    except LotshipError:
        return np.nan
    saving = plan.cost - other.cost
    return saving if saving > SOLVER_TIE * plan.variable_cost else 0.0


def delivery_saving(table: pd.DataFrame) -> float:
    """Return, from a table of `compare`, what the best plan under the other delivery would save."""
    return float(np.nan_to_num(table.cost.min() - (table.cost - table.other_delivery_saving).min()))


def _comparison_table(
    families: Sequence[Family], outcomes: Sequence[Plan | LotshipError], details: Sequence[str]
) -> pd.DataFrame:
    rows = []
    for family, outcome in zip(families, outcomes, strict=True):
        row: dict[str, Any] = {"policy": family.name, "proven_optimal": False}
        if isinstance(outcome, Plan):
            row |= {name: getattr(outcome, name) for name in (*PLAN_COLUMNS, *details)}
            row["warning"] = outcome.warning or None
        else:
            row["error"] = failure(outcome)
        rows.append(row)
    gap, best = rank_plans(families, outcomes)
    columns = ["policy", *LEADING_COLUMNS, *SHAPE_COLUMNS, *details, "warning", "error"]
    table = pd.DataFrame(rows, columns=columns).assign(gap=gap, best=best)
    return table.astype({"n": "Int64", "head_length": "Int64", "growth_ratio": float})


@lists_options
def check(
    problem: Problem,
    policies: Policies = None,
    solvers: AnySolver | Sequence[AnySolver] | None = None,
    **options: Unpack[SolveKeywords],
) -> pd.DataFrame:
    """Solve each policy by enumeration and with each solver (by default SCIP and HiGHS).

    `distance` is the difference from enumeration's cost, as a share of cost − U. `agrees` is true
    when that is within 1e-5, or when both find no plan. It is missing for a policy that the
    solver does not take. Enumeration takes no `extend`.
    """
    solvers = options.pop("solver", solvers)
    settled = SolveOptions.of(options | {"solver": "enumeration"}, SolveKeywords)
    if settled.fill_rate:
        raise InputError(
            "check cannot take fill_rate, since no solver does. Use simulate to check such a plan."
        )
    solvers = ["scip", "highs"] if solvers is None else solvers
    chosen = solvers if isinstance(solvers, list | tuple) else [solvers]
    engines = [find_solver(solver) for solver in chosen if solver != "enumeration"]
    rows = []
    for family in find_policies(policies):
        exact = try_plan(problem, family, replace(settled, time_limit=None))
        rows.append({"policy": family.name, "solver": "enumeration"} | _agreement(exact, exact))
        for engine in engines:
            try:
                outcome = try_plan(problem, family, replace(settled, solver=engine))
            except LotshipError as error:
                outcome = error
            rows.append({"policy": family.name, "solver": engine.name} | _agreement(outcome, exact))
    columns = ["policy", "solver", "n", "q", "cost", "distance", "proven_optimal", "agrees", "error"]
    return pd.DataFrame(rows, columns=columns).astype({"n": "Int64", "agrees": "boolean"})


def _agreement(outcome: Plan | LotshipError, exact: Plan | LotshipError) -> dict[str, Any]:
    """Return the columns of `check` that compare a solver's outcome with enumeration's."""
    if not isinstance(outcome, Plan):
        both_none = isinstance(outcome, InfeasibleError) and isinstance(exact, InfeasibleError)
        agrees = None if isinstance(outcome, Refusal) else both_none
        return {"proven_optimal": False, "agrees": agrees, "error": failure(outcome)}
    distance = abs(outcome.variable_cost / exact.variable_cost - 1) if isinstance(exact, Plan) else np.nan
    values = {name: getattr(outcome, name) for name in ("n", "q", "cost", "proven_optimal")}
    return values | {"distance": distance, "agrees": distance <= AGREEMENT}
