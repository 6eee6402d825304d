"""The schedule that people are working to, from a `Schedule` or from any file that a release wrote of one."""

import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, about, brief, offer, warn
from ...models.schedule.calendar import Calendar
from ...models.schedule.result import Schedule, labels_of
from ..columns.metadata import row_labels
from ..columns.part_names import match_parts
from ..columns.passthrough import column_texts, read_numbers
from ..files import input_path, read_text
from ..options import ReadOptions
from ..parsing.dates import read_dates
from ..records.locate import raw_records
from ..schedule.faults import some_of
from ..schedule.options import PlantOptions
from .workbook import cost_in, edited, table_in

_FIGURES = ("made", "shipped", "set_up", "buyer_stock", "late", "safety_stock")
_WORDS = {"true": "1", "wahr": "1", "vrai": "1", "false": "0", "falsch": "0", "faux": "0"}
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_CURE = "Give a Schedule, or the workbook or the main table that lotship schedule wrote, such as week.xlsx."


@dataclass(frozen=True, eq=False, kw_only=True)
class Previous:
    """The previous schedule in today's periods. Arrays have a row for each of its own parts."""

    parts: np.ndarray
    sites: np.ndarray
    at: np.ndarray
    """Each part's place in today's list, or below 0 if it is not there."""
    is_bought: np.ndarray
    """As far as that is known."""
    figures: dict[str, np.ndarray]
    """Those of `_FIGURES`, as in `Schedule.table`, by part and period. They are 0 where it has no period."""
    dates: np.ndarray
    """For each of today's periods, the start of its own that begins within it, or NaT."""
    start: np.datetime64
    has_same_periods: bool
    cost: float | None
    """A table does not have it."""
    is_rounded: bool
    """Whether its quantities are a workbook's whole units."""

    @property
    def names(self) -> np.ndarray:
        return labels_of(self.parts, self.sites)

    def of_parts(self, name: str, places: np.ndarray) -> np.ndarray:
        """A figure for the parts at these places in today's list, with NaN where it does not cover them."""
        known = np.flatnonzero(self.at >= 0)
        rows = np.append(known, -1)[pd.Index(self.at[known]).get_indexer(pd.Index(places))]
        return np.where((rows >= 0)[:, None] & ~np.isnat(self.dates), self.figures[name][rows], np.nan)


def read_previous(names: np.ndarray, calendar: Calendar, options: PlantOptions) -> Previous:
    """Reads the option `previous`, and matches it to the `names` of today's parts and to today's periods."""
    with about("previous", "previous: "):
        table, cost, is_rounded = _table_of(options.previous)
        table = _checked(table, options)
        codes, labels = pd.factorize(labels_of(table.part, table.site))
        first = table.iloc[np.unique(codes, return_index=True)[1]]
        own_dates, of_row = np.unique(table.date.to_numpy(dtype="datetime64[D]"), return_inverse=True)
        periods = _periods_of(own_dates, calendar)
        dates = np.full(calendar.periods, np.datetime64("NaT", "D"))
        dates[periods[periods >= 0]] = own_dates[periods >= 0]
        is_inside, figures = periods[of_row] >= 0, {}
        for name in _FIGURES:
            figures[name] = np.zeros((len(labels), calendar.periods))
            np.add.at(figures[name], (codes[is_inside], periods[of_row][is_inside]), table[name][is_inside])
        at = match_parts(labels, names)
        is_exact = np.array(
            [place >= 0 and names[place] == one for place, one in zip(at, labels, strict=True)]
        )
        at[pd.Index(at).duplicated(keep=False) & ~is_exact] = -1
        if (at < 0).any():
            warn(f"Dropped, since today's list lacks them: {some_of(labels[at < 0])}.")
        return Previous(
            parts=first.part.to_numpy(dtype=object),
            sites=first.site.to_numpy(dtype=object),
            at=at,
            is_bought=first.is_bought.to_numpy(dtype=bool),
            figures=figures,
            dates=dates,
            start=own_dates[0],
            has_same_periods=np.array_equal(own_dates, calendar.days[:, 0]),
            cost=cost,
            is_rounded=is_rounded,
        )


def _periods_of(dates: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Today's period in which each of the previous schedule's begins, or −1."""
    if len(dates) > 1 and len(calendar.working_days) > 1:
        period = "week" if (np.diff(dates).astype(int) % 7 == 0).all() else "day"
        if period != calendar.period:
            raise InputError(
                f"It is by the {period}, and today's schedule by the {calendar.period}. Pass "
                f"{offer('period', period)}, or leave it out."
            )
    periods = calendar.period_around(dates)
    periods[(periods < 0) | (periods >= calendar.periods)] = -1
    if (periods < 0).all():
        warn(f"Its periods, from {dates[0]} to {dates[-1]}, are none of today's, so nothing is kept of it.")
    elif calendar.period == "week" and not np.isin(dates[periods >= 0], calendar.days[:, 0]).all():
        warn("Its weeks begin on another day than today's. Each counts in the week in which it begins.")
    return periods


def _table_of(source: Any) -> tuple[pd.DataFrame, float | None, bool]:
    """A table like `Schedule.table`, the cost if it is known, and whether the quantities are rounded."""
    if isinstance(source, Schedule):
        is_bought = np.repeat(source.bought.to_numpy(), source.periods)
        return source.table.assign(is_bought=is_bought), source.cost, False
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"It is {brief(source)}. {_CURE}")
    suffix = "" if isinstance(source, pd.DataFrame) else input_path(source).suffix.lower()
    if suffix in _WORKBOOKS and (table := table_in(path := input_path(source))) is not None:
        return table, cost_in(path), True
    if suffix != ".json":
        return raw_records(source, ReadOptions()), None, False
    try:
        printed = json.loads(read_text(input_path(source), None))
        return pd.DataFrame(printed["table"]), float(printed["cost"]), False
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{source} is no schedule. {_CURE}") from None


def _checked(table: pd.DataFrame, options: PlantOptions) -> pd.DataFrame:
    """The table with dates and numbers in place of text, and with the column of `by`, if any, as `site`."""
    headers = [str(text).strip().lower().replace(" ", "_") for text in table.columns]
    table = table.set_axis(headers, axis=1)
    if missing := [name for name in ("part", "date", "made", "shipped") if headers.count(name) != 1]:
        raise InputError(f"It has no column {brief(missing[0])}. {_CURE}")
    if table.empty:
        raise InputError(f"It has no rows. {_CURE}")
    place, rows = headers.index("part"), row_labels(table)
    has_site = headers.index("date") == place + 2
    columns: dict[str, Any] = {
        "part": pd.Series(column_texts(table, place), dtype=object),
        "site": pd.Series(column_texts(table, place + 1) if has_site else [None] * len(table), dtype=object),
        "date": read_dates(table["date"], options.date_order).days,
    }
    for name in _FIGURES:
        cells = table[name] if name in table else pd.Series(0.0, table.index)
        if name == "set_up":
            cells = cells.astype(str).str.strip().str.lower().replace(_WORDS)
        read = read_numbers(table, cells, options.decimal)
        columns[name] = np.where(
            pd.isna(read.values()), 0.0, np.where(read.numbers >= 0, read.numbers, np.nan)
        )
    checked = pd.DataFrame(columns)
    if (is_bad := checked.drop(columns="site").isna()).any(axis=None):
        at = int(is_bad.any(axis=1).argmax())
        name = str(is_bad.iloc[at].idxmax())
        raise edited(f"In row {rows[at]}, {name}", str(table[name].iloc[at]))
    if "set_up" not in table:
        checked["set_up"] = (checked.made > 0).astype(float)
    return checked.assign(is_bought=table["is_bought"].to_numpy() if "is_bought" in table else False)
