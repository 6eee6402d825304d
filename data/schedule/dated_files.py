"""The lines of the forecast and of both kinds of order that count, and the periods in which they lie."""

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.schedule.calendar import Calendar
from ...models.wording import quantity
from ..columns.part_names import part_keys
from ..columns.passthrough import column_names, column_texts
from ..records.quantities import rows_text
from ..records.roles import names_orders, role_ranks
from .entries import Entries
from .faults import Faults, some_of
from .part_table import PartTable

BEFORE, AFTER = "before the start", "past the last period"
_COLUMNS = {"at": int, "quantity": float, "first_day": "datetime64[s]", "last_day": "datetime64[s]"}


def sound_lines(parts: PartTable, table: str, faults: Faults) -> pd.DataFrame:
    """Returns the lines of all the files of a table that can be used. A bad one is a fault of its part."""
    for entries in parts.of(table):
        with entries.file.named():
            if table == "forecast":
                _refuse_negative(entries)
            else:
                _keep_what_is_open(entries)
            entries.stop_parts_of_bad_rows(parts.items, parts.by, faults)
            _doubt_units(entries, parts)
    none = pd.DataFrame(columns=[*_COLUMNS, "is_blank", "is_owed"]).astype(_COLUMNS)
    lines = pd.concat([none, *(entries.rows[list(none)] for entries in parts.of(table))], ignore_index=True)
    return lines.astype({"is_blank": bool, "is_owed": bool})


def days_of(lines: pd.DataFrame, end: str = "first_day") -> np.ndarray:
    """Returns the first or the last day of each line."""
    return lines[end].to_numpy(dtype="datetime64[D]")


def _refuse_negative(entries: Entries) -> None:
    rows = entries.rows
    reasons = rows.quantity[rows.quantity < 0].map(
        lambda value: f"the quantity is {brief(value)}. Give 0 or more."
    )
    entries.rows = rows = rows.assign(reason=rows.reason.astype(object).fillna(reasons))
    if len(rows) and rows.reason.notna().all():
        raise InputError(f"No row can be used. In row {rows.row.iloc[0]}, {rows.reason.iloc[0]}")


def _keep_what_is_open(entries: Entries) -> None:
    """Takes off what was received, and leaves out the lines that have nothing open, or no date."""
    entries.leave_out_blanks()
    if len(negative := entries.leave_out("below 0", entries.rows.quantity < 0)):
        warn(f"Left out {rows_text(negative.row.unique().tolist())}, where the quantity is below 0.")
    rows = entries.rows
    entries.take_off("received", rows.received.clip(0, rows.quantity))
    rows = entries.rows
    entries.leave_out("nothing open", (rows.quantity == 0) & (rows.reason.isna() | rows.lacks_date))
    if len(undated := entries.leave_out("no date", entries.rows.lacks_date.astype(bool))):
        total = quantity(undated.quantity.sum())
        warn(
            f"Left out {total} in {rows_text(undated.row.tolist())}, for want of a date. Give one, and it "
            "counts."
        )


def _doubt_units(entries: Entries, parts: PartTable) -> None:
    """Warns of quantities in a unit such as boxes, unless the table of parts counts the part in that too."""
    rows = entries.rows.dropna(subset="unit")
    own = [at for at, text in enumerate(parts.raw.columns) if "unit" in role_ranks(str(text), "stock")]
    if own:
        rows = rows[part_keys(rows.unit) != part_keys(column_names(parts.raw, own[0]))[rows["at"]]]
    if len(rows):
        warn(
            f"Quantities in {some_of(rows.unit.unique())} are read as they stand, in the unit of the part's "
            f"stock. If a column converts them, pass {entries.records.flag('HEADER', 'factor')}."
        )


def period_of(lines: pd.DataFrame, calendar: Calendar, is_need: bool) -> np.ndarray:
    """Returns the period of each order line, or −1 if it is overdue. It may lie past the last.

    What is due on a day off arrives on the next working day, but a need must be met on the one before.
    """
    days = days_of(lines)
    first = calendar.days_until(days)
    if is_need:
        first = np.minimum(first, calendar.days_until(days_of(lines, "last_day") + 1) - 1)
    is_late = days_of(lines, "last_day") < calendar.start if is_need else first < 0
    return np.where(is_late, -1, first.clip(0) // calendar.days_per_period)


def by_period(lines: pd.DataFrame, period: np.ndarray, parts: int, periods: int) -> np.ndarray:
    """Adds up lines by part and period. One that is overdue counts in the first."""
    is_inside = period < periods
    cells = lines["at"].to_numpy()[is_inside] * periods + period[is_inside].clip(0)
    return (
        np.bincount(cells, lines.quantity[is_inside], parts * periods).reshape(parts, periods).astype(float)
    )


def order_book(parts: PartTable, calendar: Calendar) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the open orders by their dates, and their files' own columns under the same index.

    Each has its part's place `at`, `first_day`, `period`, `quantity`, and the `label` that people know.
    """
    lines = [pd.DataFrame(columns=[*_COLUMNS, "label"]).astype(_COLUMNS)]
    columns = [pd.DataFrame()]
    for entries in parts.of("open_orders"):
        rows, records, raw = entries.rows, entries.records, entries.file.raw
        hidden = {records.by, *(() if entries.is_long else records.across)}
        hidden |= {at for role, at in records.places.items() if records.headers[at] == role != "received"}
        own: dict[str, np.ndarray] = {}
        for at in (at for at in range(raw.shape[1]) if at not in hidden):
            header = str(records.headers[at])
            own[f"{header} ({at + 1})" if header in own else header] = column_texts(raw, at)[rows.position]
        label = pd.Series([f"the order in row {row} of {entries.file.name}" for row in rows.row], dtype=str)
        for header in [header for header in own if names_orders(header)][:1]:
            label = ("order " + pd.Series(own[header], dtype=str)).where(pd.notna(own[header]), label)
        lines.append(rows[list(_COLUMNS)].assign(label=label.to_numpy()))
        columns.append(pd.DataFrame(own, range(len(rows))))
    book = pd.concat(lines, ignore_index=True)
    book["period"] = period_of(book, calendar, is_need=False).clip(0)
    return book.sort_values("first_day", kind="stable"), pd.concat(columns, ignore_index=True)


def book_order_dates(parts: PartTable, table: str, calendar: Calendar) -> None:
    """Leaves out the order lines that lie past the last period. Warns of those, and of the overdue."""
    is_need = table == "customer_orders"
    noun, verb = ("Customer orders", "are owed") if is_need else ("Open orders", "are taken to arrive")
    overdue, late = [], []
    for entries in parts.of(table):
        period = period_of(entries.rows, calendar, is_need)
        overdue.append(entries.rows[period < 0])
        late.append(entries.leave_out(AFTER, period >= calendar.periods))
    for lines, text in (
        (overdue, f"were due before {calendar.start}, and {verb} in the first {calendar.period}"),
        (late, f"are due after the last day, {calendar.days[-1, -1]}, and are left out"),
    ):
        if total := float(sum(one.quantity.sum() for one in lines)):
            names = some_of(parts.names[np.unique(np.concatenate([one["at"] for one in lines]))])
            warn(f"{noun} for {quantity(total)} of {names} {text}.", table)
