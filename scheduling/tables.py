"""A schedule's tables of stocks, of loads and of the values used."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.columns.metadata import TableMetadata
from ..data.schedule.columns import COLUMNS, HEADED
from ..data.schedule.part_list import PartList
from ..data.schedule.part_table import PartTable
from ..data.steering.previous import Previous
from ..models.schedule.plant import Decisions
from ..models.schedule.result import TABLES, Schedule
from ..simulation.ledger import Ledger
from ..solvers.batch.table import free_names, own_columns
from .preparing import Prepared


def texts_at(texts: np.ndarray, places: np.ndarray) -> Any:
    """Return the texts at these places as a pandas column, without converting each again."""
    return pd.Series([*texts, ""]).array.take(places)


def period_table(prepared: Prepared, decisions: Decisions, ledger: Ledger) -> pd.DataFrame:
    """Return `Schedule.table`."""
    plant = prepared.plant
    by_period = {
        "demand": plant.demand,
        "set_up": decisions.set_up,
        "made": decisions.made,
        "shipped": decisions.shipped,
        "arrived": ledger.arrived,
        "vendor_stock": _without_noise(ledger.waiting + decisions.made, decisions.shipped),
        "buyer_stock": np.maximum(ledger.net_stock, 0.0),
        "late": np.maximum(-ledger.net_stock, 0.0) + 0.0,  # adding 0.0 turns −0.0 into 0.0
        "safety_stock": plant.safety_stock,
        "open_orders": plant.open_orders,
    }
    return pd.DataFrame(
        {
            "part": texts_at(plant.names, np.repeat(np.arange(plant.parts), plant.periods)),
            "date": np.tile(prepared.calendar.days[:, 0], plant.parts),
            **{name: values.ravel() for name, values in by_period.items()},
        }
    )


def _without_noise(stock: np.ndarray, shipped: np.ndarray) -> np.ndarray:
    return np.where(stock > 1e-9 * shipped.max(axis=1, keepdims=True), stock, 0.0)


def load_table(prepared: Prepared, ledger: Ledger) -> pd.DataFrame:
    """Return `Schedule.load`."""
    plant, calendar = prepared.plant, prepared.calendar

    def rows(
        kind: str, names: np.ndarray, used: np.ndarray, capacity: np.ndarray, trucks: Any
    ) -> pd.DataFrame:
        places = np.repeat(np.arange(len(names)), plant.periods)
        capacity = np.broadcast_to(capacity, used.shape).ravel()
        return pd.DataFrame(
            {
                "kind": kind,
                "name": texts_at(names, places),
                "date": np.tile(calendar.days[:, 0], len(names)),
                "used": used.ravel(),
                "capacity": capacity,
                "utilisation": used.ravel() / np.where(capacity > 0, capacity, np.nan),
                "trucks": pd.Series(trucks, index=range(used.size), dtype="Int64"),
            }
        )

    is_made = ~plant.bought[plant.lines.first_part]
    first, time = plant.lines.first_part[is_made], plant.lines.add_up(ledger.line_time)[is_made]
    names = np.where(pd.isna(prepared.line_names), plant.names, prepared.line_names)[first]
    days, capacity = calendar.days_per_period, plant.line_capacity[first]
    load = rows("line", names, np.minimum(time, capacity) * days, capacity * days, pd.NA)
    if not prepared.has_trucks:
        return load
    first = plant.vendors.first_part
    names = np.where(pd.isna(prepared.vendor_names), "Trucks", prepared.vendor_names)[first]
    capacity = np.where(np.isfinite(plant.truck_capacity), plant.truck_capacity, np.nan)[first, None]
    trucks = rows(
        "trucks", names, ledger.truck_load, capacity * ledger.trucks, ledger.trucks.ravel().astype(int)
    )
    return pd.concat([load, trucks], ignore_index=True)


def with_sites(plan: Schedule, parts: PartTable, previous: Previous | None) -> Schedule:
    """Return the schedule with each part's name and its value of `by` in two columns, if there is a `by`."""
    if parts.by is None:
        return plan
    named = {name: table for name in TABLES if "part" in (table := getattr(plan, name))}
    (by,) = free_names(pd.Index([parts.by]), {header for table in named.values() for header in table})
    lists: list[Any] = [parts] if previous is None else [previous, parts]  # it has the parts that are dropped
    labels, names, sites = (
        np.concatenate([getattr(one, name) for one in lists]) for name in ("names", "parts", "sites")
    )
    for name, table in named.items():
        at = table.part.map(dict(zip(labels, range(len(labels)), strict=True))).to_numpy(dtype=int)
        named[name] = table.assign(part=texts_at(names, at))
        named[name].insert(list(table).index("part") + 1, by, texts_at(sites, at))
    return replace(plan, by=by, **named)


def parts_table(parts: PartList, prepared: Prepared) -> pd.DataFrame:
    """Return `Schedule.parts`."""
    plant, rows = prepared.plant, prepared.rows
    everyone, first = np.arange(plant.parts), plant.window(slice(1))
    used = {
        "line": texts_at(prepared.line_names, everyone),
        "vendor": texts_at(prepared.vendor_names, everyone),
        "pack_size": np.where(plant.pack_size > 0, plant.pack_size, np.nan),
        "lead_time": plant.lead_time,
        "safety_stock": plant.safety_stock.mean(axis=1),
        "fill_rate": parts.fields.option("fill_rate")[rows],
        "demand": plant.demand.mean(axis=1),
        "demand_sd": parts.fields.demand_sd()[rows],
        "production_rate": plant.production_rate,
        "accepted": plant.accepted,
        **{name: getattr(first, name).ravel() for name, column in COLUMNS.items() if column.is_listed},
    }
    used["production_rate"] = np.where(plant.bought, np.nan, plant.production_rate)
    if parts.fit is not None:
        used["fit_note"] = texts_at(parts.fit.fit_note.to_numpy(dtype=object), rows)
    own = own_columns(parts.table)
    read: set[Any] = {
        use.header for use in TableMetadata.of(parts.table).uses if use.field in (*HEADED, "lead_time")
    }
    read |= {"lead_time", parts.given.by, *(name for name in parts.option_columns if name in used)}
    if (place := parts.given.name_place) is not None:
        header = parts.given.raw.columns[place]
        read.add(header if header in own else "name")
    own = own.loc[:, [name not in read for name in own.columns]].iloc[rows].reset_index(drop=True)
    # A column that was read stays as it was written, beside the value used. That needs no warning.
    was_read = {use.header for use in TableMetadata.of(parts.table).uses} & (used.keys() - {"part"})
    headers = [f"{name}_input" if name in was_read else name for name in own.columns]
    own = own.set_axis(free_names(pd.Index(headers, dtype=object), ["part", *used]), axis=1)
    own.attrs = {}
    return pd.concat(
        [pd.DataFrame({"part": texts_at(plant.names, everyone)}), own, pd.DataFrame(used)], axis=1
    )
