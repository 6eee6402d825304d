"""Declares the options that say what a schedule is made from."""

import datetime
import re
from collections.abc import Callable, Container, Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeAlias, get_args

import numpy as np

from ...models.errors import InputError, brief
from ...models.fields import LARGEST
from ...models.options import Option, between, declared, holding
from ...models.results.timetable import DAYS_IN_YEAR
from ...models.schedule.calendar import DAY_NAMES, MONDAY_TO_FRIDAY, days_in
from ...models.schedule.result import Schedule
from ..columns.row_filter import conditions_of
from ..options import HistoryKeywords, PartsOptions, ReadKeywords, Records
from ..records.roles import CALENDAR_ROLES, Kind

Day: TypeAlias = datetime.date | str
Tables: TypeAlias = Records | Sequence[Records] | None
Days: TypeAlias = Day | Iterable[Day] | Container[datetime.date]
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class InputTable(NamedTuple):
    """What is known of a table that goes with the parts, beside its keyword's `Option`."""

    kind: Kind
    """Decides between rival headers."""
    titles: str
    """A pattern of the names that its sheet may have in a workbook."""
    roles: tuple[str, ...] = ("part", "date", "quantity")
    """The columns that the page lets the user choose. `columns` may name these, and any of `ROLES`."""


def _column(meaning: str) -> Option:
    return Option(meaning, lambda value: isinstance(value, str), "Give the header of a column.", "COLUMN")


def _tables(meaning: str, label: str) -> Option:
    def several(value: Any) -> tuple[Any, ...]:
        return tuple(value) if isinstance(value, list | tuple) else (value,)

    return Option(meaning, flag="FILE", repeats=True, label=label, default=(), tidy=several)


def _bought(value: Any) -> bool | tuple[str, ...]:
    """True for all parts, False for none, or else conditions. A bare flag comes as a True in a list."""
    entries = list(value) if isinstance(value, list | tuple) else [value]
    texts = [entry for entry in entries if isinstance(entry, str) and entry.lower() not in ("all", "yes")]
    if len(texts) < len(entries):
        return any(entry for entry in entries if entry not in texts)
    return tuple(condition.text for condition in conditions_of(texts, "bought"))


def _is_bought(value: Any) -> bool:
    entries = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(entry, bool | np.bool_ | str) for entry in entries)


def _number_or_column(allows_zero: bool) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, str) or between(0, LARGEST)(value) or (allows_zero and value == 0)


def _working_days(text: str) -> tuple[str, ...]:
    """The days that a text such as "Mon-Thu, Sat" names, from the first that it names."""
    days: list[int] = []
    for span in re.split(r"[,;\s]+", re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", text.strip())):
        ends = [[name.startswith(end.title()) and len(end) > 1 for name in _DAYS] for end in span.split("-")]
        if len(ends) > 2 or not all(map(any, ends)):
            cure = 'Give English days and ranges, such as "Mon-Sat", "Sun-Thu" or "Mon-Thu, Sat".'
            raise InputError(f"working_days is {brief(text)}. {cure}").about("working_days")
        first, last = ends[0].index(True), ends[-1].index(True)
        days += range(first, first + (last - first) % 7 + 1)
    return tuple(dict.fromkeys(DAY_NAMES[day % 7] for day in days))


def _sheet(what: str) -> Option:
    return Option(f"the workbook's sheet with {what}", flag="NAME", label=f"Sheet with {what}")


# fmt: off
class PlantKeywords(ReadKeywords, total=False):
    """The keywords of `schedule` that a steady plan does not have."""

    forecast: Annotated[Tables, _tables(
        "the buyer's demand, as a table of part, date and quantity", "Forecast",
    ), InputTable("forecast", "forecast|fcst|prognose|pr[ée]vision")]
    open_orders: Annotated[Tables, _tables(
        "what is on its way to the buyer, by the date of arrival", "Open orders",
    ), InputTable("orders", r"^(?!.*(?:sales|customer)).*(?:order|purchas|\bpos?\b|receipt|transit|bestell)")]
    customer_orders: Annotated[Tables, _tables(
        "what the buyer's own customers have ordered, which consumes the forecast", "Customer orders",
    ), InputTable("customer orders", r"(?:sales|customer).?(?:order|line)|order.?book|\bsos?\b|auftr[aä]g")]
    stock: Annotated[Tables, _tables(
        "today's stock at the buyer, whose rows are added up by part", "Stock list",
    ), InputTable("stock", "stock|inventory|on.?hand|bestand", ("part", "quantity"))]
    join: Annotated[Tables, _tables(
        "more columns for the parts, such as their suppliers and lead times", "More columns for the parts",
    ), InputTable("join", "supplier|vendor|lieferant|sourc", ("part",))]
    firm: Annotated[Tables, _tables(
        "what is decided already, as a table of part, date, action (make, ship or order) and quantity",
        "Firm decisions",
    ), InputTable("firm", "firm|fixed|frozen", ("part", "date", "action", "quantity"))]
    lines: Annotated[Tables, _tables(
        "the lines' capacities, as a table of line, capacity (such as 150%) and perhaps from and to",
        "Capacities of lines",
    ), InputTable("lines", "^lines?$|capacit|shift|kapazit", ("line", "capacity", "from", "to"))]
    previous: Annotated[Schedule | Records | None, Option(
        "the schedule that people are working to, as its workbook or table; it changes only where that pays",
        flag="FILE",
    )]
    bought: Annotated[bool | str | Sequence[str] | None, Option(
        "the parts whose vendor's production is not planned: all, or those with COLUMN=VALUE", _is_bought,
        "Give True, or a condition such as 'Procurement=Buy'.", flag="switch or CONDITION", repeats=True,
        label="Bought parts (all, or such as Procurement=Buy)", default=False, tidy=_bought,
    )]
    by: Annotated[str | None, _column(
        "a column, such as the site, for each of whose values a part is planned apart",
    )._replace(label="Plan a part apart for each")]
    start: Annotated[Day | None, Option(
        "the first day, such as 2027-01-04 (default: next Monday)", flag="DATE", label="First day",
    )]
    period: Annotated[str | None, Option(
        "week (the default), or day for a working day",
        lambda value: isinstance(value, str) and value in ("week", "day"), "Give 'week' or 'day'.",
        flag="NAME", label="Plan by the", choices={None: "week", "day": "working day"}, default="week",
    )]
    periods: Annotated[int | None, Option(
        "how many periods to plan (default: to the forecast's end, or else a year)",
        lambda value: isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1,
        "Give a whole number, 1 or more.", flag="COUNT", label="Periods to plan",
    )]
    closed: Annotated[Days | None, Option(
        "days on which nothing is made or shipped, and ranges such as 2027-08-02/2027-08-13",
        flag="DATE", repeats=True, label="Closed days", default=(),
    )]
    working_days: Annotated[str | None, Option(
        "the days of the week on which people work, such as Mon-Sat or Sun-Thu (default: Mon-Fri)",
        lambda value: isinstance(value, str), 'Give a text such as "Mon-Sat".', flag="TEXT",
        label="Working days (such as Mon-Sat)", default=MONDAY_TO_FRIDAY, tidy=_working_days,
    )]
    shortage_weight: Annotated[str | None, _column(
        "the column of what a unit short counts for, such as its margin (default: 1 / mean demand)",
    )]
    line: Annotated[str | None, _column(
        "the column that names each part's line (default: each has its own)",
    )]
    vendor: Annotated[str | None, _column(
        "the column that names whose trucks carry each part (default: all share them)",
    )]
    truck_cost: Annotated[float | str | None, Option(
        "what a truck costs; a number or a column",
        _number_or_column(allows_zero=True), "Give a number, 0 or more, or a column's header.", flag="N",
    )]
    truck_capacity: Annotated[float | str | None, Option(
        "what a truck holds, in units or in space; a number or a column",
        _number_or_column(allows_zero=False), "Give a number above 0, or a column's header.", flag="N",
    )]
    space: Annotated[float | str | None, Option(
        "the space that a unit takes on a truck; a column or a number (default: 1)",
        _number_or_column(allows_zero=False), "Give a column's header, or a number above 0.", flag="N",
    )]
    carry_over: Annotated[bool, Option(
        "whether a run may go on into the next period without a new set-up (default: True)",
        lambda value: isinstance(value, bool | np.bool_), "Give True or False.",
        flag="off switch", label="Set up anew in every period", default=True,
    )]
    forecast_sheet: Annotated[str | None, _sheet("the forecast")]
    open_orders_sheet: Annotated[str | None, _sheet("the open orders")]
    customer_orders_sheet: Annotated[str | None, _sheet("the customer orders")]
    stock_sheet: Annotated[str | None, _sheet("the stock")]
    join_sheet: Annotated[str | None, _sheet("more columns")]
    firm_sheet: Annotated[str | None, _sheet("the firm decisions")]
    lines_sheet: Annotated[str | None, _sheet("the capacities")]
    date_order: Annotated[str | None, declared(HistoryKeywords)["date_order"]]
# fmt: on


INPUT_TABLES: dict[str, InputTable] = {
    name: table for name, hint in PlantKeywords.__annotations__.items() for table in get_args(hint)[2:]
}
"""The tables that go with the parts. Their flags, their uploads and the guard against overwriting follow."""
PARTS = "parts"
ROLES = ("part", "quantity", "unit", "confirmed", "received", "factor", *CALENDAR_ROLES)
"""What `columns` may call a header of a table of quantities."""


def roles_in(table: str) -> tuple[str, ...]:
    """What `columns` may call a header of one of `INPUT_TABLES`."""
    own = INPUT_TABLES[table].roles
    return (*own, *ROLES) if "quantity" in own else own


@holding(PlantKeywords)
class PlantOptions(PartsOptions):
    """How to read the parts, and the tables, calendar, lines and trucks that go with them."""

    if TYPE_CHECKING:

        def __getattr__(self, keyword: str) -> Any: ...

    @property
    def has_trucks(self) -> bool:
        """Whether trucks are planned."""
        return self.truck_cost is not None or self.truck_capacity is not None

    @property
    def days_per_period(self) -> int:
        """The working days in a period."""
        return days_in(self.period, self.working_days)

    @property
    def days_per_week(self) -> int:
        return len(self.working_days)

    @property
    def weeks_per_period(self) -> float:
        return self.days_per_period / self.days_per_week

    @property
    def hours_per_period(self) -> float | None:
        """The working hours in a normal period, if those of a year are given."""
        return self.hours_per_year and self.hours_per_year * 7 / DAYS_IN_YEAR * self.weeks_per_period

    @property
    def sources(self) -> list[tuple[str, Records]]:
        """Each file or DataFrame that is given for one of `INPUT_TABLES`, after that table's name."""
        return [(name, source) for name in INPUT_TABLES for source in getattr(self, name)]


def split_scope(text: object) -> tuple[str | None, str]:
    """Splits a text such as "forecast:Qty" into the table that it names, if any, and the rest."""
    start, _, rest = str(text).partition(":")
    table = start.strip().lower().replace("-", "_").replace(" ", "_")
    return (table, rest.strip()) if rest.strip() and table in (PARTS, *INPUT_TABLES) else (None, str(text))
