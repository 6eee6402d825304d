"""Estimates demand and its standard deviation from a sales history.

The mean gets a Student's t interval, and the standard deviation that of Bonett (2006).
"""

import math
from typing import Unpack

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ...models.options import lists_options
from ..dated.periods import PERIODS
from ..dated.reader import DatedQuantities, read_dated
from ..options import HistoryKeywords, RecordOptions, Records
from ..parsing.time_units import TimeUnitConverter, rate_factor
from ..records.window import Window
from .by_part import CANCELLED_NOTE, MIN_SAMPLE, Estimate, Fit, fit_each_part
from .history import Timeline, as_demand, cure_of_returns, find_timeline, life_of

_FIGURES = [name + end for name in ("demand", "demand_sd") for end in ("", "_low", "_high")]
_COLUMNS = [*_FIGURES, "time_unit", "periods", "period", "first_day", "last_day", "sales_left_out"]
_WEIGHTS = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
"""Those of exponential smoothing that are tried. With 0, the level is the mean of all periods. One step in
the past would favour a weight near 1, whose level is too noisy to plan many periods by."""
_ANY_YEAR = 2001
"""The year for periods that name none, such as Jan to Dec. The estimates do not depend on it."""


@lists_options
def fit_demand(history: Records, **options: Unpack[HistoryKeywords]) -> pd.DataFrame:
    """A row a part: `demand` and `demand_sd`, each with its 95% interval (`_low`, `_high`).

    A record has a `date`, a `quantity` and perhaps a `part`; or the periods, or the parts, run across the
    table. A period with no row has no demand, but a part that began or ended within the history is followed
    over its own life. With `recent`, `demand` is the present level, `demand_sd` the error of that forecast
    one period ahead, and `smoothing` the weight of the latest period. Read the result's `note` and `error`.
    """
    return fit_history(history, RecordOptions.of(options, HistoryKeywords)).table


def fit_history(source: Records, options: RecordOptions) -> Fit:
    """Does the work of `fit_demand`, and also says how the records were read."""
    window = Window.of(options)
    first_year = _ANY_YEAR if window.since is None else pd.Timestamp(window.since).year
    dated = read_dated(source, options, "sales", first_year)
    if dated.rows.is_blank.all() and dated.left_out.empty:
        cure = "Check where." if options.where else "Add some."
        raise InputError(f"The records have a header but no rows with a quantity. {cure}")
    history = None if dated.rows.is_blank.all() else _History(dated, options, window)
    estimate = history.estimate if history else lambda _: Estimate({}, ["It has no quantities."])
    columns = [*_COLUMNS[:-1], *["smoothing"] * options.recent, _COLUMNS[-1]]
    return Fit(fit_each_part(dated.rows, dated.left_out, dated.by, estimate, columns), dated.columns)


class _History:
    """A sales history as arrays, with each row assigned to a period of the timeline."""

    def __init__(self, dated: DatedQuantities, options: RecordOptions, window: Window) -> None:
        rows, remarks = dated.rows, dated.columns.remarks
        own = dated.period or "day"
        period = options.period or ("week" if own == "day" else own)
        if PERIODS.index(period) < PERIODS.index(own) or (dated.length > 1 and options.period == own):
            warn(
                f"The records seem to be totals of longer periods than a {period}. Fitting them by the "
                f"{period} overstates demand_sd. Without {offer('period')}, they are fitted by their own."
            )
        are_totals = period == own != "day"
        days = (
            (rows.first_day if are_totals and own != "week" else rows.date).to_numpy().astype("datetime64[D]")
        )
        self.is_blank, self.is_cancelled = rows.is_blank.to_numpy(), rows.looks_cancelled.to_numpy()
        length = 1 if options.period else dated.length
        labels = rows.row.to_numpy()[~self.is_blank]
        self.timeline = find_timeline(days[~self.is_blank], labels, window, period, length, not are_totals)
        self.places = self.timeline.places(days)
        self.is_inside = (self.places >= 0) & (self.places < self.timeline.size) & window.holds(days)
        self.demand = np.zeros(len(rows))
        self.demand[self.is_inside] = as_demand(rows[self.is_inside], remarks, dated.without_returns)
        self.units, self.is_long = rows.unit.to_numpy(), dated.is_long
        self.is_recent, self.without_returns = options.recent, dated.without_returns
        self.time_unit = options.time_unit or "year"
        per_unit = TimeUnitConverter(self.time_unit, options).periods_per_unit(period, working=False) / length
        self.factors = [[rate_factor(name, per_unit)] for name in ("demand", "demand_sd")]
        first, last = self.timeline.first_day(0), self.timeline.first_day(self.timeline.size) - 1
        remarks.append(f"Demand is added up by the {self.timeline.noun}, from {first} to {last}.")

    def estimate(self, rows: np.ndarray) -> Estimate:
        """Fits the part that has these rows."""
        rows = rows[self.is_inside[rows]]
        recorded = rows[~self.is_blank[rows]]
        if not len(recorded):
            return Estimate({}, ["It has no quantity within the history, so its demand is not estimated."])
        places, demand, timeline = self.places[recorded], self.demand[recorded], self.timeline
        totals = np.bincount(places, demand, timeline.size)
        if not demand.any():
            error = "quantity is 0 throughout, so there is no demand to plan for. Leave the part out."
            return Estimate({}, error=error)
        if totals.sum() <= 1e-9 * np.abs(demand).sum():
            error = "returns cancel all its sales, so there is no demand to plan for. "
            error += cure_of_returns(self.without_returns) or "Leave the part out."
            return Estimate({}, error=error)
        first, last = life_of(np.bincount(places[demand > 0], minlength=timeline.size) > 0)
        last = timeline.size - 1 if self.is_recent else last  # no sales since are the present level
        blanks, writes_zeros = self.places[rows[self.is_blank[rows]]], (demand == 0).any()
        if writes_zeros:  # then an empty cell is no record
            first = max(first, int(places.min())) if (blanks < places.min()).any() else first
            last = min(last, int(places.max())) if (blanks > places.max()).any() else last
        totals = np.bincount(places.clip(first, last) - first, demand, last - first + 1)  # with late returns
        notes = _life_notes(first, last, timeline) + _sample_notes(totals, timeline.noun, self.is_recent)
        if (self.is_long or writes_zeros) and ((first <= blanks) & (blanks <= last)).any():
            notes.append("A blank quantity is taken as no demand.")
        if (demand < 0).any():
            notes.append("Demand is net of returns.")
        if self.is_cancelled[recorded].any():
            notes.append(CANCELLED_NOTE)
        if units := [unit for unit in self.units[recorded[:1]] if unit is not None]:
            notes.append(f"Demand is counted in {brief(units[0])}, as the records are.")
        fit, weight = _fit_recent(totals) if self.is_recent else (_fit(totals), 0.0)
        figures = np.multiply(self.factors, fit).ravel().tolist()
        span = {
            "first_day": str(timeline.first_day(first)),
            "last_day": str(timeline.first_day(last + 1) - 1),
        }
        values = {"time_unit": self.time_unit, "periods": len(totals), "period": timeline.noun, **span}
        values["smoothing"] = weight
        return Estimate(dict(zip(_FIGURES, figures, strict=True)) | values, notes)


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


def _fit_recent(totals: np.ndarray) -> tuple[list[list[float]], float]:
    """Returns what `_fit` does for the present level and the error of that forecast, and the weight used.

    A level is the mean of the periods so far, each of which counts 1 − weight times as much as the next. The
    weight is the one whose levels were nearest, in squares, to the periods that followed them.
    """
    from scipy.signal import lfilter
    from scipy.special import stdtrit

    if len(totals) < 4:
        return _fit(totals), 0.0
    sums = [lfilter([1], [1, weight - 1], [totals, np.ones(len(totals))]) for weight in _WEIGHTS]
    levels = np.array([weighted / weights for weighted, weights in sums]).clip(0)
    errors = totals[1:] - levels[:, :-1]
    best = int((errors**2).sum(axis=1).round(9).argmin())
    level, squares, weight = float(levels[best, -1]), errors[best] ** 2, _WEIGHTS[best]
    sd, t_quantile = math.sqrt(squares.mean()), stdtrit(len(squares) - 1, 0.975)
    margin = t_quantile * sd * math.sqrt(max(weight / (2 - weight), 1 / len(totals)))
    kurtosis = max((squares**2).mean() / sd**4 if sd > 1e-9 else 3, 3)
    ratio = math.exp(t_quantile * math.sqrt((kurtosis - 1) / len(squares)) / 2)
    return [[level, max(level - margin, 0.0), level + margin], [sd, sd / ratio, sd * ratio]], weight


def _life_notes(first: int, last: int, timeline: Timeline) -> list[str]:
    notes = []
    if first > 0:
        notes.append("It began within the history, so it is followed from its first sale.")
    if last < timeline.size - 1:
        notes.append(
            "It seems to have ended, and is followed only up to its last sale: check that it is still needed."
        )
    return notes


def _sample_notes(totals: np.ndarray, noun: str, is_recent: bool) -> list[str]:
    """Returns the caveats about one part's demand: too little data, a long idle start or end, or a trend."""
    count, active = len(totals), np.flatnonzero(totals > 0)
    notes = []
    if count <= MIN_SAMPLE:
        notes.append(f"Too little data to be sure: no more than {MIN_SAMPLE} {noun}s.")
    elif len(active) < MIN_SAMPLE / 2:
        notes.append(f"Too little data to be sure: demand in fewer than {MIN_SAMPLE // 2} {noun}s.")
    spacing = (active[-1] - active[0] + 1) / len(active)
    for end, idle in (("before its first", active[0]), ("since its last", count - 1 - active[-1])):
        if idle > max(6 * spacing, count / 8):
            notes.append(
                f"The many {noun}s {end} sale count as no demand, though it may not have been on sale."
            )
    if not is_recent and count > MIN_SAMPLE and totals[:-1].std() and totals[1:].std():
        autocorrelation = np.corrcoef(totals[:-1], totals[1:])[0, 1]
        if autocorrelation > max(3 / math.sqrt(count), 0.3):
            notes.append("Demand has a trend or a season, which the model takes for noise.")
            notes.append(f"If its level has moved, {offer('recent', True)} follows it.")
    return notes
