"""Holding a schedule to the previous one, by a price on each change (Carlson, Jucker and Kropp 1979)."""

from dataclasses import replace

import numpy as np

from .netting import as_stocked, most_made, net_need, round_down, round_up
from .plant import Decisions, Plant

WEEKS, SHARES = (0, 1, 4), (3.0, 0.2, 0.0)
"""The price of a change as a share of its own fixed cost, so many weeks ahead. Between these it is linear."""
LEAST_SHARE = 0.6
"""The least share, if the previous schedule reaches as far. Else its small last lots would stay for good."""


def held_to_previous(plant: Plant, periods_a_week: int) -> Plant:
    """The plant with a price on changing the previous schedule, in the periods that it covers.

    A workbook has its quantities rounded up. So they are cut back to the need, where that is less than a unit
    lower, and to what can be made and shipped.
    """
    is_covered = ~np.isnan(plant.previous_made + plant.previous_shipped)
    if not is_covered.any():
        return plant
    share = np.interp(np.arange(plant.periods) // periods_a_week, WEEKS, SHARES)
    share = np.maximum(share, LEAST_SHARE * is_covered[:, -1:])
    made, shipped, set_up = previous_decisions(plant)
    need = np.maximum.accumulate(net_need(plant), axis=1)
    shipped = _unrounded(shipped, round_up(need, plant.pack_size[:, None]), plant.smallest_shipment)
    next_total = np.pad(
        shipped.cumsum(axis=1)[:, 1:], ((0, 0), (0, 1)), "edge" if plant.periods > 1 else "constant"
    )
    made = _unrounded(made, next_total - plant.vendor_stock[:, None], plant.min_lot_size)
    most, goes_on = most_made(plant, set_up), (made > 0) & ~set_up
    runs_through = goes_on & np.pad(goes_on[:, 1:], ((0, 0), (0, 1)))
    made = _capped(made, most, runs_through & (most - made < 1))
    ready = as_stocked(plant).vendor_stock[:, None] + made.cumsum(axis=1) - made
    totals = round_down(np.minimum(shipped.cumsum(axis=1), ready), plant.pack_size[:, None])
    most = np.where(shipped > 0, plant.largest_shipment[:, None], 0)
    shipped = _capped(np.diff(totals, prepend=0), most, np.zeros(most.shape, dtype=bool))
    return replace(plant, change_share=share * is_covered, previous_made=made, previous_shipped=shipped)


def previous_decisions(plant: Plant) -> Decisions:
    """The previous schedule, which does nothing where it does not reach. It may break today's rules."""
    made, shipped = np.nan_to_num(plant.previous_made), np.nan_to_num(plant.previous_shipped)
    return Decisions(made, shipped, plant.previous_set_up)


def _unrounded(quantities: np.ndarray, need: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Whole quantities, less any fraction by which a running total passes the `need` until the next one."""
    totals, enough = quantities.cumsum(axis=1), need.copy()
    for period in reversed(range(need.shape[1] - 1)):
        enough[:, period] = np.where(quantities[:, period + 1] > 0, need[:, period], enough[:, period + 1])
    trimmed = np.diff(
        np.where((enough > 0) & (totals - enough > 0) & (totals - enough < 1), enough, totals), prepend=0
    )
    is_sound = (quantities == quantities.round()) & (trimmed >= np.minimum(quantities, least[:, None]))
    return np.where(is_sound.all(axis=1, keepdims=True), trimmed, quantities)


def _capped(quantities: np.ndarray, most: np.ndarray, is_full: np.ndarray) -> np.ndarray:
    """Each quantity up to its limit, or at it where marked. The next one that is not 0 makes up for that."""
    capped, owed = np.zeros(quantities.shape), np.zeros(len(quantities))
    for period, quantity in enumerate(quantities.T):
        wanted = np.clip(quantity + owed, 0, most[:, period]) * (quantity > 0)
        capped[:, period] = np.where(is_full[:, period], most[:, period], wanted)
        owed += quantity - capped[:, period]
    return capped
