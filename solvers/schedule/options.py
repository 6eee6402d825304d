"""Declares the options of a schedule. `models/options.py` explains the two kinds of class."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Annotated, Any

from ...data.options import Records
from ...data.schedule.options import PlantKeywords, PlantOptions
from ...models.errors import InputError, brief
from ...models.limits import Limits
from ...models.options import declared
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


_TABLE = declared(PartsKeywords)


# fmt: off
class ScheduleKeywords(PlantKeywords, total=False):
    """The keywords of `schedule`."""

    pack_size: Annotated[float | str | None, _TABLE["pack_size"]._replace(
        meaning="ship whole packs of so many units; a number or a column",
    )]
    fill_rate: Annotated[float | str | None, _TABLE["fill_rate"]._replace(
        meaning="the share of random demand to meet from stock, which sets the safety stock; or a column",
    )]
    limits: Annotated[Limits | None, _TABLE["limits"]._replace(meaning="limits on every shipment and run")]
    fitted: Annotated[Records | list[Records] | None, _TABLE["fitted"]]
    solver: Annotated[AnySolver | None, _TABLE["solver"]._replace(
        meaning="search (the default, or highs for an extended model), highs, scip or another",
        label="Method",
        choices={None: "search, which is quick", "highs": "search, then HiGHS for up to a minute"},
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
