"""What a report recommends: plans that can be carried out, and what they save."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..data.parts import Parts
from ..models.case import ModelOptions
from ..models.errors import LotshipError
from ..models.policies import Family, find_policy
from ..models.problem import Problem
from ..models.results.plan import Plan
from ..solvers.batch.table import solve_grid, solve_parts
from ..solvers.options import SolveOptions, TableOptions
from ..solvers.solve import evaluate, find_plan, try_plan
from .compare import compare_plans, other_delivery

TODAY, EQUAL, WHOLE = "today's shipments", "the best equal shipments", "shipping each lot whole"
"""What a saving is measured against."""


@dataclass(frozen=True)
class Advice:
    plan: Plan
    families: Sequence[Family]
    compared: pd.DataFrame
    options: SolveOptions
    other: Plan | None
    against: str
    passed_over: Plan | None = None
    """The best plan under the accounting that was asked for, where that one runs out of stock."""


def advise(
    problem: Problem, families: Sequence[Family], options: ModelOptions, today: Iterable[float] | None
) -> Advice:
    """In whole units, unless the options name a pack."""
    today = list(today) if isinstance(today, Iterable) and not isinstance(today, str) else today
    settled = replace(options.only(SolveOptions), pack_size=options.pack_size or 1.0)
    compared, plans = compare_plans(problem, families, settled)
    if not plans:
        find_plan(problem, families[0], settled)  # raises the reason
    plan = next(plan for plan in plans if plan.policy == compared.policy[compared.best].item())
    if plan.stockout_share and plan.accounting != "physical":
        physical = advise(problem, families, replace(options, accounting="physical"), today)
        return physical if physical.plan.shipments == plan.shipments else replace(physical, passed_over=plan)
    other: Plan | LotshipError
    if today is not None:
        other, against = (
            evaluate(problem, today, plan.accounting, fill_rate=cast(float | None, settled.fill_rate)),
            TODAY,
        )
    else:
        against = WHOLE if plan.policy == "equal" else EQUAL
        other = try_plan(problem, find_policy("equal"), _baseline(settled, against))
    return Advice(
        plan,
        families,
        compared,
        settled,
        other if isinstance(other, Plan) else None,
        against,
    )


def costs_by_fill_rate(advice: Advice) -> list[Plan]:
    """The plan at the usual fill rates and at the one asked for, each searched afresh."""
    plan, asked = advice.plan, cast(float, advice.options.fill_rate)
    family = max(advice.families, key=lambda one: (one.name == "optimal", one.name == plan.policy))
    return [
        plan if level == asked else find_plan(plan.problem, family, replace(advice.options, fill_rate=level))
        for level in sorted({0.9, 0.95, 0.98, 0.99, 0.995, 0.999, asked})
    ]


def _baseline(options: SolveOptions, against: str) -> SolveOptions:
    return replace(options, limits=replace(options.limits, max_shipments=1)) if against == WHOLE else options


@dataclass(frozen=True)
class TableAdvice:
    plans: pd.DataFrame
    """`solve_table`'s best row for each part."""
    savings: np.ndarray
    options: TableOptions
    against: str
    switches: np.ndarray
    """What each part would save under the other kind of delivery."""
    passed_over: int = 0
    """How many best plans run out of stock under the accounting that was asked for."""


def advise_table(parts: Parts, families: Sequence[Family], options: TableOptions) -> TableAdvice:
    plans, grid = solve_parts(parts, families, options, best_only=True)
    if options.accounting != "physical" and (short := int((grid.best("stockout_share") > 0).sum())):
        return replace(
            advise_table(parts, families, replace(options, accounting="physical")), passed_over=short
        )
    switched = options if options.fill_rate else replace(options, delivery=other_delivery(options.delivery))
    other = grid if options.fill_rate else solve_grid(parts.table, families, parts.values, switched)
    switches = grid.best("cost") - other.best("cost")
    switches = np.where(switches > 1e-9 * grid.best("cost"), switches, 0.0)
    if options.today is not None:
        return TableAdvice(plans, grid.best("saving"), options, TODAY, switches)
    against = WHOLE if set(plans.policy[plans.best]) <= {"equal"} else EQUAL
    others = solve_grid(parts.table, "equal", parts.values, _baseline(options, against))
    savings = others.best("cost") - grid.best("cost")
    return TableAdvice(plans, savings, options, against, switches)
