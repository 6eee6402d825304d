"""What today's lot sizes cost. A lot goes on call: whole, or in the fewest equal shipments that fit."""

import numpy as np
import pandas as pd

from ...data.columns.metadata import row_labels
from ...data.columns.passthrough import quantities
from ...models.accounting import constant_costs, make_terms
from ...models.errors import InputError, warn
from ...models.rates import Number
from ...models.results.plan import Plan
from ..options import TableOptions
from .results import ResultGrid


def todays_lots(table: pd.DataFrame, options: TableOptions) -> np.ndarray | None:
    if options.today is None:
        return None
    if options.extend:
        raise InputError("today cannot be costed under extend, whose own variables it leaves open. Drop one.")
    lots, faults = quantities(table, options.today, "today")
    if faults:
        place, more = next(iter(faults)), f", nor for {len(faults) - 1:,} more like it" * (len(faults) > 1)
        warn(f"row {row_labels(table)[place]}: {faults[place]} No saving is given for it{more}.")
    return lots


def fewest_shipments(lot: Number, max_size: Number) -> Number:
    return np.maximum(np.ceil(lot / max_size * (1 - 1e-12)), 1)


def add_savings(grid: ResultGrid, lots: np.ndarray) -> None:
    means, limits = grid.items.arrays(slice(None))
    with np.errstate(all="ignore"):  # rows that failed hold anything
        terms = make_terms(means, grid.options.accounting, "on_call", limits)
        n = fewest_shipments(lots, terms.max_size)
        cost = terms.cost(n, lots, terms.holding(1 / n, 1 / n)) + sum(constant_costs(means).values())
    planned = grid.columns["cost"]
    if grid.items.has_fill_rate:  # today's lots need a safety stock too
        for row in np.flatnonzero(np.isfinite(cost) & np.isfinite(planned).any(axis=1)).tolist():
            cost[row] = Plan(grid.case(row), np.full(int(n[row]), lots[row] / n[row]), "given").cost
    grid.columns["today_cost"] = np.where(np.isnan(planned), np.nan, cost[:, None])
    grid.columns["saving"] = grid.columns["today_cost"] - planned
