"""Declares the options that say what a schedule is made from."""

import datetime
from collections.abc import Callable, Container, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeAlias, get_args

import numpy as np

from ...models.fields import LARGEST
from ...models.options import Option, between, declared, holding
from ...models.schedule.calendar import WORKING_DAYS
from ..options import HistoryKeywords, PartsOptions, ReadKeywords, Records
from ..records.roles import CALENDAR_ROLES, Kind

Day: TypeAlias = datetime.date | str
Days: TypeAlias = Day | Iterable[Day] | Container[datetime.date]


class InputTable(NamedTuple):
    """What is known of a table that goes with the parts, beside its keyword's `Option`."""

    kind: Kind
    """Decides between rival headers."""
    roles: tuple[str, ...] = ("part", "date", "quantity")
    """The columns that the page lets the user choose."""


def _column(meaning: str) -> Option:
    return Option(meaning, lambda value: isinstance(value, str), "Give the header of a column.", "COLUMN")


def _number_or_column(allows_zero: bool) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, str) or between(0, LARGEST)(value) or (allows_zero and value == 0)


def _sheet(what: str) -> Option:
    return Option(f"the workbook's sheet with {what}", flag="NAME", label=f"Sheet with {what}")


# fmt: off
class PlantKeywords(ReadKeywords, total=False):
    """The keywords of `schedule` that a steady plan does not have."""

    forecast: Annotated[Records | None, Option(
        "the buyer's demand, as a table of part, date and quantity", flag="FILE", label="Forecast",
    ), InputTable("forecast")]
    open_orders: Annotated[Records | None, Option(
        "what is on its way to the buyer, by the date of arrival", flag="FILE", label="Open orders",
    ), InputTable("orders")]
    start: Annotated[Day | None, Option(
        "the first day, such as 2027-01-04 (default: next Monday)", flag="DATE", label="First day",
    )]
    period: Annotated[str | None, Option(
        "week (the default), or day for a working day",
        lambda value: isinstance(value, str) and value in WORKING_DAYS, "Give 'week' or 'day'.", flag="NAME",
        label="Plan by the", choices={None: "week", "day": "working day"}, default="week",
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
    date_order: Annotated[str | None, declared(HistoryKeywords)["date_order"]]
# fmt: on


INPUT_TABLES: dict[str, InputTable] = {
    name: table for name, hint in PlantKeywords.__annotations__.items() for table in get_args(hint)[2:]
}
"""The tables that go with the parts. Their flags, their uploads and the guard against overwriting follow."""
ROLES = ("part", "quantity", "unit", *CALENDAR_ROLES)
"""What `columns` may call a header of one of those."""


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
    def sources(self) -> list[tuple[str, Records]]:
        """Each file or DataFrame that is given for one of `INPUT_TABLES`, after that table's name."""
        return [(name, getattr(self, name)) for name in INPUT_TABLES if getattr(self, name) is not None]
