"""The schedule as its user gets it."""

import datetime
import json
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..wording import Printable
from .calendar import MONDAY_TO_FRIDAY

TABLES = ("table", "runs", "shipments", "shortages", "load", "parts", "errors", "inputs", "changes", "orders")
"""The attributes of a `Schedule` that are DataFrames."""
_DAY = "datetime64[s]"
_COLUMNS: dict[str, dict[str, Any]] = {
    "inputs": {"file": str, "outcome": str, "rows": int, "quantity": float, "table": str, "which": str},
    "changes": {"part": str, "action": str, "date": _DAY, "quantity": float}
    | {"previous_date": _DAY, "previous_quantity": float, "change": str},
    "orders": {"part": str, "date": _DAY, "quantity": float, "needed_by": _DAY, "advice": str},
}
"""The columns of the tables that a stored schedule may lack."""


def empty_table(name: str) -> pd.DataFrame:
    """Returns `inputs`, `changes` or `orders` without rows."""
    return pd.DataFrame(columns=list(_COLUMNS[name])).astype(_COLUMNS[name])


class Comparison(TypedDict):
    """A schedule beside the previous one, in the periods that both cover. A list has the previous first."""

    start: str
    """The previous schedule's."""
    periods: int
    cost: float | None
    """The previous schedule's, if it has the same periods."""
    is_recosted: bool
    """Whether that is what its decisions would cost on today's inputs, because a table has no cost."""
    parts_out: list[int]
    """How many parts run out of stock at some period's end."""
    backlog: list[float]
    """The sum of each part's largest backlog, in whole units."""
    parts_low: list[int]
    """How many others fall below their safety stock."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Printable):
    """What to make and ship in each coming period, as `lotship.schedule` returns it.

    Quantities are not rounded. What is made and shipped includes the units that screening will reject.
    """

    cost: float
    """Over all the periods, for the parts that were planned."""
    costs: dict[str, float]
    """The components of `cost`, by name."""
    bound: float | None
    """No schedule costs less without being shorter of stock. It is `None` unless a solver proved one."""
    gap: float | None
    """How far `cost` lies above `bound`, as a share of `cost`."""
    proven_optimal: bool
    note: str
    """Why the schedule is not proven optimal, or else empty."""
    solver: str
    """The solver's name, or "search"."""

    table: pd.DataFrame
    """A row for each part and period: `part`, `date` (the period's start), `demand`, `set_up`, `made`,
    `shipped`, `arrived` (accepted units, open orders included); at the period's end `vendor_stock`,
    `buyer_stock` (on hand) and `late` (backlog); then `safety_stock` and `open_orders`."""
    runs: pd.DataFrame
    """A row a run, in order of time: `part`, `line`, its first and last working days `start` and `end`,
    `quantity`, `set_up`, which is false only for a run that is under way already, and `needed_by`, the start
    of the first period in which the buyer would end below the safety stock without it and the later ones."""
    shipments: pd.DataFrame
    """A row a shipment, in order of time: `part`, `vendor`, the working days on which it `leaves` and
    `arrives`, `quantity`, `packs`, `space`, and the `first_truck` and `last_truck` that carry it. A vendor's
    trucks are numbered from 1 each day. The last four are missing where packs or trucks are not planned.
    `needed_by` is as for a run."""
    shortages: pd.DataFrame
    """A row for each unbroken spell of one kind, the largest first: `part`, its first and last working days
    `start` and `end`, `quantity` (the most that is missing at a period's end), `kind` ("backlog" or "below
    safety stock"), the main `cause` in a word or two, the `reason` in sentences, and the part's `line`."""
    load: pd.DataFrame
    """A row for each period of each line and of each vendor's trucks: `kind` ("line" or "trucks"), `name`,
    `date`, `used`, `capacity`, their ratio `utilisation`, and the number of `trucks`. A line is measured in
    working days, and trucks in space. A part's own line has the part's name."""
    parts: pd.DataFrame
    """A row for each part that was planned: `part`, the user's own columns, `line`, `vendor`, and the values
    used. Rates and holding costs are per period, times are in periods, and `demand` and `safety_stock` are
    means over the periods. `line` and `vendor` are missing where no column names them. A bought part has
    no `production_rate`. With `fitted`, it also has the `fit_note`."""
    errors: pd.DataFrame
    """A row for each part that was not planned: `part`, its `row` in the file, and the `reason`."""
    inputs: pd.DataFrame
    """What became of every row of every input: a row for each `file` and `outcome`, which is "used" or the
    reason why not, with its number of `rows` and its `quantity`. `table` says what the file was given as, and
    `which` names the first of the rows that were not used."""
    changes: pd.DataFrame
    """What differs from `previous` in the periods that both cover: `part`, `action` ("make", "ship" or
    "order"), the period's start `date`, `quantity`, `previous_date`, `previous_quantity`, and `change`
    ("new", "dropped", "moved" or "resized"). Where there is nothing, there is no date and a quantity of 0."""
    orders: pd.DataFrame
    """A row for each open order: its file's own columns as text, `part`, `date`, the `quantity` still open,
    `needed_by`, and the `advice` ("pull in", "push out", "keep" or "not needed"). It is needed by the first
    period that would end below the safety stock on today's stock and the open orders before it."""

    start: datetime.date
    period: str
    """Either "week" or "day", which is a working day."""
    periods: int
    closed: tuple[datetime.date, ...] = ()
    """The closed working days within the periods."""
    currency: str | None = None
    measure: str = "units"
    """What quantities are counted in."""
    warnings: tuple[str, ...] = ()
    """What was assumed about the input, or is in doubt."""
    by: str | None = None
    """The column that stands beside `part` in each table, if parts were planned apart for its values."""
    working_days: tuple[str, ...] = MONDAY_TO_FRIDAY
    overloads: tuple[str, ...] = ()
    """A sentence for each line that lacks time: how many hours, and by when."""
    delays: tuple[str, ...] = ()
    """A sentence for each backlog within a week, while closed days hold up a shipment, largest first."""
    comparison: Comparison | None = None
    """The cost and the shortage beside those of `previous`, if that was given."""

    def __setstate__(self, state: dict[str, object]) -> None:
        """A schedule that an earlier release stored gets an empty table for each that it lacks."""
        vars(self).update({name: empty_table(name) for name in _COLUMNS} | state)

    @property
    def bought(self) -> pd.Series:
        """By `parts`' row, whether the part is bought, so that its shipments are orders."""
        return self.parts.production_rate.isna()

    def with_labels(self) -> "Schedule":
        """Return the schedule with each part and its value of `by` in one name, such as "AX-1 (North)"."""
        if self.by is None:
            return self
        tables: dict[str, Any] = {
            name: table.drop(columns=self.by).assign(part=labels_of(table.part, table[self.by]))
            for name in TABLES
            if self.by in (table := getattr(self, name)) and "part" in table
        }
        return replace(self, by=None, **tables)

    def to_dict(self) -> dict[str, object]:
        """Return everything in a form that JSON can hold. A table becomes a list of rows."""
        values = vars(self) | {name: _rows(getattr(self, name)) for name in TABLES}
        values["start"] = self.start.isoformat()
        values["closed"] = [day.isoformat() for day in self.closed]
        return values | {
            name: list(getattr(self, name)) for name in ("warnings", "working_days", "overloads", "delays")
        }


def labels_of(parts: Any, sites: Any) -> np.ndarray:
    """Returns what the model and the messages call each part, such as "AX-1 (North)"."""
    pairs = zip(parts, sites, strict=True)
    return np.array(
        [f"{part} ({site})" if isinstance(site, str) else part for part, site in pairs], dtype=object
    )


def _rows(table: pd.DataFrame) -> list[dict[str, object]]:
    dates = {
        name: column.dt.strftime("%Y-%m-%d") for name, column in table.items() if column.dtype.kind == "M"
    }
    table = table.copy()
    for name, column in dates.items():
        table[name] = column
    return json.loads(
        table.to_json(orient="records", double_precision=15, date_format="iso", default_handler=str)
    )
