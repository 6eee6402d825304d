"""A forecast and open orders, spread over the periods of a schedule."""

from typing import NamedTuple

import numpy as np

from ...models.errors import InputError, offer, warn
from ...models.schedule.calendar import Calendar
from ...models.wording import quantity
from .dated_files import DatedRows
from .faults import Faults, add_faults, some_of


class Forecast(NamedTuple):
    """Quantities that each cover a span of working days, which are counted from the schedule's start."""

    part: np.ndarray
    quantity: np.ndarray
    first: np.ndarray
    end: np.ndarray
    """The first working day that is no longer covered."""
    period: str | None
    """What a quantity covers, in words. It is `None` for quantities on loose dates, such as call-offs."""
    omits_zeros: bool
    """Whether a part lacks an entry before a later one, which shows that no entry means no demand."""


def forecast_of(rows: DatedRows, calendar: Calendar) -> Forecast:
    """Counts the days of a forecast's rows in working days, and finds out what a missing entry means."""
    end = calendar.days_until(rows.last_day + 1)
    # A weekend's need must be there by Friday.
    first = np.minimum(calendar.days_until(rows.first_day), end - 1)
    order = np.lexsort((rows.is_blank, first, rows.part))
    is_blank, is_same_part = rows.is_blank[order], np.diff(rows.part[order]) == 0
    is_later = first[order][1:] > first[order][:-1]
    has_gap = (first[order][1:] > end[order][:-1]) | (is_blank[:-1] & ~is_blank[1:] & is_later)
    omits_zeros = bool(rows.period is None or (is_same_part & has_gap).any() or is_blank.all())
    if rows.period not in (None, "day") and (
        repeats := int((is_same_part & ~is_later & ~is_blank[1:]).sum())
    ):
        warn(
            f"The forecast repeats a part's {rows.period} in {repeats:,} of its entries, which are added up."
        )
    kept = ~rows.is_blank | omits_zeros
    return Forecast(rows.part[kept], rows.quantity[kept], first[kept], end[kept], rows.period, omits_zeros)


def periods_covered(forecast: Forecast, calendar: Calendar) -> int:
    """The number of periods from the calendar's start to the forecast's end."""
    end = int(forecast.end.max())
    if end <= 0:
        raise InputError(
            f"The forecast ends on {_day(calendar, end - 1)}, before the start on {calendar.start}. Give a "
            "newer forecast, or an earlier start."
        )
    return -(-end // calendar.days_per_period)


def demand_by_period(
    forecast: Forecast | None, own: np.ndarray, names: np.ndarray, calendar: Calendar, faults: Faults
) -> np.ndarray:
    """Each part's demand in each period. Where the forecast does not reach, its `own` demand holds.

    Without that, the mean of its forecast holds. A part that has neither gets a fault.
    """
    count, days = len(names), calendar.days_per_period
    demand, mean = np.zeros((count, calendar.periods)), np.full(count, np.nan)
    covered: np.ndarray = np.zeros((count, 1))
    if forecast is not None:
        periods_covered(forecast, calendar)  # it raises for a forecast that is out of date
        demand = _spread(forecast, count, calendar)
        first, end = _reach(forecast, count, days)
        bounds = np.arange(calendar.periods + 1) * days
        covered = np.diff(np.clip(bounds, first[:, None], end[:, None]), axis=1) / days
        totals = np.bincount(forecast.part, forecast.quantity, count)
        np.divide(totals * days, end - first, out=mean, where=end > first)
        _warn_of_forecast(forecast, calendar)
        _warn_of_fill(np.isnan(mean), covered.min(axis=1) < 1, own, names, faults)
    fill = np.where(np.isnan(own), mean, own)
    reason = f"it has neither a forecast nor a demand. Give one; {offer('defaults', {'demand': 0})} is none."
    add_faults(faults, np.isnan(fill), lambda _: reason)
    demand += np.nan_to_num(fill)[:, None] * (1 - covered)
    return demand


def _spread(forecast: Forecast, count: int, calendar: Calendar) -> np.ndarray:
    """Shares each quantity among the periods, by the working days that each has of its span."""
    days = calendar.days_per_period
    demand = np.zeros(count * calendar.periods)
    period = np.maximum(forecast.first // days, 0)
    rows = np.arange(len(period))
    while len(rows := rows[(period[rows] < calendar.periods) & (period[rows] * days < forecast.end[rows])]):
        first, end, begins = forecast.first[rows], forecast.end[rows], period[rows] * days
        share = (np.minimum(end, begins + days) - np.maximum(first, begins)) / (end - first)
        cells = forecast.part[rows] * calendar.periods + period[rows]
        np.add.at(demand, cells, forecast.quantity[rows] * share)
        period[rows] += 1
    return demand.reshape(count, calendar.periods)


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
        last = _day(calendar, int(forecast.end.max()) - 1)
        warn(f"Where the forecast has no entry for one of its parts, up to {last}, the demand is taken as 0.")
    horizon = calendar.periods * calendar.days_per_period
    length = forecast.end - forecast.first
    for days_out, place in (
        (-forecast.first, f"before the start on {calendar.start}"),
        (forecast.end - horizon, f"after the last day, {_day(calendar, horizon - 1)}"),
    ):
        if total := float(forecast.quantity @ np.clip(days_out / length, 0, 1)):
            warn(f"Left out: {quantity(total)} of the forecast, which falls {place}.")


def _warn_of_fill(
    has_none: np.ndarray, has_gap: np.ndarray, own: np.ndarray, names: np.ndarray, faults: Faults
) -> None:
    is_sound, has_own = ~np.isin(np.arange(len(names)), list(faults)), ~np.isnan(own)
    in_part = "The forecast does not cover every period for {}."
    for where, text in (
        (has_none & has_own, "There is no forecast for {}, so the part's demand holds."),
        (has_gap & ~has_none & has_own, f"{in_part} In the others, the part's demand holds."),
        (has_gap & ~has_none & ~has_own, f"{in_part} In the others, the forecast's mean holds."),
    ):
        if (where & is_sound).any():
            warn(text.format(some_of(names[where & is_sound])))


def orders_by_period(orders: DatedRows | None, names: np.ndarray, calendar: Calendar) -> np.ndarray:
    """The open orders that arrive in each period. One that is overdue arrives in the first."""
    arriving = np.zeros((len(names), calendar.periods))
    if orders is None:
        return arriving
    period = calendar.days_until(orders.first_day) // calendar.days_per_period
    is_inside = period < calendar.periods
    np.add.at(
        arriving, (orders.part[is_inside], np.maximum(period[is_inside], 0)), orders.quantity[is_inside]
    )
    for where, text in (
        (
            period < 0,
            f"were due before {calendar.start}, and are taken to arrive in the first {calendar.period}",
        ),
        (~is_inside, f"are due after the last day, {calendar.days[-1, -1]}, and are left out"),
    ):
        if total := float(orders.quantity[where].sum()):
            parts = some_of(names[np.unique(orders.part[where & (orders.quantity > 0)])])
            warn(f"Open orders for {quantity(total)} of {parts} {text}.")
    return arriving


def _day(calendar: Calendar, working_day: int) -> np.datetime64:
    return np.busday_offset(calendar.start, working_day)
