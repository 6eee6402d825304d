"""The demand in each period of a schedule: a forecast, the parts' own demand, and customers' orders."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, offer, warn
from ...models.schedule.calendar import Calendar
from ...models.wording import quantity
from .dated_files import AFTER, BEFORE, by_period, days_of, period_of
from .faults import Faults, add_faults, some_of
from .part_table import PartTable

FAR_APART = 3.0
"""A forecast that is so many times a part's own demand, or so small a share of it, is doubted."""


class Forecast(NamedTuple):
    """Quantities that each cover a span of working days, which are counted from the schedule's start."""

    part: np.ndarray
    quantity: np.ndarray
    first: np.ndarray
    end: np.ndarray
    """The first working day that is no longer covered."""
    dates: np.ndarray
    """The first and the last day of each span by the calendar, side by side."""
    period: str | None
    """What a quantity covers, in words. It is `None` for quantities on loose dates, such as call-offs."""
    omits_zeros: bool
    """Whether a part lacks an entry before a later one, which shows that no entry means no demand."""


def _working_days(lines: pd.DataFrame, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
    end = calendar.days_until(days_of(lines, "last_day") + 1)
    return np.minimum(calendar.days_until(days_of(lines)), end - 1), end  # a weekend's need is Friday's


def forecast_of(lines: pd.DataFrame, parts: PartTable, calendar: Calendar) -> Forecast | None:
    """Counts the days of a forecast's lines in working days, and finds out what a missing entry means."""
    files, lines = parts.of("forecast"), lines[~lines.is_owed]
    if not files:
        return None
    if lines.empty:
        raise InputError("forecast: It has no quantities for these parts. Add some, or leave it out.").about(
            "forecast"
        )
    period = next((entries.period for entries in files if entries.period), None)
    (first, end), part = _working_days(lines, calendar), lines["at"].to_numpy()
    order = np.lexsort((lines.is_blank, first, part))
    is_blank, is_same_part = lines.is_blank.to_numpy()[order], np.diff(part[order]) == 0
    is_later = first[order][1:] > first[order][:-1]
    has_gap = (first[order][1:] > end[order][:-1]) | (is_blank[:-1] & ~is_blank[1:] & is_later)
    omits_zeros = bool(period is None or (is_same_part & has_gap).any() or is_blank.all())
    if period not in (None, "day") and (repeats := int((is_same_part & ~is_later & ~is_blank[1:]).sum())):
        warn(f"The forecast repeats a part's {period} in {repeats:,} of its entries, which are added up.")
    kept = ~lines.is_blank.to_numpy() | omits_zeros
    dates = np.column_stack([days_of(lines), days_of(lines, "last_day")])
    if period is None:  # a loose date stands for the schedule's period, where orders consume it
        starts = calendar.days_of(first // calendar.days_per_period + np.arange(2)[:, None])[..., 0]
        dates = starts.T - np.arange(2)
    arrays = (part, lines.quantity.to_numpy(), first, end, dates)
    return Forecast(*(values[kept] for values in arrays), period, omits_zeros)  # type: ignore[call-arg]


def periods_covered(forecast: Forecast, calendar: Calendar) -> int:
    """The number of periods from the calendar's start to the forecast's end."""
    end = int(forecast.end.max())
    if end <= 0:
        raise InputError(
            f"The forecast ends on {calendar.day(end - 1)}, before the start on {calendar.start}. Give a "
            "newer forecast, or an earlier start."
        )
    return -(-end // calendar.days_per_period)


def demand_by_period(
    forecast: Forecast | None,
    orders: pd.DataFrame | None,
    own: np.ndarray,
    names: np.ndarray,
    calendar: Calendar,
    ahead: int,
    faults: Faults,
) -> np.ndarray:
    """Each part's demand in each period, and in so many `ahead`: its `orders`, and what is still expected.

    Where the forecast does not reach, the part's `own` demand is expected, and without that the mean of its
    forecast. A part that has neither gets a fault, unless there is a table of orders.
    """
    count, days, periods = len(names), calendar.days_per_period, calendar.periods + ahead
    demand, mean = np.zeros((count, periods)), np.full(count, np.nan)
    covered: np.ndarray = np.zeros((count, 1))
    unmatched = demand.copy()
    if orders is not None:
        period = period_of(orders, calendar, is_need=True)
        demand, orders, period = (
            by_period(orders, period, count, periods),
            orders[period >= 0],
            period[period >= 0],
        )
        left, is_outside = _consumed(forecast, orders, count)
        unmatched = by_period(orders[is_outside], period[is_outside], count, periods)
    if forecast is not None:
        periods_covered(forecast, calendar)  # it raises for a forecast that is out of date
        demand += _spread(
            forecast if orders is None else forecast._replace(quantity=left), count, days, periods
        )
        first, end = _reach(forecast, count, days)
        covered = np.diff(np.clip(np.arange(periods + 1) * days, first[:, None], end[:, None]), axis=1) / days
        totals = np.bincount(forecast.part, forecast.quantity, count)
        np.divide(totals * days, end - first, out=mean, where=end > first)
        has_gap = covered[:, : calendar.periods].min(axis=1) < 1
        _warn_of_forecast(forecast, calendar)
        _warn_of_fill(mean, has_gap, own, orders is not None, names, faults)
    fill = np.where(np.isnan(own), mean, own)
    reason = f"it has neither a forecast nor a demand. Give one; {offer('defaults', {'demand': 0})} is none."
    add_faults(faults, np.isnan(fill) & (orders is None), lambda _: reason)
    return demand + np.maximum(np.nan_to_num(fill)[:, None] * (1 - covered) - unmatched, 0)


def _consumed(forecast: Forecast | None, orders: pd.DataFrame, count: int) -> tuple[np.ndarray, np.ndarray]:
    """What the orders leave of each entry of the forecast, and a mask of the orders that lie in no entry."""
    is_outside = np.ones(len(orders), dtype=bool)
    if forecast is None:
        return np.zeros(0), is_outside
    left, unspent = forecast.quantity.copy(), orders.quantity.to_numpy(copy=True)
    part, days = orders["at"].to_numpy(), days_of(orders)
    by_date = np.argsort(days, kind="stable")
    days = days[by_date]
    for entries in pd.DataFrame(forecast.dates.astype(int)).groupby([1, 0]).indices.values():
        whose = forecast.part[entries]
        due = by_date[slice(*days.searchsorted(forecast.dates[entries[0]] + np.arange(2)))]
        expected, ordered = (
            np.bincount(whose, left[entries], count),
            np.bincount(part[due], unspent[due], count),
        )
        taken = np.minimum(expected, ordered)
        left[entries] *= 1 - (taken / np.where(expected > 0, expected, 1))[whose]
        unspent[due] *= 1 - (taken / np.where(ordered > 0, ordered, 1))[part[due]]
        is_outside[due] &= ~np.isin(part[due], whose)
    return left, is_outside


def with_owed(
    orders: pd.DataFrame, forecast_lines: pd.DataFrame, parts: PartTable, calendar: Calendar
) -> np.ndarray:
    """What a forecast's column such as "Past due" adds to each part's overdue orders."""
    owed, count = forecast_lines[forecast_lines.is_owed], len(parts.names)
    overdue = orders[days_of(orders, "last_day") < calendar.start]
    more = np.maximum(
        np.subtract(*(np.bincount(one["at"], one.quantity, count) for one in (owed, overdue))), 0
    )
    if more.any():
        used = (pair for entries in parts.of("forecast") for pair in entries.records.report.used)
        headers = [header for header, role in used if role == "overdue"]
        warn(
            f"The forecast has {quantity(more.sum())} overdue for {some_of(parts.names[more > 0])}, which "
            f"is owed in the first {calendar.period}. If it is not, pass {offer('keep', headers)}.",
            "forecast",
        )
    return more


def demand_of_time(demand: np.ndarray, time: np.ndarray, periods: int) -> np.ndarray:
    """For each part and each of the first `periods`, the demand of the part's `time` after that period."""
    whole = np.floor(time).astype(int)[:, None]
    totals, last = demand.cumsum(axis=1), np.arange(periods) + whole
    share = np.take_along_axis(demand, np.minimum(last + 1, demand.shape[1] - 1), 1) * (time[:, None] - whole)
    return np.take_along_axis(totals, last, 1) - totals[:, :periods] + share


def book_forecast_dates(parts: PartTable, calendar: Calendar) -> None:
    """Takes off the forecast what lies before the start or past the last period, and warns of it."""
    horizon = calendar.periods * calendar.days_per_period
    totals = dict.fromkeys((BEFORE, AFTER), 0.0)
    for entries in parts.of("forecast"):
        for outcome in totals:
            first, end = _working_days(entries.rows, calendar)
            first = first.clip(0) if outcome == AFTER else first  # what lay before is off already
            days_out = np.where(entries.rows.is_owed, 0, -first if outcome == BEFORE else end - horizon)
            share = np.clip(days_out / np.maximum(end - first, 1), 0, 1)
            totals[outcome] += float(entries.rows.quantity @ share)
            entries.leave_out(outcome, share == 1)
            entries.take_off(outcome, entries.rows.quantity * share[share < 1])
    places = {
        BEFORE: f"before the start on {calendar.start}",
        AFTER: f"after the last day, {calendar.days[-1, -1]}",
    }
    for outcome in filter(totals.get, totals):
        warn(f"Left out: {quantity(totals[outcome])} of the forecast, which falls {places[outcome]}.")


def _spread(forecast: Forecast, count: int, days: int, periods: int) -> np.ndarray:
    """Shares each quantity among the periods, by the working days that each has of its span."""
    demand = np.zeros(count * periods)
    period = np.maximum(forecast.first // days, 0)
    rows = np.arange(len(period))
    while len(rows := rows[(period[rows] < periods) & (period[rows] * days < forecast.end[rows])]):
        first, end, begins = forecast.first[rows], forecast.end[rows], period[rows] * days
        share = (np.minimum(end, begins + days) - np.maximum(first, begins)) / (end - first)
        cells = forecast.part[rows] * periods + period[rows]
        np.add.at(demand, cells, forecast.quantity[rows] * share)
        period[rows] += 1
    return demand.reshape(count, periods)


def _reach(forecast: Forecast, count: int, days_per_period: int) -> tuple[np.ndarray, np.ndarray]:
    """The working days from and until which each part has a forecast. They are equal if it has none."""
    begins, ends = forecast.first.min(), forecast.end.max()
    if forecast.period is None:  # loose dates stand for whole periods, and for the time before the first
        begins = min(begins // days_per_period, 0) * days_per_period
        ends = -(-ends // days_per_period) * days_per_period
    first, end = np.full(count, begins), np.full(count, begins)
    np.maximum.at(end, forecast.part, ends if forecast.omits_zeros else forecast.end)
    return first, end


def _warn_of_forecast(forecast: Forecast, calendar: Calendar) -> None:
    if forecast.period is None:
        warn("The forecast's dates follow no period, so each quantity is taken as needed on its own date.")
    elif forecast.period not in (calendar.period, "day"):
        warn(f"The forecast is by the {forecast.period}, and is spread over the working days that it covers.")
    if forecast.omits_zeros:
        last = calendar.day(int(forecast.end.max()) - 1)
        warn(f"Where the forecast has no entry for one of its parts, up to {last}, the demand is taken as 0.")


def _warn_of_fill(
    mean: np.ndarray,
    has_gap: np.ndarray,
    own: np.ndarray,
    has_orders: bool,
    names: np.ndarray,
    faults: Faults,
) -> None:
    is_sound, has_own, has_none = (
        ~np.isin(np.arange(len(names)), list(faults)),
        ~np.isnan(own),
        np.isnan(mean),
    )
    in_part = "The forecast does not cover every period for {}."
    for where, text in (
        (has_none & has_own, "There is no forecast for {}, so the part's demand holds."),
        (has_none & ~has_own & has_orders, "There is no forecast for {}, so only customer orders count."),
        (has_gap & ~has_none & has_own, f"{in_part} In the others, the part's demand holds."),
        (has_gap & ~has_none & ~has_own, f"{in_part} In the others, the forecast's mean holds."),
    ):
        if (where & is_sound).any():
            warn(text.format(some_of(names[where & is_sound])))
    if (is_far := is_sound & (own > 0) & ((mean >= FAR_APART * own) | (own >= FAR_APART * mean))).any():
        at = is_far.argmax()
        warn(
            f"The forecast and the part's own demand differ by several times for {some_of(names[is_far])}: "
            f"{quantity(mean[at])} against {quantity(own[at])} a period for the first. The forecast holds. "
            "Check the units and the periods of both.",
            "forecast",
        )
