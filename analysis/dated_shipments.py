"""Every shipment of each part's first lot, with its dates."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..data.columns.metadata import TableMetadata, row_labels
from ..data.columns.passthrough import part_names
from ..data.files import MAX_ROWS
from ..data.options import ReadOptions
from ..data.parsing.time_units import TimeUnitConverter
from ..models.errors import InputError
from ..models.results.group import GroupPlan
from ..models.results.timetable import DAYS_IN_YEAR, make_timetable
from ..solvers.batch.results import ResultGrid
from ..solvers.batch.table import free_names, own_columns

_DATE_TITLES = {
    "production_start": "make_from",
    "production_end": "made_by",
    "time": "ship_on",
    "arrival": "arrives_on",
}


def days_in_unit(table: pd.DataFrame, options: ReadOptions) -> float:
    """Return the calendar days in the table's unit of time. Working time is spread evenly over the year."""
    unit = TableMetadata.of(table).time_unit_or_year
    return DAYS_IN_YEAR / TimeUnitConverter(unit, options).per_year(unit)


def dated_shipments(table: pd.DataFrame, grid: ResultGrid, start: datetime.date, days: float) -> pd.DataFrame:
    """List the shipments of each part's first lot under its best policy, made from the day `start`.

    `days` is the number of days in the table's unit of time.
    """
    counts = np.nan_to_num(grid.best("n")).astype(int)
    if counts.sum() > MAX_ROWS:
        raise InputError(f"The plans have {counts.sum():,} shipments, too many to list. Split the table.")
    item = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(item)) - (counts.cumsum() - counts)[item]
    if grid.lists_sizes:
        sizes = np.array(" ".join(grid.best("shipments")[counts > 0]).split(), dtype=float)
    else:
        first, growth, largest = (grid.best(name)[item] for name in ("q", "growth_ratio", "largest_shipment"))
        with np.errstate(over="ignore"):
            sizes = np.minimum(first * growth**step, largest)
    means = grid.items.arrays(item)[0]
    times = make_timetable(means, sizes, grid.options.delivery, means.lead_time, item)
    names = part_names(table)
    policies = np.array([family.name for family in grid.families], dtype=object)
    dated = [name for name in _DATE_TITLES if name in times]
    columns = {
        "policy": policies[grid.columns["best"].argmax(axis=1)][item],
        **{name: times[name] for name in ("shipment", "size", "good_units")},
        **{_DATE_TITLES[name]: _dates(start, times[name].to_numpy() * days) for name in dated},
        "source_row": row_labels(table).take(item).array,
    }
    return pd.DataFrame({"part" if names.name in columns else names.name: names.to_numpy()[item]} | columns)


def group_shipments(
    groups: Mapping[str, GroupPlan], start: datetime.date | None, days: float
) -> pd.DataFrame:
    """List every shipment until each row's first lot is delivered. Without a `start`, times are in days."""
    tables = []
    for name, group in groups.items():
        table = group.timetable()
        if group.interval:
            table = table[table.time <= table.time[table.lot == 1].max()]
        columns: dict[str, Any] = {"group": name} if name else {}
        shown = ["truck", "part", "lot", "shipment", "size", "good_units", "load"]
        columns |= dict(table[table.columns.intersection(shown)])
        for column, title in _DATE_TITLES.items():
            if column in table:
                times = table[column].to_numpy() * days
                columns[title if start else f"{title}_day"] = _dates(start, times) if start else times
        tables.append(pd.DataFrame(columns | {"source_row": group.table.source_row.to_numpy()[table.row]}))
    return pd.concat(tables, ignore_index=True)


def with_own_columns(shipments: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Add to each shipment the user's own columns of its part, such as the supplier, after `source_row`.

    The column that already names the shipment's part is not repeated.
    """
    own = own_columns(table).take(row_labels(table).get_indexer(shipments.source_row)).reset_index(drop=True)
    names = shipments["part"] if "part" in shipments else shipments.iloc[:, 0]
    once = ~shipments.source_row.duplicated()
    texts = names[once].astype(str)
    is_repeated = [
        header == names.name or cells[once].astype(str).equals(texts) for header, cells in own.items()
    ]
    own = own.loc[:, ~np.array(is_repeated, dtype=bool)]
    own.attrs = {}
    return pd.concat([shipments, own.set_axis(free_names(own.columns, shipments.columns), axis=1)], axis=1)


def _dates(start: datetime.date, days: np.ndarray) -> np.ndarray:
    if len(days) and days.max() > (datetime.date.max - start).days:
        raise InputError(
            f"A shipment falls {days.max():.3g} days after start, past the year 9999. Check the units."
        )
    return (np.datetime64(start) + np.floor(days + 1e-9).astype("timedelta64[D]")).astype("datetime64[s]")
