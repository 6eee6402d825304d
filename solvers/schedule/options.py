"""Declares the options of a schedule. `models/options.py` explains the two kinds of class."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any

import numpy as np

from ...data.options import HistoryKeywords, ReadKeywords, Records
from ...data.schedule.options import Day, Days, PlantOptions
from ...models.errors import InputError, brief
from ...models.fields import LARGEST
from ...models.limits import Limits
from ...models.options import Option, between, declared
from ...models.schedule.calendar import WORKING_DAYS
from ..backends.protocol import AnySolver
from ..options import Extend, PartsKeywords

SEARCH = "search"
"""The name of lotship's own method, where a solver's could stand."""

NOT_TAKEN = {
    "policy": "it sizes each shipment by itself",
    "policies": "it sizes each shipment by itself",
    "best_only": "it is one plan",
    "accounting": "it always counts the stock that is really there, as 'physical' does",
    "delivery": "it decides itself when each shipment leaves",
    "service_level": "it keeps safety stock instead, by safety_stock or fill_rate",
    "today": "it is not compared with today's lots",
    "today_lot": "it is not compared with today's lots",
}
"""The options of `solve_table` that a schedule refuses, and why."""


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(PlantOptions):
    """What a schedule is made from, and how to solve it. `ScheduleKeywords` describes each option."""

    solver: AnySolver = ""
    """If none is given it is HiGHS for an extended model, and else the search."""
    extend: Any = None
    """A function, or a tuple of one or more functions."""
    time_limit: float | None = None
    verbose: bool = False
    jobs: int = 1
    executor: Executor | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.solver == "":
            object.__setattr__(self, "solver", "highs" if self.extend else SEARCH)
        if self.solver == "enumeration":
            raise InputError(
                "solver is 'enumeration', which makes no schedule. Leave it out, or give 'highs'."
            )
        if self.extend and self.solver == SEARCH:
            raise InputError("The search cannot keep what extend adds. Use solver='highs' or solver='scip'.")


def is_refused(name: str, value: Any) -> bool:
    """Whether this is an option of `solve_table`, with a value that a schedule cannot honour."""
    return name in NOT_TAKEN and value is not None and (name, value) != ("accounting", "physical")


def schedule_options(given: Mapping[str, Any]) -> ScheduleOptions:
    """Check the keywords of a schedule, and refuse by name those that only a steady plan takes."""
    for name, value in given.items():
        if is_refused(name, value):
            raise InputError(
                f"{name} is {brief(value)}, but a schedule cannot take it: {NOT_TAKEN[name]}. Leave it out."
            )
    return ScheduleOptions.of(
        {name: given[name] for name in given if name not in NOT_TAKEN}, ScheduleKeywords
    )


def _number_or_column(allows_zero: bool) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, str) or between(0, LARGEST)(value) or (allows_zero and value == 0)


_TABLE = declared(PartsKeywords)


# fmt: off
class ScheduleKeywords(ReadKeywords, total=False):
    """The keywords of `schedule`."""

    forecast: Annotated[Records | None, Option("the buyer's demand, as a table of part, date and quantity")]
    open_orders: Annotated[Records | None, Option("what is on its way to the buyer, by the date of arrival")]
    start: Annotated[Day | None, Option("the first day, such as 2027-01-04 (default: next Monday)")]
    periods: Annotated[int | None, Option(
        "how many periods to plan (default: to the forecast's end, or else a year)",
        lambda value: isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1,
        "Give a whole number, 1 or more.", flag="COUNT",
    )]
    period: Annotated[str | None, Option(
        "week (the default), or day for a working day",
        lambda value: isinstance(value, str) and value in WORKING_DAYS, "Give 'week' or 'day'.", flag="NAME",
    )]
    closed: Annotated[Days | None, Option(
        "days on which nothing is made or shipped, and ranges such as 2027-08-02/2027-08-13",
    )]
    pack_size: Annotated[float | str | None, _TABLE["pack_size"]._replace(
        meaning="ship whole packs of so many units; a number or a column",
    )]
    fill_rate: Annotated[float | str | None, _TABLE["fill_rate"]._replace(
        meaning="the share of random demand to meet from stock, which sets the safety stock; or a column",
    )]
    line: Annotated[str | None, Option(
        "the column that names each part's line (default: each has its own)",
        lambda value: isinstance(value, str), "Give the header of a column.", flag="COLUMN",
    )]
    vendor: Annotated[str | None, Option(
        "the column that names whose trucks carry each part (default: all share them)",
        lambda value: isinstance(value, str), "Give the header of a column.", flag="COLUMN",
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
    )]
    limits: Annotated[Limits | None, _TABLE["limits"]._replace(meaning="limits on every shipment and run")]
    fitted: Annotated[Records | list[Records] | None, _TABLE["fitted"]]
    forecast_sheet: Annotated[str | None, Option("the workbook's sheet with the forecast", flag="NAME")]
    open_orders_sheet: Annotated[str | None, Option("the workbook's sheet with the open orders", flag="NAME")]
    date_order: Annotated[str | None, declared(HistoryKeywords)["date_order"]]
    solver: Annotated[AnySolver | None, _TABLE["solver"]._replace(
        meaning="search (the default, or highs for an extended model), highs, scip or another",
    )]
    extend: Annotated[Extend, _TABLE["extend"]]
    time_limit: Annotated[float | None, _TABLE["time_limit"]._replace(
        meaning="seconds in all, after which the best found is given (default: 60 with a solver)",
    )]
    verbose: Annotated[bool, _TABLE["verbose"]]
    jobs: Annotated[int, _TABLE["jobs"]._replace(meaning="processes for parts that share nothing")]
    executor: Annotated[Executor | None, _TABLE["executor"]._replace(
        meaning="where to solve parts that share nothing, in place of jobs",
    )]
    progress: Annotated[bool, _TABLE["progress"]]
# fmt: on
