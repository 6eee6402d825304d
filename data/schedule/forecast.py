"""A forecast and open orders, spread over the periods of a schedule."""

from typing import NamedTuple

import numpy as np

from ...models.errors import InputError, warn
from ...models.schedule.calendar import Calendar
from ...models.wording import quantity
from .dated_files import DatedRows
from .faults import Faults, add_faults, some_of

_MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Forecast(NamedTuple):
    """Quantities that each cover a span of working days, which are counted from the schedule's start."""

    part: np.ndarray
    quantity: np.ndarray
    first: np.ndarray
    end: np.ndarray
    """The first working day that is no longer covered."""
    period: str
    """What a row covers, in words."""
    omits_zeros: bool
    """Whether some part lacks a row between its first and its last, so that no row means no demand."""


def spans_of(rows: DatedRows, calendar: Calendar) -> Forecast:
    """Finds the period of a forecast from its dates, and so the working days that each row covers."""
    dates, place = np.unique(rows.date, return_inverse=True)
    period, first, end = _spans(dates, calendar.period)
    first_day, end_day = calendar.days_until(first), calendar.days_until(end)
    first_day = np.minimum(first_day, end_day - 1)  # what a weekend needs must be there by its Friday
    cells = np.unique(rows.part * len(dates) + place)
    part, date = np.divmod(cells, len(dates))
    has_gap = (part[1:] == part[:-1]) & (first_day[date[1:]] > end_day[date[:-1]])
    return Forecast(rows.part, rows.quantity, first_day[place], end_day[place], period, bool(has_gap.any()))


def _spans(dates: np.ndarray, default: str) -> tuple[str, np.ndarray, np.ndarray]:
    """The period by which sorted dates step, and the first day of each one's period and of the next."""
    if len(dates) == 1:
        return default, dates, dates + (7 if default == "week" else 1)
    steps = np.diff(dates).astype(int)
    months = dates.astype("datetime64[M]")
    month_steps = np.diff(months).astype(int)
    days_in = (dates - months).astype(int)
    days_left = ((months + 1) - dates).astype(int)
    is_monthly = month_steps.min() > 0 and min(np.ptp(days_in), np.ptp(days_left)) <= 3
    is_weekly = not (steps % 7).any()
    # Dates four weeks apart drift through the months. The first days of February and March are monthly.
    if is_monthly and not (is_weekly and np.ptp(days_in) > 0 and np.ptp(days_left) > 0):
        period = next(
            name for name in ("year", "quarter", "month") if not (month_steps % _MONTHS[name]).any()
        )
        if len(dates) == 2 and days_in.any():
            period = "month"
        is_last_day = (days_left <= 3).all()
        first = months - (_MONTHS[period] - 1) * is_last_day
        return period, first.astype(dates.dtype), (first + _MONTHS[period]).astype(dates.dtype)
    if is_weekly:
        weeks = int(steps[0]) // 7 if len(steps) > 2 and not np.ptp(steps) else 1
        return "week" if weeks == 1 else f"{weeks} weeks", dates, dates + 7 * weeks
    # Weeks and then months, or weeks of which a holiday has moved one, are as long as their steps.
    if len(steps) > 3 and steps.min() >= 4 and np.mean(steps == 7) >= 0.25 and (np.diff(steps) >= -6).all():
        last_end = (months[-1:] + 1).astype(dates.dtype) if steps[-1] >= 28 else dates[-1:] + 7
        return "span from each date to the next", dates, np.append(dates[1:], last_end)
    return "day", dates, dates + 1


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
        first, end = _reach(forecast, count)
        bounds = np.arange(calendar.periods + 1) * days
        covered = np.diff(np.clip(bounds, first[:, None], end[:, None]), axis=1) / days
        totals = np.bincount(forecast.part, forecast.quantity, count)
        np.divide(totals * days, end - first, out=mean, where=end > first)
        _warn_of_forecast(forecast, calendar)
        _warn_of_fill(np.isnan(mean), covered.min(axis=1) < 1, own, names, faults)
    fill = np.where(np.isnan(own), mean, own)
    reason = "it has neither a forecast nor a demand. Give one; --set demand=0 stands for none."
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


def _reach(forecast: Forecast, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The working days from and until which each part has a forecast. They are equal if it has none."""
    first = np.full(count, forecast.first.min())
    end = first.copy()
    np.maximum.at(end, forecast.part, forecast.end.max() if forecast.omits_zeros else forecast.end)
    return first, end


def _warn_of_forecast(forecast: Forecast, calendar: Calendar) -> None:
    if forecast.period != calendar.period:
        spread = "added up" if forecast.period == "day" else "spread over the working days that it covers"
        warn(f"The forecast is read as by the {forecast.period}, and is {spread}.")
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
        (has_none & has_own, "There is no forecast for {}, so the column or value demand holds."),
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
    period = calendar.days_until(orders.date) // calendar.days_per_period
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
