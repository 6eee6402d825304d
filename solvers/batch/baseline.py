"""Costs today's lot sizes. A lot is taken to go on call, in the fewest equal shipments that fit."""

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
    """Return each row's lot size from the column that `today` names, or `None` without that option.

    A cell that cannot be used gives a warning, and no saving.
    """
    if options.today is None:
        return None
    if options.extend:
        raise InputError("today cannot be costed under extend, whose own variables it leaves open. Drop one.")
    lots, faults = quantities(table, options.today, "today")
    if faults:
        place = next(iter(faults))
        more = f", nor for {len(faults) - 1:,} more like it" if len(faults) > 1 else ""
        warn(f"row {row_labels(table)[place]}: {faults[place]} No saving is given for it{more}.")
    return lots


def fewest_shipments(lot: Number, max_size: Number) -> Number:
    """Return how many shipments of at most `max_size` a lot takes."""
    return np.maximum(np.ceil(lot / max_size * (1 - 1e-12)), 1)


def add_savings(grid: ResultGrid, lots: np.ndarray) -> None:
    """Add the columns `today_cost` and `saving` to the results, given each item's lot size today."""
    means, limits = grid.items.arrays(slice(None))
    with np.errstate(all="ignore"):  # rows that failed hold anything
        terms = make_terms(means, grid.options.accounting, "on_call", limits)
        n = fewest_shipments(lots, terms.max_size)
        cost = terms.cost(n, lots, terms.holding(1 / n, 1 / n)) + sum(constant_costs(means).values())
    planned = grid.columns["cost"]
    if "safety_stock" in grid.columns:  # then today's lots need one too
        for row in np.flatnonzero(np.isfinite(cost) & np.isfinite(planned).any(axis=1)).tolist():
            cost[row] = Plan(grid.case(row), np.full(int(n[row]), lots[row] / n[row]), "given").cost
    grid.columns["today_cost"] = np.where(np.isnan(planned), np.nan, cost[:, None])
    grid.columns["saving"] = grid.columns["today_cost"] - planned
