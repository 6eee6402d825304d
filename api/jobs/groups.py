"""The jobs that plan rows together: on shared trucks, from one lot, or within budgets."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..analysis.dated_shipments import days_in_unit, group_shipments, with_own_columns
from ..data.columns.metadata import TableMetadata
from ..data.parsing.numbers import parse_cell, parse_value
from ..data.parsing.time_units import TimeUnitConverter
from ..data.parsing.units import read_unit
from ..data.parts import Parts
from ..data.readers.table import read_raw
from ..data.writers.table import check_format
from ..models.budget import CHARGES, Budget
from ..models.errors import InputError, brief
from ..models.results.group import GroupPlan
from ..solvers.groups.budgets.shared_budgets import plan_budgets
from ..solvers.groups.group_by import Groups, plan_groups
from ..solvers.groups.shared_lot import plan_lot
from ..solvers.groups.trucks.shared_trucks import plan_trucks
from ..solvers.options import TableOptions
from ..views.text.groups import groups_table
from .flags import Flags, split_pair
from .messages import Messages
from .plan_files import PlannedTable, check_plan_files, write_plan_files
from .request import Request, read_many_parts


class Sharing(NamedTuple):
    """What the rows of a group share: the function that plans one group, and the columns that it uses."""

    plan: Callable[[Parts, TableOptions], GroupPlan]
    columns: Sequence[Any] = ()


def run_groups(
    request: Request, sharing: Sharing, by: str | None, messages: Messages | None = None
) -> tuple[PlannedTable, Groups]:
    """Plan each group of the column `by`, or all rows as one, and write the plans if there is an output."""
    messages, options = messages or Messages(), request.options
    with messages.collecting():
        check_plan_files(request)
        raw = read_raw(str(request.file), options)
        parts, suggestions = read_many_parts(raw, request, messages, used=[by, *sharing.columns])
        days = days_in_unit(parts.table, options) if request.output else 0.0
        if request.output:
            check_format(request.output, len(parts.table))
        groups = plan_groups(parts, by, lambda members: sharing.plan(members, options))
        plans, errors, table = groups
        summary = f"{len(plans):,} of {len(plans) + len(errors):,} groups planned."
        shipments = None
        if plans and request.output:
            shipments = with_own_columns(group_shipments(plans, request.start, days), parts.table)
        overview = groups_table(plans, errors, days)
        planned = PlannedTable(
            parts, table, shipments, suggestions, summary, len(errors), messages, overview, by
        )
        write_plan_files(planned, request)
    return planned, groups


def shared_trucks(flags: Flags) -> Sharing:
    """The trucks that the flags describe."""
    cost, capacity, space = map(flags.number, ("truck_cost", "truck_capacity", "space"))
    if cost is None:
        raise InputError("--truck-cost is missing. Give what a truck costs, or the column that says so.")

    def plan(parts: Parts, options: TableOptions) -> GroupPlan:
        intervals = _intervals(flags.given.get("intervals"), parts, options)
        return plan_trucks(parts, options, cost, intervals, capacity, space)

    return Sharing(plan, [cost, capacity, space])


def shared_lot(flags: Flags) -> Sharing:
    """One set-up for all of a part's buyers, under the flags' policy."""
    return Sharing(partial(plan_lot, policy=flags.policy()))


def shared_budgets(flags: Flags) -> Sharing:
    """The budgets that the flags describe."""
    if not flags.given.get("budget"):
        raise InputError('--budget is missing. Give one, such as "hours=30, per_lot=Set-up hours".')
    budgets = [_budget(text, flags.given.get("decimal")) for text in flags.given["budget"]]
    columns = [getattr(budget, name) for budget in budgets for name in CHARGES]
    return Sharing(partial(plan_budgets, given=budgets, policy=flags.policy()), columns)


def _intervals(listed: object, parts: Parts, options: TableOptions) -> list[Any] | None:
    """Read a list such as "7 days, 2 weeks" into the table's unit of time. A bare number is in that unit."""
    if listed is None:
        return None
    units = TimeUnitConverter(TableMetadata.of(parts.table).time_unit_or_year, options)
    intervals = []
    for text in re.split(";" if ";" in str(listed) else ",", str(listed)):
        text = re.sub(r"(?i)^\s*fortnight(?:ly)?\s*$", "2 weeks", text)
        value, unit = parse_cell(text, options.decimal, lone_point=True, strict=False)
        if isinstance(value, str) and read_unit(text).is_known and read_unit(text).time:  # weekly
            value, unit = 1.0, read_unit(text)
        if unit.time is None and units.unit == "year" and isinstance(value, float) and value >= 1:
            raise InputError(
                f'--intervals has {value:g}, which would be years. Give a unit, as in "{value:g} days".'
            )
        intervals.append(value / units.periods_per_unit(unit.time, working=False) if unit.time else value)
    return intervals


def _budget(text: str, decimal: str | None) -> Budget:
    """Read a budget that is written like "hours=30, per_lot=Set-up hours"."""
    head, *rest = re.split(r"[,;]\s*(?=per[-_ ][\w -]+=)", text)
    name, _, limit = head.rpartition("=")
    if not rest or not name.strip():
        raise InputError(
            f'--budget is {brief(text)}. Write NAME=LIMIT and what uses it, as in "hours=30, per_lot=Set-up '
            'hours".'
        )
    charges: dict[str, Any] = {}
    for key, value in (split_pair(part, "--budget") for part in rest):
        if (key := re.sub("[- ]", "_", key)) not in CHARGES.keys() - charges.keys():
            raise InputError(
                f"--budget {name} has {brief(key)}. Give any of {', '.join(CHARGES)}, once each."
            )
        charges[key] = parse_value(value.strip(), decimal)
    return Budget(name.strip(), parse_value(limit, decimal), **charges)
