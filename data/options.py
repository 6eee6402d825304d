"""The options for reading a user's file or table."""

import datetime
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, TypeAlias, TypedDict

import pandas as pd

from ..models.case import ModelOptions
from ..models.options import Option, Options, between, declared

Records: TypeAlias = pd.DataFrame | str | os.PathLike[str]
"""A table of records, or the path of a file that holds one."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """The options that say how to read a file and what its columns mean. `ReadKeywords` describes each."""

    columns: Mapping[str, str] = field(default_factory=dict)
    keep: Collection[str] = ()
    decimal: str | None = None
    time_unit: str | None = None
    hours_per_year: float | None = None
    hours_per_shift: float | None = None
    days_per_year: float | None = None
    encoding: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    where: str | Sequence[str] = ()

    @property
    def kept_columns(self) -> list[str]:
        """`keep` as a list, since a user may give a single header."""
        return [self.keep] if isinstance(self.keep, str) else list(self.keep)

    @property
    def days_per_week(self) -> int | None:
        """The working days in a week, which only a schedule knows."""
        return None


@dataclass(frozen=True, kw_only=True)
class RecordOptions(ReadOptions):
    """The options for reading records of inspections or sales. `HistoryKeywords` describes each."""

    period: str | None = None
    date_order: str | None = None
    since: str | datetime.date | None = None
    until: str | datetime.date | None = None
    by: str | None = None
    recent: bool = False
    near: datetime.date | None = None
    """The start of the schedule that the records are for, which settles dates that lack their year."""
    beside: Collection[str] = ()
    """The tables that this schedule is given."""
    table: str = ""
    """Which of those these records are."""
    shared: Collection[object] = ()
    """The headers that another of them has too."""

    def scoped(self, header: object) -> str:
        """A header as `columns` and `where` must name it, to mean only that of these records."""
        return f"{self.table}:{header}" if header in self.shared else str(header)


@dataclass(frozen=True, kw_only=True)
class PartsOptions(ModelOptions, ReadOptions):
    """The options for reading a table of parts. They include the model's, since some may name columns."""

    fitted: Records | list[Records] | None = None
    today: str | None = None
    today_lot: float | str | None = None


# fmt: off
class ColumnKeywords(TypedDict, total=False):
    """The keyword arguments that say what the columns of a table mean, and in which units they are."""

    columns: Annotated[Mapping[str, str] | None, Option(
        "the field that a header stands for, such as demand, with a unit in brackets if need be",
        lambda value: isinstance(value, Mapping) and all(isinstance(field, str) for field in value.values()),
        "Give a field for each header, such as {'Annual usage': 'demand'}.",
        flag="HEADER=FIELD", repeats=True,
    )]
    keep: Annotated[Collection[str], Option(
        "columns of your own whose names look like fields",
        lambda value: isinstance(value, Collection), "Give a list of headers.", flag="COLUMN", repeats=True,
    )]
    where: Annotated[str | Sequence[str] | None, Option(
        "keep only the rows with COLUMN=VALUE, or with COLUMN!=VALUE",
        lambda value: isinstance(value, str | list | tuple) and all(isinstance(text, str) for text in value),
        "Give a list of conditions, such as ['Status!=Cancelled'].", flag="CONDITION", repeats=True,
        label="Only rows where (such as Status!=Cancelled)",
    )]
    decimal: Annotated[str | None, Option(
        "the decimal mark, . or , where the numbers do not show it",
        lambda value: value in (".", ","), "Give '.' or ','.", flag="MARK", label="Decimal mark",
        choices={None: "(from the numbers)", ".": "point, as in 1.5", ",": "comma, as in 1,5"},
    )]
    time_unit: Annotated[str | None, Option(
        "the unit of time of the results, and of every number that states none, such as year or week",
        lambda value: isinstance(value, str), "Give a word such as 'year' or 'week'.", flag="NAME",
        label="Unit of time, where none is stated",
        choices={None: "(from the headers)", "year": "year", "month": "month", "week": "week", "day": "day"},
    )]
    hours_per_year: Annotated[float | None, Option(
        "working hours in a year, to convert rates per hour or shift",
        between(0, 366 * 24 + 1e-9), "Give the working hours in a year, such as 2000.", flag="N",
        label="Working hours per year",
    )]
    hours_per_shift: Annotated[float | None, Option(
        "hours in a shift, to convert rates per shift",
        between(0, 24 + 1e-9), "Give the hours in a shift, such as 8.", flag="N", label="Hours per shift",
    )]
    days_per_year: Annotated[float | None, Option(
        "working days in a year, to convert rates per day",
        between(0, 366 + 1e-9), "Give the working days in a year, such as 250.", flag="N",
        label="Working days per year",
    )]


class ReadKeywords(ColumnKeywords, total=False):
    """The keyword arguments of `read_table` and `read_problem`. They add how to open the file."""
    encoding: Annotated[str | None, Option(
        "the code page of a text file that is not Unicode, such as cp1250", flag="NAME", label="Code page",
    )]
    sheet: Annotated[str | None, Option("the workbook's sheet to read", flag="NAME", label="Sheet to read")]
    delimiter: Annotated[str | None, Option(
        "what divides the cells in a text file of parts, such as ; or tab (default: by the rows' shape)",
        lambda value: value == "tab" or (isinstance(value, str) and len(value) == 1 and value not in '"\r\n'),
        "Give one character, or 'tab'.", flag="MARK", label="Delimiter",
        choices={None: "(from the rows)", ",": "comma", ";": "semicolon", "tab": "tab", "|": "vertical bar"},
        tidy=lambda value: "\t" if value == "tab" else value,
    )]
    header_row: Annotated[int | None, Option(
        "the number of the row that has the parts' headers (default: by the rows' words and shape)",
        lambda value: type(value) is int and value >= 1, "Give a whole number, 1 or more.", flag="COUNT",
        label="Row of the headers",
    )]


class RecordKeywords(TypedDict, total=False):
    """The keyword arguments of `fit_rates`, which say how to read a file of records."""
    columns: Annotated[Mapping[str, str] | None, declared(ReadKeywords)["columns"]._replace(
        meaning="what a header stands for, such as part, date, quantity or received",
        cure="Give a name for each header, such as {'Qty in': 'received'}.",
    )]
    decimal: Annotated[str | None, declared(ReadKeywords)["decimal"]]
    encoding: Annotated[str | None, declared(ReadKeywords)["encoding"]]
    sheet: Annotated[str | None, declared(ReadKeywords)["sheet"]]
    where: Annotated[str | Sequence[str] | None, declared(ReadKeywords)["where"]]
    since: Annotated[str | datetime.date | None, Option(
        "the first day whose records count, such as 2026-01-01", flag="DATE", label="First day that counts",
    )]
    until: Annotated[str | datetime.date | None, Option(
        "the last day whose records count", flag="DATE", label="Last day that counts",
    )]
    by: Annotated[str | None, Option(
        "a column, such as the customer, for each of whose values a part is fitted apart",
        lambda value: isinstance(value, str), "Give a column's header.", flag="COLUMN",
        label="Fit apart for each",
    )]
    date_order: Annotated[str | None, Option(
        "dmy, mdy or ymd, where the dates do not show it",
        lambda value: value in ("dmy", "mdy", "ymd"), "Give 'dmy', 'mdy' or 'ymd'.", flag="NAME",
        label="Order of day, month and year",
    )]


class HistoryKeywords(RecordKeywords, total=False):
    """The keyword arguments of `fit_demand`. They add how to divide time into periods."""
    period: Annotated[str | None, Option(
        "day, week, month or quarter, in which demand is added up (default: the records' own, or week)",
        lambda value: value in ("day", "week", "month", "quarter"), "Give day, week, month or quarter.",
        flag="NAME",
    )]
    time_unit: Annotated[str | None, Option(
        "the unit of time of the estimates: year (the default), quarter, month, week or day",
        lambda value: value in ("year", "quarter", "month", "week", "day"),
        "Give year, quarter, month, week or day.", flag="NAME",
    )]
    recent: Annotated[bool, Option(
        "follow the present level of demand by exponential smoothing, in place of the whole history's mean",
        lambda value: isinstance(value, bool), "Give True or False.", flag="switch",
        label="Follow the recent level",
    )]
# fmt: on
