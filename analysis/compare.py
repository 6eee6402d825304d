"""Policies side by side, and solvers against enumeration."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..models.display import stockout_warning
from ..models.errors import InfeasibleError, LotshipError
from ..models.plan import Plan
from ..models.policies import Family, find_policies
from ..models.problem import Problem
from ..solvers.catalogue import find_solver
from ..solvers.protocol import Refusal
from ..solvers.solve import solve
from .ranking import EXACT_TIE, PLAN_COLUMNS, SOLVER_TIE, plan_numbers, rank

AGREEMENT = 1e-5
"""A solver agrees with enumeration when their costs differ by at most this share of cost − U."""

_DETAILS = ("head_length", "vendor_cost", "buyer_cost", "physical_cost", "solver", "proven_optimal")


def attempt(problem: Problem, family: Any, **options: Any) -> Plan | LotshipError:
    """The plan, or why this policy has none. Errors that are not about the policy are raised."""
    try:
        return solve(problem, family, **options)
    except (InfeasibleError, Refusal) as error:
        return error


def compare(problem: Problem, policies: Any = None, **options: Any) -> pd.DataFrame:
    """A row a policy, all six by default. The options are those of `solve`.

    `gap` is the share by which a policy's cost exceeds the cheapest. A policy that is infeasible,
    or that the solver cannot take, has its reason in `error`.
    """
    families = find_policies(policies)
    return comparison(families, [attempt(problem, family, **options) for family in families])


def comparison(families: Sequence[Family], outcomes: Sequence[Plan | LotshipError]) -> pd.DataFrame:
    rows = []
    for family, outcome in zip(families, outcomes, strict=True):
        row: dict[str, Any] = {"policy": family.name, "proven_optimal": False}
        if isinstance(outcome, Plan):
            row |= plan_numbers(outcome) | {name: getattr(outcome, name) for name in _DETAILS}
            row["warning"] = stockout_warning(outcome) or None
        else:
            row["error"] = failure(outcome)
        rows.append(row)
    plans = [outcome for outcome in outcomes if isinstance(outcome, Plan)]
    variable = np.array([[o._variable_cost if isinstance(o, Plan) else np.nan] for o in outcomes])
    tie = EXACT_TIE if all(plan.solver == "enumeration" for plan in plans) else SOLVER_TIE
    constant, fixed = (plans[0]._case.constant_cost, plans[0]._extra_constant) if plans else (0.0, 0.0)
    gap, best = rank(families, variable, constant, tie, fixed)
    columns = ["policy", *PLAN_COLUMNS[:5], "gap", "best", *PLAN_COLUMNS[5:], *_DETAILS, "warning", "error"]
    table = pd.DataFrame(rows, columns=columns).assign(gap=gap[:, 0], best=best[:, 0])
    return table.astype({"n": "Int64", "head_length": "Int64", "growth_ratio": float})


def failure(error: LotshipError) -> str:
    return f"infeasible: {error}" if isinstance(error, InfeasibleError) else str(error)


def check(problem: Problem, policies: Any = None, solvers: Any = None, **options: Any) -> pd.DataFrame:
    """Solve each policy by enumeration and with each solver (by default SCIP and HiGHS).

    `distance` is the difference from enumeration's cost, as a share of cost − U. `agrees` is true
    when that is within 1e-5, or when both find no plan. It is missing for a policy that the
    solver does not take. The options are those of `solve`, but for `extend`.
    """
    solvers = options.pop("solver", solvers)
    chosen = (
        ["scip", "highs"] if solvers is None else solvers if isinstance(solvers, list | tuple) else [solvers]
    )
    engines = [find_solver(solver) for solver in chosen if solver != "enumeration"]
    rows = []
    for family in find_policies(policies):
        exact = attempt(problem, family, **options | {"solver": "enumeration", "time_limit": None})
        rows.append({"policy": family.name, "solver": "enumeration"} | _verdict(exact, exact))
        for engine in engines:
            try:
                outcome = attempt(problem, family, solver=engine, **options)
            except LotshipError as error:
                outcome = error
            rows.append({"policy": family.name, "solver": engine.name} | _verdict(outcome, exact))
    columns = ["policy", "solver", "n", "q", "cost", "distance", "proven_optimal", "agrees", "error"]
    return pd.DataFrame(rows, columns=columns).astype({"n": "Int64", "agrees": "boolean"})


def _verdict(outcome: Plan | LotshipError, exact: Plan | LotshipError) -> dict[str, Any]:
    if not isinstance(outcome, Plan):
        both_none = isinstance(outcome, InfeasibleError) and isinstance(exact, InfeasibleError)
        agrees = None if isinstance(outcome, Refusal) else both_none
        return {"proven_optimal": False, "agrees": agrees, "error": failure(outcome)}
    distance = abs(outcome._variable_cost / exact._variable_cost - 1) if isinstance(exact, Plan) else np.nan
    values = {name: getattr(outcome, name) for name in ("n", "q", "cost", "proven_optimal")}
    return values | {"distance": distance, "agrees": distance <= AGREEMENT}
