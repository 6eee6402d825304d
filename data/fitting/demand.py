"""Demand and its standard deviation from a sales history."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.options import lists_options
from ..options import HistoryKeywords, RecordOptions, Records
from ..parsing.dates import read_dates
from ..parsing.time_units import TimeUnitConverter, rate_factor
from .records import FEW, RecordTable

_COLUMNS = [name + end for name in ("demand", "demand_sd") for end in ("", "_low", "_high")]


@lists_options
def fit_demand(history: Records, **options: Unpack[HistoryKeywords]) -> pd.DataFrame:
    """A row a part: `demand` and `demand_sd`, each with its 95% interval (`_low`, `_high`).

    A record has a `date`, a `quantity` and perhaps a `part`. Every part is followed from the history's first
    period to its last, and a period with no row has no demand. Read the result's `note` and `error`.
    """
    settled = RecordOptions.of(options, HistoryKeywords)
    book, period = RecordTable(history, settled, ("date", "quantity")), settled.period or "week"
    sold, column = book.counts("quantity", True, False), book.columns["date"]
    days = read_dates(column, settled.date_order)
    book.fault(
        np.isnat(days),
        lambda at: f"{brief(column.name)} is {brief(column.iloc[at])}. Give a date, such as 2027-01-04.",
    )
    known = pd.DatetimeIndex(np.unique(days[~np.isnat(days)]))
    if not settled.period and len(known) > 2 and (known.is_month_start | known.is_month_end).all():
        raise InputError(
            f"Each date in {brief(column.name)} is a month's first or last day. "
            "If the quantities are monthly, "
            'pass --period month (period="month" in Python); if not, --period week.'
        )
    places, count = _periods(days, known, period)
    unit = settled.time_unit or "year"
    per_unit = TimeUnitConverter(unit, settled).periods_per_unit(period, working=False)
    factors = [[rate_factor(name, per_unit)] for name in ("demand", "demand_sd")]

    def estimate(rows: np.ndarray) -> dict[str, Any]:
        rows = rows[(places[rows] >= 0) & (places[rows] < count)]
        totals = np.bincount(places[rows], sold[rows], count)
        if not totals.any():
            return {
                "error": "quantity is 0 throughout, so there is no demand to plan for. Leave the part out."
            }
        figures = np.multiply(factors, _fit(totals))
        found = dict(zip(_COLUMNS, figures.ravel().tolist(), strict=True))
        return found | {"time_unit": unit, "periods": count, "note": _note(totals, period)}

    return book.fit(estimate, [*_COLUMNS, "time_unit", "periods"])


def _periods(days: np.ndarray, known: pd.DatetimeIndex, period: str) -> tuple[np.ndarray, int]:
    """Each row's period, counted from the first whole one, and how many whole ones there are."""
    if known.empty:
        return np.zeros(len(days), dtype=int), 0
    spans = known.to_period(period[0].upper())
    offsets = pd.Series((known - spans.start_time).days).groupby(spans.asi8)
    first, last = spans.asi8[0], spans.asi8[-1]
    if offsets.size().median() >= 4 and last - first > 2:  # records by the day show a period to be cut short
        starts, ends = offsets.min(), pd.Series((spans.end_time - known).days).groupby(spans.asi8).min()
        is_cut = {
            "first": starts.iloc[0] > starts.iloc[1:].quantile(0.75),
            "last": ends.iloc[-1] > ends.iloc[:-1].quantile(0.75),
        }
        first, last = first + is_cut["first"], last - is_cut["last"]
        for end in (end for end in is_cut if is_cut[end]):
            warn(f"The history covers only part of its {end} {period}, so that one is left out.")
    gaps = np.diff(spans.asi8)
    if len(gaps) > FEW and gaps.max() > max((last - first) / 2, FEW):
        at = gaps.argmax()
        warn(f"No row lies between {known[at].date()} and {known[at + 1].date()}. That counts as no demand.")
    return spans.asi8[known.searchsorted(days).clip(max=len(known) - 1)] - first, int(last - first + 1)


def _fit(totals: np.ndarray) -> list[list[float]]:
    """The mean and the standard deviation of a period, each with its interval, taken on a logarithmic scale.

    The second is Bonett's (2006), with at least the kurtosis of a gamma, which samples of it understate.
    """
    from scipy.special import stdtrit

    count, mean = len(totals), float(totals.mean())
    if count < 2:
        return [[mean, math.nan, math.nan], [math.nan] * 3]
    sd, reach = float(totals.std(ddof=1)), stdtrit(count - 1, 0.975)
    kurtosis = max(((totals - mean) ** 4).mean() / totals.var() ** 2 if sd else 3, 3 + 6 * (sd / mean) ** 2)
    halves = reach * sd / mean / math.sqrt(count), reach * math.sqrt((kurtosis - 1) / (count - 1)) / 2
    return [
        [value, value * math.exp(-half), value * math.exp(half)]
        for value, half in zip((mean, sd), halves, strict=True)
    ]


def _note(totals: np.ndarray, period: str) -> str | None:
    count, used, notes = len(totals), np.flatnonzero(totals), []
    if count <= FEW or len(used) < FEW / 2:
        notes.append(
            f"Too little data to be sure: demand in {len(used)} of {count} {period}{'s' * (count > 1)}."
        )
    spacing = (used[-1] - used[0] + 1) / len(used)
    for end, idle in (("first", used[0]), ("last", count - 1 - used[-1])):
        if idle > max(6 * spacing, count / 8):
            notes.append(
                f"The {end} {idle} {period}s count as no demand. If it was not on sale, fit it alone."
            )
    if count > FEW and totals.std() > 0:
        kept = np.corrcoef(totals[:-1], totals[1:])[0, 1] if totals[:-1].std() and totals[1:].std() else 0
        if kept > max(3 / math.sqrt(count), 0.3):
            notes.append("Demand has a trend or a season, which the model takes for noise.")
    return " ".join(notes) or None
