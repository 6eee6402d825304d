"""The commands that plan rows together. Each docstring is its command's help."""

import re
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..analysis.dated_shipments import days_in_unit, group_shipments
from ..data.columns.metadata import Facts
from ..data.parsing.numbers import parse_cell, parse_value
from ..data.parsing.time_units import Clock
from ..data.parsing.units import read_unit
from ..data.parts import Parts
from ..data.readers.table import read_raw
from ..models.budget import CHARGES, Budget
from ..models.errors import InputError, brief
from ..models.options import Checked
from ..models.results.group import GroupPlan
from ..solvers.groups.budgets.shared_budgets import plan_budgets
from ..solvers.groups.group_by import plan_groups
from ..solvers.groups.shared_lot import plan_lot
from ..solvers.groups.trucks.shared_trucks import plan_trucks
from ..solvers.options import PartsOptions, checked
from ..views.plots.canvas import save_plot
from ..views.plots.groups import draw_groups
from ..views.text.groups import group_text, groups_table
from . import arguments
from .output import show, tell
from .plan_files import PlanFiles


def share_trucks(args: Namespace) -> int:
    """Plan a vendor's parts on shared trucks."""
    if args.truck_cost is None:
        raise InputError("--truck-cost is missing. Give what a truck costs, or the column that says so.")
    cost, capacity, space = (
        arguments.number(args, name) for name in ("truck_cost", "truck_capacity", "space")
    )

    def plan(parts: Parts, options: Checked) -> GroupPlan:
        return plan_trucks(parts, options, cost, _intervals(args, parts, options), capacity, space)

    return _run(args, plan, [cost, capacity, space])


def share_lot(args: Namespace) -> int:
    """Plan one set-up for all the buyers of a part."""
    return _run(args, lambda parts, options: plan_lot(parts, options, arguments.policy(args)), [])


def share_budgets(args: Namespace) -> int:
    """Plan parts within budgets that they share."""
    if not args.budget:
        raise InputError('--budget is missing. Give one, such as "hours=30, per_lot=Set-up hours".')
    budgets = [_budget(text, args.decimal) for text in args.budget]
    named = [getattr(budget, name) for budget in budgets for name in CHARGES]
    return _run(
        args, lambda parts, options: plan_budgets(parts, options, budgets, arguments.policy(args)), named
    )


def _run(args: Namespace, plan: Callable[[Parts, Checked], GroupPlan], named: list[Any]) -> int:
    """Among `named` are the columns that the command's own flags use."""
    files, raw = PlanFiles(args), read_raw(args.file, arguments.reading(args))
    parts, options, offers = arguments.many_parts(args, raw, [args.by, *named])
    options, days = checked(options, PartsOptions), days_in_unit(parts.table, options) if args.output else 0.0
    files.check(len(parts.table))
    plans, errors, table = plan_groups(parts, args.by, lambda some: plan(some, options))
    summary = f"{len(plans):,} of {len(plans) + len(errors):,} groups planned."
    shipments = group_shipments(plans, files.start, days) if plans and args.output else None
    files.write(parts, options, table, shipments, offers, summary, groups_table(plans, errors, days))
    if args.plot and plans:
        save_plot(args.plot, draw_groups, plans)
    text = "\n\n".join(f"{name}\n{group_text(group)}".lstrip("\n") for name, group in plans.items())
    groups = [{"group": name, **group.to_dict()} for name, group in plans.items()]
    show(args, {"groups": groups, "rows": table}, text)
    tell(*(f"{name}: {error}" for name, error in errors.items()), *[summary] * (args.by is not None))
    return 1 if errors else 0


def _intervals(args: Namespace, parts: Parts, options: Checked) -> list[Any] | None:
    """Such as "7 days, 2 weeks". A bare number is in the table's unit of time."""
    if args.intervals is None:
        return None
    clock, intervals = Clock(Facts.of(parts.table).time_unit or "year", options), []
    for text in re.split(";" if ";" in str(args.intervals) else ",", str(args.intervals)):
        text = re.sub(r"(?i)^\s*fortnight(?:ly)?\s*$", "2 weeks", text)
        value, unit = parse_cell(text, args.decimal, lone_point=True, strict=False)
        if isinstance(value, str) and read_unit(text).is_known and read_unit(text).time:  # weekly
            value, unit = 1.0, read_unit(text)
        if unit.time is None and clock.unit == "year" and isinstance(value, float) and value >= 1:
            raise InputError(
                f'--intervals has {value:g}, which would be years. Give a unit, as in "{value:g} days".'
            )
        intervals.append(value / clock.in_one(unit.time, working=False) if unit.time else value)
    return intervals


def _budget(text: str, decimal: str | None) -> Budget:
    head, *rest = re.split(r"[,;]\s*(?=per[-_ ][\w -]+=)", text)
    name, _, limit = head.rpartition("=")
    if not rest or not name.strip():
        raise InputError(
            f'--budget is {brief(text)}. Write NAME=LIMIT and what uses it, as in "hours=30, per_lot=Set-up '
            'hours".'
        )
    charges: dict[str, Any] = {}
    for key, value in (arguments.pair(part, "--budget") for part in rest):
        if (key := re.sub("[- ]", "_", key)) not in CHARGES.keys() - charges.keys():
            raise InputError(
                f"--budget {name} has {brief(key)}. Give any of {', '.join(CHARGES)}, once each."
            )
        charges[key] = parse_value(value.strip(), decimal)
    return Budget(name.strip(), parse_value(limit, decimal), **charges)
