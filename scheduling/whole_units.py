"""A schedule in quantities that can be ordered."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..data.parsing.units import UNITS
from ..models.schedule.result import Schedule

_NOISE = 1e-6
"""The share of a unit by which a total may pass a whole number without being rounded up."""


def in_whole_units(plan: Schedule) -> Schedule:
    """Return the schedule with whole quantities made and shipped. Its stocks and costs stay as they are.

    Each part's running totals are rounded up, so nothing is made or shipped later than planned, and the
    roundings never add up to a unit. A quantity that keeps a whole-numbered limit still does afterwards.
    A run or a shipment that this leaves empty is dropped.
    """
    step, table, parts = _steps(plan), plan.table, plan.parts.set_index("part")
    no_offset = 0 * step

    def made(rows: pd.DataFrame, column: str) -> pd.Series:
        return _rounded_up(rows[column], rows.part, step, no_offset)

    def shipped(rows: pd.DataFrame, column: str, offset: pd.Series) -> pd.Series:
        has_packs = rows.part.map(parts.pack_size.notna()).astype(bool)
        return rows[column].where(has_packs, _rounded_up(rows[column], rows.part, step, offset))

    # Where rounding up would ship the fraction in the vendor's stock as a whole unit, that fraction stays.
    table, stock = table.assign(made=made(table, "made")), parts.vendor_stock.fillna(0)
    taken = (shipped(table, "shipped", no_offset) - table.made).groupby(table.part).cumsum() + table.made
    is_over = taken.groupby(table.part).max().reindex(stock.index) > stock + _NOISE * step
    offset = ((stock / step + _NOISE) % 1 - _NOISE).clip(lower=0) * is_over
    runs = plan.runs.assign(quantity=made(plan.runs, "quantity"))
    shipments = plan.shipments.assign(quantity=shipped(plan.shipments, "quantity", offset))
    table = table.assign(shipped=shipped(table, "shipped", offset))
    return replace(
        plan,
        table=table,
        changes=_rounded_changes(plan.changes, table, step),
        runs=runs[runs.quantity > 0].reset_index(drop=True),
        shipments=shipments[shipments.quantity > 0].reset_index(drop=True),
    )


def _rounded_changes(changes: pd.DataFrame, table: pd.DataFrame, steps: pd.Series) -> pd.DataFrame:
    """The changes with the quantities of the rounded `table`, and the previous ones to the nearest step."""
    if changes.empty:
        return changes
    now = changes[["part", "date"]].merge(table, "left")
    step = changes.part.map(steps).astype(float).fillna(1.0)
    return changes.assign(
        quantity=now.made.where(changes.action == "make", now.shipped).fillna(0.0),
        previous_quantity=((changes.previous_quantity / step).round() * step).round(12),
    )


def _steps(plan: Schedule) -> pd.Series:
    """What each part is rounded to: 1, unless it is measured, as in kg, and needs decimals for two digits."""
    if plan.measure == UNITS:
        return pd.Series(1.0, plan.parts.part)
    largest = plan.table.groupby("part").shipped.max()
    return np.minimum(10 ** (np.floor(np.log10(largest.where(largest > 0, 100))) - 2), 1.0)


def _rounded_up(quantities: pd.Series, parts: pd.Series, steps: pd.Series, offsets: pd.Series) -> pd.Series:
    """Round quantities that stand in order of time, by way of each part's running total less its offset."""
    step = parts.map(steps).astype(float)
    totals = np.ceil(
        quantities.groupby(parts).cumsum() / step - parts.map(offsets).astype(float) - _NOISE
    ).clip(lower=0)
    return ((totals - totals.groupby(parts).shift(fill_value=0.0)) * step).round(12) + 0.0
