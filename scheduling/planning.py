"""`lotship.schedule`, step by step."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from contextvars import copy_context
from typing import Unpack

from ..data.columns.metadata import TableMetadata
from ..data.options import Records
from ..data.schedule.part_list import PartList, read_part_list
from ..data.steering.firm import cannot_keep
from ..models.errors import Message, SolverError, offer, warn, warnings_to
from ..models.options import lists_options
from ..models.rates import Rate
from ..models.schedule.result import Schedule
from ..simulation.ledger import Ledger, carry_out
from ..solvers.schedule.options import SEARCH, ScheduleKeywords, ScheduleOptions, schedule_options
from . import tables
from .changes import changes_table, comparison
from .delays import delays
from .needs import orders_table
from .preparing import Prepared, prepare
from .runs import runs_table
from .shipments import shipments_table
from .shortages import shortages_of
from .solving import solve_plant


@lists_options
def schedule(
    parts: Records, *, defaults: Mapping[str, Rate | str] | None = None, **options: Unpack[ScheduleKeywords]
) -> Schedule:
    """Plan what to order, make and ship in each coming week or working day, from today's stock.

    The schedule has the least backlog that was found, then the least shortfall below the safety stock, and
    then the least cost. A shortage is listed in `shortages`, and a part with a bad row in `errors`.

    Args:
        parts: a table or its file, as for `solve_table`. It may also have the columns `buyer_stock` (below 0
            is backlog), `vendor_stock`, `safety_stock`, `setup_time` and `running`.
        defaults: values for fields that the table lacks or leaves empty.
    """
    checked = schedule_options(options)
    doubts: list[str] = []
    with _noting_warnings(doubts):
        part_list = read_part_list(parts, checked, (defaults or {}).items())
    return schedule_parts(part_list, checked, doubts)


def schedule_parts(
    parts: PartList,
    options: ScheduleOptions,
    earlier_warnings: Sequence[str],
) -> Schedule:
    """Make the schedule of parts that have been read. The result keeps the warnings of that reading."""
    doubts = list(map(str, earlier_warnings))
    with _noting_warnings(doubts):
        prepared = prepare(parts, options)
        part_table = tables.parts_table(parts, prepared)
    plant, calendar = prepared.plant, prepared.calendar
    solution = solve_plant(plant, options)
    decisions = solution.decisions
    ledger = carry_out(plant, decisions)
    _require_rules_kept(prepared, ledger, solution.solver)
    with _noting_warnings(doubts):
        shortages, overloads = shortages_of(prepared, ledger, options.extend is not None, solution.cut_short)
        orders, held_up = orders_table(prepared), delays(prepared, decisions, ledger)
    costs = ledger.costs | ({"extra": solution.extra_cost} if solution.extra_cost else {})
    cost, bound = sum(costs.values()), solution.bound
    metadata = TableMetadata.of(parts.table)
    plan = Schedule(
        cost=cost,
        costs=costs,
        bound=None if bound is None else min(bound, cost),
        gap=None if bound is None else max(cost - bound, 0.0) / (abs(cost) or abs(bound) or 1.0),
        proven_optimal=not solution.note,
        note=solution.note,
        solver=solution.solver,
        table=tables.period_table(prepared, decisions, ledger),
        runs=runs_table(prepared, decisions, ledger),
        shipments=shipments_table(prepared, decisions, ledger),
        shortages=shortages,
        load=tables.load_table(prepared, ledger),
        parts=part_table,
        errors=prepared.errors,
        inputs=prepared.inputs,
        changes=changes_table(prepared, decisions),
        orders=orders,
        start=calendar.days[0].tolist()[0],
        period=calendar.period,
        periods=calendar.periods,
        closed=tuple(calendar.closed.tolist()),
        currency=metadata.currency,
        measure=metadata.measure or "units",
        warnings=tuple(doubts),
        working_days=calendar.working_days,
        overloads=overloads,
        delays=held_up,
        comparison=comparison(prepared, ledger),
    )
    return tables.with_sites(plan, parts.given, prepared.previous)


def _require_rules_kept(prepared: Prepared, ledger: Ledger, solver: str) -> None:
    """Raise if the schedule breaks a rule. A firm row is to blame if its part or its line has the fault."""
    plant, calendar, firm = prepared.plant, prepared.calendar, prepared.firm
    for rule, part, period in sorted(ledger.broken, key=lambda broken: "firm" not in broken.rule):
        if len(rows := firm[plant.line[firm["at"]] == plant.line[part]]):
            distance = (rows.period - period).abs() + plant.periods * (rows["at"] != part)
            reason = (
                "no schedule was found that keeps it together with the limits on lots, the set-ups and the "
                "vendor's stock. Change or remove the row"
            ) + (f", or look harder with {offer('solver', 'highs')}." if solver == SEARCH else ".")
            raise cannot_keep(rows.loc[distance.sort_values(kind="stable").index], plant, calendar, reason)
        raise SolverError(
            f"The schedule failed lotship's own check: {rule}, for {plant.names[part]!r} on "
            f"{calendar.days[period, 0]}. This is a fault in lotship. Try another solver."
        )


def _noting_warnings(noted: list[str]) -> AbstractContextManager[None]:
    """Within this block, each new warning is added to a list as well as issued."""
    outside = copy_context()

    def note(text: Message) -> None:
        if text not in noted:
            noted.append(str(text))
            outside.run(warn, text, text.field, text.kind)

    return warnings_to(note)
