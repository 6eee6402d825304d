"""The decisions that are firm, as rows and as a plant's arrays, and why one cannot be kept."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ...models.schedule.calendar import Calendar
from ...models.schedule.netting import may_carry_in, most_made, most_shipped, round_down
from ...models.schedule.plant import Plant
from ...models.wording import quantity
from ..records.quantities import rows_text
from ..schedule.dated_files import days_of
from ..schedule.entries import Entries
from ..schedule.part_table import PartTable

_MAKE = r"make|made|produce|production|run|set up and make|go on making|fertigen|fabriquer|fabricar"
_SHIP = r"ship(?:ment|ped)?|order(?:ed)?|buy|purchase|deliver|liefern|bestellen|commander|pedir"
_COLUMNS = {"at": int, "period": int, "is_made": bool, "quantity": float, "row": object, "prefix": object}
_ROUNDING = 1e-7


def firm_rows(parts: PartTable, calendar: Calendar) -> pd.DataFrame:
    """Returns the rows of all the files of firm decisions. Raises for the first that cannot be used.

    Each has its part's place `at`, its `period`, whether it `is_made` or else shipped, and its `quantity`.
    `row` and `prefix` say where it stands.
    """
    tables = [pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)]
    for entries in parts.of("firm"):
        with entries.file.named():
            tables.append(_checked(entries, calendar).astype(_COLUMNS))
    rows = pd.concat(tables, ignore_index=True)
    keys = ["at", "period", "is_made"]
    for _, same in rows[rows.duplicated(keys, keep=False)].groupby(keys):
        about = f"{rows_text(same.row.tolist())} are for the same part, action and {calendar.period}"
        if same.quantity.min() == 0 < same.quantity.max():
            raise InputError(f"{same.prefix.iloc[0]}{about}, and one forbids it. Keep one.").about("firm")
        warn(f"{same.prefix.iloc[0]}{about}, and are added up.", "firm")
    return rows


def _checked(entries: Entries, calendar: Calendar) -> pd.DataFrame:
    records = entries.records
    if "action" not in records.places:
        raise records.missing(["action"], {})
    if not entries.is_long:
        entries.leave_out_blanks()
    rows = entries.rows.sort_values("position", kind="stable")
    actions = records.names(records.places["action"])[rows.position]
    is_made, is_shipped = (
        np.array([re.fullmatch(words, str(one).strip().lower()) is not None for one in actions], dtype=bool)
        for words in (_MAKE, _SHIP)
    )
    days = np.where(rows.reason.isna(), days_of(rows), calendar.start)
    period = calendar.period_around(days)
    is_day_off = (calendar.period == "day") & (calendar.day(period) != days)
    for at, row in enumerate(rows.to_dict("records")):
        action = records.cell_fault(records.places["action"], row["position"], "Give make, ship or order.")
        for is_bad, reason in (
            (pd.notna(row["reason"]), row["reason"]),
            (not (is_made[at] or is_shipped[at]), action),
            (row["is_blank"], "the quantity is empty. Give one; 0 forbids the action."),
            (row["quantity"] < 0, f"the quantity is {brief(row['quantity'])}. Give 0 or more."),
            (
                period[at] < 0,
                f"{days[at]} is before the start on {calendar.start}. Remove the row: what was done belongs "
                "in the stocks or the open orders.",
            ),
            (
                period[at] >= calendar.periods,
                f"{days[at]} is after the last day, {calendar.days[-1, -1]}. Remove the row, or raise "
                f"{offer('periods')}.",
            ),
            (is_day_off[at], f"{days[at]} is no working day. Move it, or see {offer('working_days')}."),
        ):
            if is_bad:
                raise InputError(f"In row {row['row']}, {reason}")
    return rows.assign(period=period, is_made=is_made, prefix=entries.file.prefix)[list(_COLUMNS)]


def with_firm(plant: Plant, rows: pd.DataFrame, calendar: Calendar) -> Plant:
    """Returns the plant with the decisions in `rows`. Raises for the first that plainly cannot be kept."""
    if rows.empty:
        return plant
    firm = np.full((2, plant.parts, plant.periods), np.nan)
    totals = rows.groupby([rows.is_made.astype(int), "at", "period"]).quantity.sum()
    firm[tuple(np.array(totals.index.tolist()).T)] = totals
    free, plant = plant, replace(plant, firm_shipped=firm[0], firm_made=firm[1])
    most = most_made(free, ~may_carry_in(plant))
    rows = rows[rows.quantity > 0].sort_values("period", kind="stable")
    for row in rows.itertuples():
        part, period = int(row.at), int(row.period)
        check = _of_making(plant, part, period, most) if row.is_made else _of_shipping(plant, part, period)
        for reason in check:
            raise cannot_keep(rows.loc[[row.Index]], plant, calendar, reason)
    _check_lines(plant, rows[rows.is_made], calendar)
    _check_supply(plant, rows[~rows.is_made], calendar)
    return plant


def cannot_keep(rows: pd.DataFrame, plant: Plant, calendar: Calendar, reason: str) -> InputError:
    """Returns the error for some of `firm_rows`, which gives the first in full."""
    first = rows.iloc[0]
    verb = "make" if first.is_made else "order" if plant.bought[first["at"]] else "ship"
    when = "in the week of" if calendar.period == "week" else "on"
    beside = f", beside {rows_text(rows.row.iloc[1:].tolist())}" if len(rows) > 1 else ""
    return InputError(
        f"{first.prefix}In row {first.row}, it is firm to {verb} {quantity(first.quantity)} of "
        f"{brief(plant.names[first['at']])} {when} {calendar.days[first.period, 0]}{beside}, but {reason}"
    ).about("firm")


def _of_making(plant: Plant, part: int, period: int, most: np.ndarray) -> Iterator[str]:
    size = plant.firm_made[part, period] * (1 - _ROUNDING)
    if plant.bought[part]:
        yield "that part is bought. Give order as its action."
    if plant.line_capacity[part, period] == 0:
        yield "its line does not work then. Move the row to another date."
    if size > plant.max_lot_size[part]:
        yield f"max_lot_size is {quantity(plant.max_lot_size[part])}. Give less, or raise the limit."
    if size > most[part, period]:
        cure = f"Give less, divide it among several dates, or add capacity with {offer('lines')}."
        yield f"its line can make at most {quantity(most[part, period])} then. {cure}"


def _of_shipping(plant: Plant, part: int, period: int) -> Iterator[str]:
    size, pack = plant.firm_shipped[part, period], plant.pack_size[part]
    if not plant.may_ship[period]:
        yield "the vendor is closed then. Move the row to another date."
    if abs((whole := float(round_down(size * (1 + _ROUNDING), pack))) - size) > 2 * _ROUNDING * size:
        cure = f"Give {quantity(whole)} or {quantity(whole + pack)}."
        yield f"that is not whole packs of {quantity(pack)}. {cure}"
    if size < (least := plant.smallest_shipment[part]) * (1 - _ROUNDING):
        yield f"the least that may leave is {quantity(least)}. Give more, or lower the limit."
    if size > (most := plant.largest_shipment[part]) * (1 + _ROUNDING):
        yield f"the most that may leave is {quantity(most)}. Give less, or raise the limit."


def _check_lines(plant: Plant, rows: pd.DataFrame, calendar: Calendar) -> None:
    """Raises if firm runs need more than a line's period, even if one of them is carried into it."""
    may_carry = may_carry_in(plant)
    for (_, period), same in rows.groupby([plant.line[rows["at"]], "period"]):
        parts, at = same["at"].unique(), int(period)
        set_ups = plant.setup_time[parts].sum() - (plant.setup_time[parts] * may_carry[parts, at]).max()
        time = (plant.firm_made[parts, at] / plant.production_rate[parts]).sum() + set_ups
        if (share := time / plant.line_capacity[parts[0], at]) > 1 + _ROUNDING:
            cure = f"Give less, move a row, or add capacity with {offer('lines')}."
            raise cannot_keep(same, plant, calendar, f"that takes {share:.1%} of the line's time. {cure}")


def _check_supply(plant: Plant, rows: pd.DataFrame, calendar: Calendar) -> None:
    """Raises if a part's firm shipments are more than its vendor can have by then."""
    unlimited = replace(plant, firm_shipped=np.array(np.nan), max_shipment_size=np.array(np.inf))
    most = most_shipped(replace(unlimited, min_shipment_size=np.array(0.0)))
    totals = np.nan_to_num(plant.firm_shipped).cumsum(axis=1)
    is_over = (totals * (1 - _ROUNDING) > most) & ~plant.bought[:, None]
    if len(over := rows[is_over[rows["at"], rows.period]]):
        part, period = over["at"].iloc[0], over.period.iloc[0]
        reason = (
            f"the vendor can have only {quantity(most[part, period])} by then, of "
            f"{quantity(totals[part, period])} that are firm. What is made can leave in the "
            f"{calendar.period} after. Give less, or a later date."
        )
        raise cannot_keep(over.head(1), plant, calendar, reason)
