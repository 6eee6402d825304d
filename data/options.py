"""The options for reading a user's file or table."""

from collections.abc import Collection, Mapping
from typing import Annotated, TypedDict

from ..models.options import Option, between, declared


# fmt: off
class ColumnOptions(TypedDict, total=False):
    """Those that say what a table's columns mean."""

    columns: Annotated[Mapping[str, str] | None, Option(
        "the field that a header stands for, with a unit in brackets if need be", {},
        lambda value: isinstance(value, Mapping) and all(isinstance(field, str) for field in value.values()),
        "Give a field for each header, such as {'Annual usage': 'demand'}.",
    )]
    keep: Annotated[Collection[str], Option(
        "columns of your own whose names look like fields", (),
        lambda value: isinstance(value, Collection), "Give a list of headers.",
    )]
    decimal: Annotated[str | None, Option(
        "the decimal mark, . or , where the numbers do not show it", None,
        lambda value: value in (".", ","), "Give '.' or ','.", flag="MARK",
    )]
    time_unit: Annotated[str | None, Option(
        "the unit of time of the results, and of every number that states none, such as year or week", None,
        lambda value: isinstance(value, str), "Give a word such as 'year' or 'week'.", flag="NAME",
    )]
    hours_per_year: Annotated[float | None, Option(
        "working hours in a year, to convert rates per hour or shift", None,
        between(0, 366 * 24 + 1e-9), "Give the working hours in a year, such as 2000.", flag="N",
    )]
    hours_per_shift: Annotated[float | None, Option(
        "hours in a shift, to convert rates per shift", None,
        between(0, 24 + 1e-9), "Give the hours in a shift, such as 8.", flag="N",
    )]
    days_per_year: Annotated[float | None, Option(
        "working days in a year, to convert rates per day", None,
        between(0, 366 + 1e-9), "Give the working days in a year, such as 250.", flag="N",
    )]


class ReadOptions(ColumnOptions, total=False):
    encoding: Annotated[str | None, Option(
        "the code page of a text file that is not Unicode, such as cp1250", flag="NAME",
    )]
    sheet: Annotated[str | None, Option("the workbook's sheet to read", flag="NAME")]


class RecordOptions(TypedDict, total=False):
    columns: Annotated[Mapping[str, str] | None, declared(ReadOptions)["columns"]._replace(
        meaning="what a header stands for",
        cure="Give a name for each header, such as {'Qty in': 'received'}.",
    )]
    decimal: Annotated[str | None, declared(ReadOptions)["decimal"]]
    encoding: Annotated[str | None, declared(ReadOptions)["encoding"]]
    sheet: Annotated[str | None, declared(ReadOptions)["sheet"]]


class HistoryOptions(RecordOptions, total=False):
    period: Annotated[str | None, Option(
        "day, week (the default), month or quarter: the spans in which demand is added up", None,
        lambda value: value in ("day", "week", "month", "quarter"), "Give day, week, month or quarter.",
        flag="NAME",
    )]
    date_order: Annotated[str | None, Option(
        "dmy, mdy or ymd, where the dates do not show it", None,
        lambda value: value in ("dmy", "mdy", "ymd"), "Give 'dmy', 'mdy' or 'ymd'.", flag="NAME",
    )]
    time_unit: Annotated[str | None, Option(
        "the unit of time of the estimates: year (the default), quarter, month, week or day", "year",
        lambda value: value in ("year", "quarter", "month", "week", "day"),
        "Give year, quarter, month, week or day.", flag="NAME",
    )]
# fmt: on
