"""What only a history needs: which way its signs go, which periods it covers, and each part's life in it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, offer, warn
from ..dated.periods import period_numbers, period_starts
from ..records.quantities import rows_text
from ..records.window import Window
from .by_part import MIN_SAMPLE

_CHANCE = 0.001
"""A part is taken to have begun or ended where its idle periods would be less likely than this."""


def as_demand(rows: pd.DataFrame, remarks: list[str], without_returns: str | None) -> np.ndarray:
    """Returns the quantities with demand above 0 and returns below, and adds to `remarks` what was assumed.

    Where most are negative, the records are of stock movements, in which an issue has a minus sign. If much
    is positive beside them, that is receipts, which are left out.
    """
    quantities = rows.quantity.to_numpy()
    if (quantities < 0).sum() > (quantities > 0).sum():
        quantities = -quantities
        which = "Most" if (quantities < 0).any() else "All"
        remarks.append(f"{which} quantities are negative, so they are taken as issues from stock.")
        if -quantities[quantities < 0].sum() > quantities[quantities > 0].sum() / 4:
            warn(
                f"The positive quantities are taken as receipts, and left out: "
                f"{rows_text(rows.row[quantities < 0].unique().tolist())}. To choose the kinds of movement "
                f"yourself, pass {offer('where')}."
            )
            return np.maximum(quantities, 0)
    if (is_return := quantities < 0).any():
        returns = rows_text(rows.row[is_return].unique().tolist())
        text = f"Demand is net of returns, which add up to {-quantities[is_return].sum():,.10g} in {returns}."
        warn(f"{text} {cure_of_returns(without_returns)}".strip())
    return quantities


def cure_of_returns(condition: str | None) -> str:
    """Offers the condition that leaves out the negative rows, if there is one."""
    return f"If those are write-offs, pass {offer('where', [condition])}." if condition else ""


class Timeline(NamedTuple):
    """The periods over which a history is followed. Each is `length` calendar periods long."""

    period: str
    length: int
    first: int
    """The number that `period_numbers` gives the first."""
    size: int

    def places(self, days: np.ndarray) -> np.ndarray:
        """Returns the period of each day, counted from 0. It may lie before the first or after the last."""
        return (period_numbers(days, self.period) - self.first) // self.length

    def first_day(self, place: int) -> np.datetime64:
        """Returns the first day of a period."""
        return period_starts(np.array([self.first + place * self.length]), self.period)[0]

    @property
    def noun(self) -> str:
        """What one of the periods is called."""
        return self.period if self.length == 1 else f"{self.length}-{self.period} period"


def find_timeline(
    all_days: np.ndarray, labels: np.ndarray, window: Window, period: str, length: int, are_loose: bool
) -> Timeline:
    """Returns the periods that a history covers in full, and warns of what it leaves out.

    `all_days` and `labels` are the dates and numbers of the rows. They `are_loose` if they are finer than the
    period, so that they may cover its first or last only in part.
    """
    is_inside = window.holds(all_days)
    if not is_inside.any():
        raise InputError(
            f"since and until leave no row. The records run from {all_days.min()} to {all_days.max()}."
        )
    days = _without_strays(all_days[is_inside], labels[is_inside], window, period)
    dates = np.unique(days)
    start = window.since if window.since is not None and all_days.min() < window.since else None
    end = window.until if window.until is not None and all_days.max() > window.until else None
    edges = np.array([start or dates[0], end or dates[-1]]) if are_loose else dates[[0, -1]]
    first, last = period_numbers(edges, period).tolist()
    if are_loose and last - first > 2:
        is_cut = _cut_short(dates, period, start, end)
        first, last = first + is_cut["first"], last - is_cut["last"]
        for which in filter(is_cut.get, is_cut):
            warn(f"The history covers only part of its {which} {period}, so that one is left out.")
    gaps = np.diff(period_numbers(dates, period))
    if len(gaps) > MIN_SAMPLE and gaps.max() > max((last - first) / 2, MIN_SAMPLE):
        before, after = dates[gaps.argmax()], dates[gaps.argmax() + 1]
        warn(
            f"No row lies between {before} and {after}. That counts as no demand. To fit the rows on one "
            f"side alone, pass {offer('since')} or {offer('until')}."
        )
    return Timeline(period, length, first, (last - first) // length + 1)


def _without_strays(days: np.ndarray, labels: np.ndarray, window: Window, period: str) -> np.ndarray:
    """Leaves out a few rows that lie far before or after all the others, unless the user has set that end.

    The rest is the stretch around the median date that has no gap far longer than its usual ones.
    """
    numbers = period_numbers(days, period)
    active = np.unique(numbers)
    if len(active) < 5:
        return days
    gaps = np.diff(active)
    low, high = np.quantile(numbers, [0.1, 0.9], method="nearest")
    is_far = gaps > max(MIN_SAMPLE, (high - low) / 4, 8 * np.quantile(gaps, 0.7, method="lower"))
    middle = np.median(numbers)
    is_kept = np.ones(len(days), dtype=bool)
    sides = (
        ("since", window.since, [numbers < edge for edge in active[1:][is_far][::-1] if edge <= middle]),
        ("until", window.until, [numbers > edge for edge in active[:-1][is_far] if edge >= middle]),
    )
    for option, given, candidates in sides:
        few = [mask for mask in candidates if mask.sum() <= max(min(2, len(days) / 8), 1, len(days) / 50)]
        if given is None and few:
            outermost = days[few[0]].min() if option == "since" else days[few[0]].max()
            warn(
                f"Left out {rows_text(pd.unique(labels[few[0]]).tolist())}, since {outermost} lies far from "
                f"the rest of the history. If it belongs, pass {offer(option, str(outermost))}."
            )
            is_kept &= ~few[0]
    return days[is_kept]


def _cut_short(
    dates: np.ndarray, period: str, start: np.datetime64 | None, end: np.datetime64 | None
) -> dict[str, bool]:
    """Says whether the first and the last period are covered only in part.

    Records by the day show that by starting later in it, or ending earlier, than they do in most periods.
    Sparser ones do not, unless the user has cut them at a `start` or an `end`.
    """
    numbers = period_numbers(dates, period)
    from_start = pd.Series((dates - period_starts(numbers, period)).astype(int)).groupby(numbers)
    to_end = pd.Series((period_starts(numbers + 1, period) - 1 - dates).astype(int)).groupby(numbers)
    is_dense = from_start.size().median() >= 4
    is_cut = {}
    for which, edge, margins in (("first", start, from_start.min()), ("last", end, to_end.min()[::-1])):
        usual = margins.iloc[1:].quantile(0.75) if is_dense else margins.min()
        margin = margins.iloc[0] if is_dense else 0
        if edge is not None:
            number = period_numbers(np.array([edge]), period)
            ends = edge - period_starts(number, period), period_starts(number + 1, period) - 1 - edge
            margin = ends[which == "last"].astype(int).item()
        is_cut[which] = bool(margin > usual)
    return is_cut


def life_of(is_active: np.ndarray) -> tuple[int, int]:
    """Returns the first and the last period of a part's life, given a mask of the periods with a sale.

    It is the whole history, unless the idle periods at one end are more than chance explains: more than in
    any gap between its sales, and so many that sales placed at random would almost never all miss them.
    A slow mover's idle periods therefore count.
    """
    active, size = np.flatnonzero(is_active), len(is_active)
    first, last, count = int(active[0]), int(active[-1]), len(active)
    if count < 4:
        return 0, size - 1
    longest_gap = int(np.diff(active).max()) - 1

    def is_beyond_chance(idle: int, periods: int) -> bool:
        if idle < max(3, size / 20) or idle <= longest_gap:
            return False
        return _log_choose(periods - idle, count) - _log_choose(periods, count) < math.log(_CHANCE)

    # Each end is judged without the other's idle periods, which may not belong to the part's life.
    began, ended = is_beyond_chance(first, last + 1), is_beyond_chance(size - 1 - last, size - first)
    return first if began else 0, last if ended else size - 1


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)
