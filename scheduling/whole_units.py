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
    """
    step = _steps(plan)
    has_packs = plan.parts.set_index("part").pack_size.notna()

    def made(table: pd.DataFrame, column: str) -> pd.Series:
        return _rounded_up(table[column], table.part, step)

    def shipped(table: pd.DataFrame, column: str) -> pd.Series:
        return table[column].where(table.part.map(has_packs).astype(bool), made(table, column))

    return replace(
        plan,
        table=plan.table.assign(made=made(plan.table, "made"), shipped=shipped(plan.table, "shipped")),
        runs=plan.runs.assign(quantity=made(plan.runs, "quantity")),
        shipments=plan.shipments.assign(quantity=shipped(plan.shipments, "quantity")),
    )


def _steps(plan: Schedule) -> pd.Series:
    """What each part is rounded to: 1, unless it is measured, as in kg, and needs decimals for two digits."""
    if plan.measure == UNITS:
        return pd.Series(1.0, plan.parts.part)
    largest = plan.table.groupby("part").shipped.max()
    return np.minimum(10 ** (np.floor(np.log10(largest.where(largest > 0, 100))) - 2), 1.0)


def _rounded_up(quantities: pd.Series, parts: pd.Series, steps: pd.Series) -> pd.Series:
    """Round quantities that stand in order of time, by way of each part's running total."""
    step = parts.map(steps).astype(float)
    totals = np.ceil(quantities.groupby(parts).cumsum() / step - _NOISE)
    return ((totals - totals.groupby(parts).shift(fill_value=0.0)) * step).round(12) + 0.0
