"""What a report recommends: plans that can be carried out, and what they save."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..data.columns.arrays import ItemArrays
from ..data.columns.metadata import TableMetadata, row_labels
from ..data.columns.passthrough import part_names
from ..data.parts import Parts
from ..models.case import Case, ModelOptions
from ..models.errors import InputError
from ..models.policies import Family, find_policy
from ..models.problem import Problem
from ..models.results.plan import Plan
from ..solvers.batch.saving_split import SavingSplit, cost_at_best_lot, split_saving
from ..solvers.batch.table import solve_grid, solve_parts
from ..solvers.options import SolveOptions, TableOptions
from ..solvers.solve import evaluate, find_plan, try_plan
from .compare import best_plan, compare_plans, other_delivery

TODAY, EQUAL, UNSPLIT = "today's shipments", "the best equal shipments", "shipping each lot whole"
"""What a saving is measured against."""


@dataclass(frozen=True)
class Advice:
    """The plan that a report recommends for one part, and what it is measured against.

    `compared` is the table of `compare`. `baseline` is the plan that `against` names, if there is such a
    plan.
    """

    problem: Problem
    """The problem as it was given. The plan's has the chosen value of any decided field."""
    plan: Plan
    families: Sequence[Family]
    compared: pd.DataFrame
    options: SolveOptions
    baseline: Plan | None
    against: str
    passed_over: Plan | None = None
    """The best plan under the accounting that was asked for, where that one runs out of stock."""
    split: SavingSplit | None = None
    """Where the saving comes from, if it is measured against today's shipments and those are equal."""


def advise(
    problem: Problem, families: Sequence[Family], options: ModelOptions, today: Iterable[float] | None
) -> Advice:
    """Recommend a plan in whole units, or in the options' packs. `today` has today's shipment sizes.

    A solver's plan is left unrounded, since rounding could break an extension's constraints.
    """
    today = list(today) if isinstance(today, Iterable) and not isinstance(today, str) else today
    settled = options.only(SolveOptions)
    if settled.solver == "enumeration":
        settled = replace(settled, pack_size=options.pack_size or 1.0)
    compared, plans = compare_plans(problem, families, settled)
    if not plans:
        find_plan(problem, families[0], settled)  # raises the reason
    plan = best_plan(compared, plans)
    if plan.stockout_share and plan.accounting != "physical":
        physical = advise(problem, families, replace(options, accounting="physical"), today)
        return physical if physical.plan.shipments == plan.shipments else replace(physical, passed_over=plan)
    if today is not None:
        rate, extend, solver = cast(float | None, settled.fill_rate), settled.extend, settled.solver
        baseline = evaluate(problem, today, plan.accounting, fill_rate=rate, extend=extend, solver=solver)
        split = _split(plan, baseline, settled) if len(set(baseline.shipments)) == 1 and not extend else None
        return Advice(problem, plan, families, compared, settled, baseline, TODAY, split=split)
    against = UNSPLIT if plan.policy == "equal" else EQUAL
    equal = try_plan(problem, find_policy("equal"), _baseline_options(settled, against))
    return Advice(
        problem, plan, families, compared, settled, equal if isinstance(equal, Plan) else None, against
    )


def part_at(parts: Parts, place: int, options: TableOptions) -> tuple[Problem, TableOptions]:
    """Return one row of a table as a named problem, and the options with that row's own limits and packs."""
    row = parts.table.iloc[[place]]
    try:
        problem, own = ItemArrays(row, parts.values, options).row_problem(0)
    except InputError as error:
        raise InputError(f"row {row_labels(row)[0]}: {error}") from None
    name, time_unit = str(part_names(row)[0]), TableMetadata.of(row).time_unit_or_year
    return problem.replace(name=name, time_unit=time_unit), replace(options, **own)


def _split(plan: Plan, today: Plan, options: SolveOptions) -> SavingSplit:
    at_best_lot = cost_at_best_lot(Case.of(plan.problem, options), today.n, today.lot_size)
    equal = try_plan(plan.problem, find_policy("equal"), options)
    return split_saving(today.cost, at_best_lot, equal.cost if isinstance(equal, Plan) else np.nan, plan.cost)


def costs_by_fill_rate(advice: Advice) -> list[Plan]:
    """Return the best plans at the usual fill rates and at the one that was asked for."""
    plan, asked = advice.plan, cast(float, advice.options.fill_rate)
    family = max(advice.families, key=lambda family: (family.name == "optimal", family.name == plan.policy))
    return [
        plan if level == asked else find_plan(plan.problem, family, replace(advice.options, fill_rate=level))
        for level in sorted({0.9, 0.95, 0.98, 0.99, 0.995, 0.999, asked})
    ]


def _baseline_options(options: SolveOptions, against: str) -> SolveOptions:
    return (
        replace(options, limits=replace(options.limits, max_shipments=1)) if against == UNSPLIT else options
    )


@dataclass(frozen=True)
class TableAdvice:
    """The plans that a report recommends for a table, and what each saves on the baseline `against`."""

    plans: pd.DataFrame
    """`solve_table`'s best row for each part."""
    savings: np.ndarray
    options: TableOptions
    against: str
    delivery_savings: np.ndarray
    """What each part would save under the other kind of delivery."""
    passed_over: int = 0
    """How many best plans run out of stock under the accounting that was asked for."""


def advise_table(parts: Parts, families: Sequence[Family], options: TableOptions) -> TableAdvice:
    """Recommend a plan for each part. If any would run out of stock, all use physical accounting."""
    plans, grid = solve_parts(parts, families, options, best_only=True)
    if options.accounting != "physical" and (stockouts := int((grid.best("stockout_share") > 0).sum())):
        physical = advise_table(parts, families, replace(options, accounting="physical"))
        return replace(physical, passed_over=stockouts)
    delivery_savings = np.zeros(len(parts.table))
    if not options.fill_rate:
        switched = replace(options, delivery=other_delivery(options.delivery))
        change = grid.best("cost") - solve_grid(parts.table, families, parts.values, switched).best("cost")
        delivery_savings = np.where(change > 1e-9 * grid.best("cost"), change, 0.0)
    if options.today is not None:
        return TableAdvice(plans, grid.best("saving"), options, TODAY, delivery_savings)
    against = UNSPLIT if set(plans.policy[plans.best]) <= {"equal"} else EQUAL
    others = solve_grid(parts.table, "equal", parts.values, _baseline_options(options, against))
    savings = others.best("cost") - grid.best("cost")
    return TableAdvice(plans, savings, options, against, delivery_savings)
