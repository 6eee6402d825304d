"""Costs today's practice, in which a lot goes on call in equal shipments, and what each plan saves on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.columns.metadata import row_labels
from ...data.columns.passthrough import quantities
from ...models.accounting import constant_costs, make_terms
from ...models.errors import InputError, brief, warn
from ...models.rates import Number
from ...models.results.columns import SAVING_COLUMNS
from ...models.results.plan import Plan
from ..options import TableOptions
from .results import ResultGrid
from .saving_split import cost_at_best_lot, costs_at_best_lots, split_saving

MOST_ORDERS = 10_000
"""A lot that holds more of today's orders than this is taken for a mistake."""


class TodaysPractice(NamedTuple):
    """What the buyer orders at a time today, and what the vendor makes in a run. Both are NaN if unknown."""

    order: np.ndarray
    lot: np.ndarray

    def shipment_counts(self, max_size: Number) -> np.ndarray:
        """Return how many equal shipments each lot goes in.

        A lot holds the nearest whole number of orders, and an order goes in the fewest shipments that fit.
        """
        orders = np.floor(self.lot / self.order + 0.5)
        return np.maximum(orders * _fewest(self.order, max_size), _fewest(self.lot, max_size))


def _fewest(units: Number, max_size: Number) -> Number:
    return np.maximum(np.ceil(units / max_size * (1 - 1e-12)), 1)


def todays_practice(table: pd.DataFrame, options: TableOptions) -> TodaysPractice | None:
    """Read each row's practice as `today` and `today_lot` give it, or return `None` without those options.

    Without `today_lot`, every order is a lot of its own. A row that cannot be used gives a warning, and no
    saving.
    """
    if options.today is None:
        return None
    if options.extend:
        raise InputError("today cannot be costed under extend, whose own variables it leaves open. Drop one.")
    orders, faults = quantities(table, options.today, "today")
    _warn_of_no_saving(table, faults)
    if options.today_lot is None:
        return TodaysPractice(orders, orders)
    if isinstance(options.today_lot, str):
        lots, faults = quantities(table, options.today_lot, "today_lot")
    else:
        lots, faults = np.full(len(table), options.today_lot), {}
    per_lot = lots / orders
    is_usable = (per_lot >= 1 - 1e-9) & (per_lot <= MOST_ORDERS)
    for place in np.flatnonzero(~is_usable & ~np.isnan(orders)).tolist():
        faults.setdefault(place, _mismatch(orders[place], lots[place], options))
    _warn_of_no_saving(table, faults)
    if len(uneven := np.flatnonzero(is_usable & (abs(per_lot - per_lot.round()) > 0.01))):
        first = uneven[0]
        more = f", as are {len(uneven) - 1:,} more like it" if len(uneven) > 1 else ""
        warn(
            f"row {row_labels(table)[first]}: today's lot of {brief(lots[first])} is no multiple of the "
            f"order of {brief(orders[first])}, so it is costed in the nearest whole number of equal "
            f"shipments{more}."
        )
    return TodaysPractice(np.where(is_usable, orders, np.nan), np.where(is_usable, lots, np.nan))


def _mismatch(order: float, lot: float, options: TableOptions) -> str:
    """Say why a lot does not go with an order."""
    if np.isnan(lot):
        return f"{brief(options.today_lot)} is empty. Give the vendor's lot."
    how = "smaller than" if lot < order else f"over {MOST_ORDERS:,} times"
    return (
        f"today_lot is {brief(lot)}, which is {how} the {brief(order)} in {brief(options.today)}. Give the "
        "vendor's lot as today_lot, and the size of a shipment as today."
    )


def _warn_of_no_saving(table: pd.DataFrame, faults: dict[int, str]) -> None:
    if faults:
        place = min(faults)
        more = f", nor for {len(faults) - 1:,} more like it" if len(faults) > 1 else ""
        warn(f"row {row_labels(table)[place]}: {faults[place]} No saving is given for it{more}.")


def add_savings(grid: ResultGrid, today: TodaysPractice, equal_costs: np.ndarray) -> None:
    """Add `today_cost`, `saving` and the saving's three parts to the results.

    `equal_costs` has the cost of each item's best plan in equal shipments, or NaN if it has none.
    """
    means, limits = grid.items.arrays(slice(None))
    pack = grid.items.options.get("pack_size", grid.options.pack_size)
    with np.errstate(all="ignore"):  # rows that failed hold anything
        terms = make_terms(means, grid.options.accounting, "on_call", limits)
        constant = sum(constant_costs(means).values())
        n = today.shipment_counts(terms.max_size)
        cost = terms.cost(n, today.lot, terms.holding(1 / n, 1 / n)) + constant
        at_best_lot = costs_at_best_lots(terms, n, pack) + constant
    planned = grid.columns["cost"]
    if "safety_stock" in grid.columns:  # then today's lots need one too
        for row in np.flatnonzero(np.isfinite(cost) & np.isfinite(planned).any(axis=1)).tolist():
            case = grid.case(row)
            cost[row] = Plan(case, np.full(int(n[row]), today.lot[row] / n[row]), "given").cost
            at_best_lot[row] = cost_at_best_lot(case, int(n[row]), today.lot[row])
    grid.columns["today_cost"] = today_costs = np.where(np.isnan(planned), np.nan, cost[:, None])
    grid.columns["saving"] = today_costs - planned
    split = split_saving(today_costs, at_best_lot[:, None], equal_costs[:, None], planned)
    grid.columns |= dict(zip(SAVING_COLUMNS, split, strict=True))
