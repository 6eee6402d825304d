"""Estimates demand and its standard deviation from a sales history.

The mean gets a Student's t interval, and the standard deviation that of Bonett (2006).
"""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.options import lists_options
from ..options import HistoryKeywords, RecordOptions, Records
from ..parsing.dates import read_dates
from ..parsing.time_units import TimeUnitConverter, rate_factor
from .records import MIN_SAMPLE, RecordTable

_COLUMNS = [name + end for name in ("demand", "demand_sd") for end in ("", "_low", "_high")]


@lists_options
def fit_demand(history: Records, **options: Unpack[HistoryKeywords]) -> pd.DataFrame:
    """A row a part: `demand` and `demand_sd`, each with its 95% interval (`_low`, `_high`).

    A record has a `date`, a `quantity` and perhaps a `part`. Every part is followed from the history's first
    period to its last, and a period with no row has no demand. Read the result's `note` and `error`.
    """
    reading = RecordOptions.of(options, HistoryKeywords)
    table = RecordTable(history, reading, ("date", "quantity"))
    period = reading.period or "week"
    sold = table.counts("quantity", is_required=True, is_integer=False)
    column, cure = table.columns["date"], "Give a date, such as 2027-01-04."
    days = read_dates(column, reading.date_order).days
    table.add_faults(np.isnat(days), lambda row: f"{brief(column.name)} is {brief(column.iloc[row])}. {cure}")
    dates = pd.DatetimeIndex(np.unique(days[~np.isnat(days)]))
    if not reading.period and len(dates) > 2 and (dates.is_month_start | dates.is_month_end).all():
        raise InputError(
            f"Each date in {brief(column.name)} is a month's first or last day. If the quantities are "
            'monthly, pass --period month (period="month" in Python); if not, --period week.'
        )
    places, count = _periods(days, dates, period)
    unit = reading.time_unit or "year"
    per_unit = TimeUnitConverter(unit, reading).periods_per_unit(period, working=False)
    factors = [[rate_factor(name, per_unit)] for name in ("demand", "demand_sd")]

    def estimate(rows: np.ndarray) -> dict[str, Any]:
        rows = rows[(places[rows] >= 0) & (places[rows] < count)]
        totals = np.bincount(places[rows], sold[rows], count)
        if not totals.any():
            error = "quantity is 0 throughout, so there is no demand to plan for. Leave the part out."
            return {"error": error}
        figures = np.multiply(factors, _fit(totals))
        result = dict(zip(_COLUMNS, figures.ravel().tolist(), strict=True))
        return result | {"time_unit": unit, "periods": count, "note": _note(totals, period)}

    return table.fit(estimate, [*_COLUMNS, "time_unit", "periods"])


def _periods(days: np.ndarray, dates: pd.DatetimeIndex, period: str) -> tuple[np.ndarray, int]:
    """Returns the period of each row, counted from the first complete one, and how many are complete.

    `dates` are the distinct `days`, in order. A first or last period that the history covers only in part is
    left out, so its rows get a period below 0 or beyond the last.
    """
    if dates.empty:
        return np.zeros(len(days), dtype=int), 0
    spans = dates.to_period(period[0].upper())
    offsets = pd.Series((dates - spans.start_time).days).groupby(spans.asi8)
    first, last = spans.asi8[0], spans.asi8[-1]
    if offsets.size().median() >= 4 and last - first > 2:  # records by the day show a period to be cut short
        starts, ends = offsets.min(), pd.Series((spans.end_time - dates).days).groupby(spans.asi8).min()
        is_cut = {
            "first": starts.iloc[0] > starts.iloc[1:].quantile(0.75),
            "last": ends.iloc[-1] > ends.iloc[:-1].quantile(0.75),
        }
        first, last = first + is_cut["first"], last - is_cut["last"]
        for end in (end for end in is_cut if is_cut[end]):
            warn(f"The history covers only part of its {end} {period}, so that one is left out.")
    gaps = np.diff(spans.asi8)
    if len(gaps) > MIN_SAMPLE and gaps.max() > max((last - first) / 2, MIN_SAMPLE):
        before, after = dates[gaps.argmax()], dates[gaps.argmax() + 1]
        warn(f"No row lies between {before.date()} and {after.date()}. That counts as no demand.")
    return spans.asi8[dates.searchsorted(days).clip(max=len(dates) - 1)] - first, int(last - first + 1)


def _fit(totals: np.ndarray) -> list[list[float]]:
    """Returns the mean and the standard deviation of a period's demand, each as [estimate, low, high].

    The 95% intervals are taken on a logarithmic scale. That of the standard deviation is Bonett's (2006),
    with at least the kurtosis of a gamma distribution, which samples of one understate.
    """
    from scipy.special import stdtrit

    count, mean = len(totals), float(totals.mean())
    if count < 2:
        return [[mean, math.nan, math.nan], [math.nan] * 3]
    sd, t_quantile = float(totals.std(ddof=1)), stdtrit(count - 1, 0.975)
    kurtosis = max(((totals - mean) ** 4).mean() / totals.var() ** 2 if sd else 3, 3 + 6 * (sd / mean) ** 2)
    mean_margin = t_quantile * sd / mean / math.sqrt(count)
    sd_margin = t_quantile * math.sqrt((kurtosis - 1) / (count - 1)) / 2
    margins = ((mean, mean_margin), (sd, sd_margin))
    return [[value, value * math.exp(-margin), value * math.exp(margin)] for value, margin in margins]


def _note(totals: np.ndarray, period: str) -> str | None:
    """Returns the caveats about one part's history: too little data, a long idle start or end, or a trend."""
    count, active = len(totals), np.flatnonzero(totals)
    notes = []
    if count <= MIN_SAMPLE or len(active) < MIN_SAMPLE / 2:
        periods = f"{period}s" if count > 1 else period
        notes.append(f"Too little data to be sure: demand in {len(active)} of {count} {periods}.")
    spacing = (active[-1] - active[0] + 1) / len(active)
    for end, idle in (("first", active[0]), ("last", count - 1 - active[-1])):
        if idle > max(6 * spacing, count / 8):
            cure = "If it was not on sale, fit it alone."
            notes.append(f"The {end} {idle} {period}s count as no demand. {cure}")
    if count > MIN_SAMPLE and totals[:-1].std() and totals[1:].std() and totals.std() > 0:
        autocorrelation = np.corrcoef(totals[:-1], totals[1:])[0, 1]
        if autocorrelation > max(3 / math.sqrt(count), 0.3):
            notes.append("Demand has a trend or a season, which the model takes for noise.")
    return " ".join(notes) or None
