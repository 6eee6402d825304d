"""The plan of each side alone: Wagner and Whitin's program at the buyer, and then again at the vendor.

The search takes it into account, so that planning together is never dearer.
"""

import numpy as np

from .parts import PartArrays
from .paths import Paths, increments
from .windows import to_be_made


def each_side_alone(parts: PartArrays) -> tuple[Paths, np.ndarray]:
    """The paths, and for each part whether its path exists. Each lot is made within one period."""
    need = np.pad(np.maximum.accumulate(parts.need, axis=1), ((0, 0), (1, 0)))
    most = parts.largest_shipment
    shipped = _cheapest_levels(
        need, parts.shipment_cost, parts.buyer_holding_cost[:, :1], parts.min_shipment_size, most
    )

    to_make = np.maximum(to_be_made(shipped) - parts.vendor_stock, 0)
    most = parts.most_after_setup
    made = _cheapest_levels(to_make, parts.lot_cost, parts.vendor_holding_cost, parts.min_lot_size, most)

    lots, shipments = increments(made), increments(shipped)
    exists = (shipped >= need).all(axis=1) & (made >= to_make).all(axis=1)
    # Steps that are no larger than rounding would be taken for none.
    for steps in (lots, shipments):
        exists &= ((steps == 0) | (steps > parts.tolerance)).all(axis=1)
    return Paths(shipped, made + parts.vendor_stock, np.zeros(made.shape, dtype=bool), lots > 0), exists


def _cheapest_levels(
    due: np.ndarray, fixed_cost: np.ndarray, holding_cost: np.ndarray, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """The cheapest path of lots that keeps up with the rising levels `due`. It stays at 0 if there is none.

    Each lot covers whole periods, and comes in the first of them or, if that is closed, in the last open one.
    """
    count, periods = most.shape
    every = np.arange(count)
    date = np.maximum.accumulate(np.where(most > 0, np.arange(periods), 0), axis=1)
    most, fixed_cost = (np.take_along_axis(values, date, axis=1) for values in (most, fixed_cost))
    cost = np.where(due == 0, 0.0, np.inf)  # of meeting all that is due by each column
    first_covered = np.full(due.shape, -1)
    for end in range(1, periods + 1):
        lots = due[:, end, None] - due[:, :end]
        # Each unit is charged until the horizon. What it saves by being used is the same in every plan.
        totals = cost[:, :end] + fixed_cost[:, :end] + holding_cost * lots * (periods - date[:, :end])
        totals[(lots <= 0) | (lots < least) | (lots > most[:, :end])] = np.inf
        cost[:, end] = np.minimum(cost[:, end], totals.min(axis=1))
        first_covered[:, end] = np.where(np.isfinite(totals.min(axis=1)), totals.argmin(axis=1), -1)

    levels, last = np.zeros(due.shape), np.full(count, periods)
    clashes = np.zeros(count, dtype=bool)  # two lots in one period, which together would be too large
    while len(rows := every[first_covered[every, last] >= 0]):
        first = first_covered[rows, last[rows]]
        column = date[rows, first] + 1
        clashes[rows] |= levels[rows, column] > 0
        levels[rows, column] = due[rows, last[rows]]
        last[rows] = first
    return np.where(clashes[:, None], 0.0, np.maximum.accumulate(levels, axis=1))
