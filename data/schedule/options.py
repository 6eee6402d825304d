"""The options that say what a schedule is made from. `solvers/schedule/options.py` describes each."""

import datetime
from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from ..options import PartsOptions, Records

Day: TypeAlias = datetime.date | str
Days: TypeAlias = Day | Iterable[Day] | Container[datetime.date]


@dataclass(frozen=True, kw_only=True)
class PlantOptions(PartsOptions):
    """How to read the parts, and the forecast, calendar, lines and trucks that go with them."""

    forecast: Records | None = None
    open_orders: Records | None = None
    forecast_sheet: str | None = None
    open_orders_sheet: str | None = None
    date_order: str | None = None
    start: Day | None = None
    periods: int | None = None
    period: str = "week"
    closed: Days = ()
    line: str | None = None
    vendor: str | None = None
    truck_cost: float | str | None = None
    truck_capacity: float | str | None = None
    space: float | str | None = None
    carry_over: bool = True

    @property
    def has_trucks(self) -> bool:
        """Whether trucks are planned."""
        return self.truck_cost is not None or self.truck_capacity is not None
