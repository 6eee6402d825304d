"""The one set of rules by which the workbook and the reports round and write their figures.

A figure is first rounded by one of the functions here, and then written as its `Figure` says.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...analysis.whole_units import Shipments
from ...data.options import ReadOptions
from ...data.parsing.time_units import MIXED_TIME, TimeUnitConverter, unit_of_time
from ...data.parsing.units import UNITS
from ...models.rates import Number
from ...models.results.timetable import DAYS_IN_YEAR
from ...models.wording import percent

_CALENDAR_UNITS = ("year", "quarter", "month", "week", "day")
_MOST_SIZES = 12
"""A lot with more different sizes than this is summed up, and not listed."""


class Figure(NamedTuple):
    """How a kind of number is written: in a spreadsheet by `number_format`, and as text by `write`."""

    number_format: str
    write: Callable[[float], str]


def _quantity(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.6g}"


def _time(value: float) -> str:
    return f"{value:,.1f}" if value >= 1 else f"{value:z.2g}"


QUANTITY = Figure("[<1000]General;#,##0", _quantity)
TIME = Figure("[<1]General;#,##0.0", _time)
MONEY = Figure("#,##0.00", "{:z,.2f}".format)
SHARE = Figure("0.00%", percent)
_SMALL_MONEY = Figure("#,##0.000000", "{:z,.6f}".format)


def money_figure(cost: float) -> Figure:
    """Return how to write sums that go with this cost: with two decimals, or six if the cost is below 1."""
    return _SMALL_MONEY if 0 < cost < 1 else MONEY


def to_digits(values: Number, digits: int = 3) -> Number:
    """Round to so many significant digits, but never past the whole number."""
    with np.errstate(all="ignore"):
        decimals = np.nan_to_num(digits - 1 - np.floor(np.log10(np.abs(values))), posinf=0, neginf=0)
    scale = 10.0 ** np.clip(decimals, 0, 100)
    return np.round(values * scale) / scale


def smallest_whole(measure: str | None) -> float:
    """Return the least quantity that is shown as a whole number: 1 for pieces, and else 10."""
    return 1.0 if measure in (None, UNITS) else 10.0


def stock_levels(values: Number, measure: str | None = None) -> Number:
    """Round reorder points and safety stocks up to whole units, so that they still give their fill rate."""
    is_whole = np.abs(values) >= (0 if measure in (None, UNITS) else smallest_whole(measure))
    return np.where(is_whole, np.ceil(values - 1e-6) + 0.0, to_digits(values))[()]


class TimeScale(NamedTuple):
    """The unit in which times are shown, in the plural, and how many of it make a table's unit of time."""

    unit: str
    factor: float

    @classmethod
    def of(cls, time_unit: str) -> "TimeScale":
        """Show a unit of the calendar in days. Any other, such as a shift, stays what it is."""
        unit = unit_of_time(time_unit)
        if unit is not None and unit in _CALENDAR_UNITS:
            return cls("days", DAYS_IN_YEAR / TimeUnitConverter(unit, ReadOptions()).per_year(unit))
        return cls("units of time" if time_unit == MIXED_TIME else time_unit.removesuffix("s") + "s", 1.0)

    def rounded(self, times: Number) -> Number:
        """Convert times to this scale, with one decimal or, below 1, two significant digits."""
        scaled = times * self.factor
        return np.where(scaled >= 1, np.round(scaled, 1), to_digits(scaled, 2))[()]

    def write(self, time: float) -> str:
        """Write a time that is in the table's unit as a figure on this scale."""
        return TIME.write(self.rounded(time))


def size_lists(shipments: Shipments) -> pd.Series:
    """Write each plan's shipments as a sum, such as "375 + 2 × 1,200". A plan that has none gets no text."""
    sizes, owners = shipments.sizes, shipments.owners
    # A run is one or more shipments of the same size in a row.
    firsts = np.flatnonzero((np.diff(sizes, prepend=-1) != 0) | (np.diff(owners, prepend=-1) != 0))
    repeats = np.diff(firsts, append=len(sizes))
    codes, distinct = pd.factorize(sizes[firsts])
    runs = pa.array(map(QUANTITY.write, distinct.tolist()), pa.string()).take(codes)
    repeated = pc.binary_join_element_wise(pa.array(repeats).cast(pa.string()), runs, "\xa0×\xa0")
    runs = pc.if_else(repeats > 1, repeated, runs)
    run_counts = np.bincount(owners[firsts], minlength=len(shipments.counts))
    by_plan = pa.ListArray.from_arrays(np.append(0, run_counts.cumsum()), runs)
    texts = pd.Series(pc.binary_join(by_plan, " + ").to_pandas()).where(run_counts > 0)
    starts = shipments.starts
    for plan in np.flatnonzero(run_counts > _MOST_SIZES).tolist():
        own = sizes[starts[plan] : starts[plan] + shipments.counts[plan]]
        texts[plan] = size_range(len(own), own.min(), own.max())
    return texts


def size_list(sizes: Number) -> str:
    """Write one plan's shipments as `size_lists` does."""
    return str(size_lists(Shipments(np.asarray(sizes, dtype=float), np.array([len(sizes)])))[0])


def size_range(count: int, smallest: float, largest: float) -> str:
    """Sum up shipments that are too many to list."""
    low, high = (QUANTITY.write(to_digits(size)) for size in (smallest, largest))
    return f"{count:,} × {low}" if low == high else f"{count:,} shipments, of {low} to {high}"
