"""The best quantities for the set-ups of one line, by a linear programme.

A part that is planned by itself never gives up line time to another. This moves time between all of them.
"""

from typing import NamedTuple

import numpy as np

from ..one_part.earliest import shipments_up_to
from ..one_part.levels import without_safety_stock
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths
from ..one_part.tuning import Tuning
from ..one_part.windows import NeededLevels, at_least


class _Runs(NamedTuple):
    """When each part is on the line, as in `Paths`, and the least and the most that it then makes."""

    carried: np.ndarray
    set_up: np.ndarray
    least: np.ndarray
    most: np.ndarray


def fitted_to_line(parts: PartArrays, needed: NeededLevels, paths: Paths, tuning: Tuning) -> Paths | None:
    """Paths for the parts of one line that keep its rules and have no other runs than these, if any do.

    What is made avoids backlog first and shortfall next. After that it keeps the shipments as they are,
    or the lots where a change has a price.
    """
    runs = _runs_of(parts, paths)
    due = np.minimum(at_least(without_safety_stock(parts), parts.firm_shipped), needed.shipped)
    wanted = np.maximum(paths.shipped, needed.shipped)
    weight = parts.shortage_weight * parts.usage
    worths = [weight / (weight.max() or 1)] * 2 + [np.ones(weight.shape)]
    prices = np.array([price * worth for price, worth in zip(tuning.fitting_prices, worths, strict=True)])
    targets = np.array([due, needed.shipped, wanted])[:, :, 2:] - parts.vendor_stock
    targets[2] = np.where(parts.change_share[:, 1:] > 0, paths.made[:, 1:-1] - parts.vendor_stock, targets[2])
    quantities = _best_quantities(parts, runs, targets / parts.usage, prices[:, :, 1:])
    if quantities is None:
        return None
    quantities = np.clip(np.where(quantities > parts.tolerance, quantities, 0), runs.least, runs.most)
    made, carried = parts.vendor_stock + np.pad(quantities.cumsum(axis=1), ((0, 0), (1, 0))), runs.carried
    for period in reversed(
        range(parts.periods)
    ):  # a run ends with the last period in which it makes anything
        carried[:, period] &= (quantities[:, period] > 0) | carried[:, period + 1]
    set_up = runs.set_up & ((quantities > 0) | carried[:, 1:])
    return Paths(shipments_up_to(parts, wanted[:, 1:], made), made, carried, set_up)


def _runs_of(parts: PartArrays, paths: Paths) -> _Runs:
    """Of the runs that cross one boundary between periods, all but the first are set up again."""
    carried = paths.carried & (paths.carried.cumsum(axis=0) == 1)
    set_up = paths.set_up | (paths.carried & ~carried)[:, :-1] & parts.may_set_up
    for period in range(parts.periods):
        carried[:, period + 1] &= set_up[:, period] | carried[:, period]
    full_rate = carried[:, :-1] * carried[:, 1:] * parts.production_rate * parts.line_capacity
    most = np.where(set_up, parts.most_after_setup, parts.most_made * carried[:, :-1])
    return _Runs(carried, set_up, np.fmax(full_rate, parts.firm_made), most)


def _best_quantities(
    parts: PartArrays, runs: _Runs, targets: np.ndarray, prices: np.ndarray
) -> np.ndarray | None:
    """What to make, by part and period, so that the gaps below the targets and the holding cost least.

    Targets are totals made in periods of demand, by kind, part and period. The programme has a variable for
    that total in each cell, which is a part and a period in which it is on the line, and one for each gap.
    """
    from scipy import optimize, sparse  # which are slow to load

    is_cell = runs.set_up | runs.carried[:, :-1]
    room = parts.line_capacity[0] - (runs.set_up * parts.setup_time).sum(axis=0)
    if not is_cell.any() or (runs.least > runs.most).any() or (room < 0).any():
        return None
    part, period = np.nonzero(is_cell)
    cells, usage = len(part), parts.usage[part, 0]

    def sums(row_of_cell: np.ndarray, rows: int) -> "sparse.coo_array":
        return sparse.coo_array((np.ones(cells), (row_of_cell, np.arange(cells))), shape=(rows, cells))

    is_first = np.diff(part, prepend=-1) != 0
    identity = sparse.eye_array(cells, format="csr")
    quantity = identity - sparse.diags_array(1.0 * ~is_first) @ sparse.eye_array(cells, k=-1)
    time = sums(period, parts.periods) @ sparse.diags_array(usage / parts.production_rate[part, 0]) @ quantity
    starts = runs.set_up[is_cell] | is_first
    lot = sums(starts.cumsum() - 1, starts.sum()) @ quantity
    least_lot = parts.min_lot_size[part, 0] * runs.set_up[is_cell] / usage
    latest_cell = np.where(is_cell.cumsum(axis=1) > 0, is_cell.cumsum().reshape(is_cell.shape) - 1, -1)[
        :, :-1
    ]
    has_gap = (targets > 0) & (latest_cell >= 0)
    total = identity[np.broadcast_to(latest_cell, has_gap.shape)[has_gap]]
    rows = [
        ([quantity, None], runs.least[is_cell] / usage, runs.most[is_cell] / usage),
        ([time, None], 0 * room, room),
        ([lot, None], least_lot[starts], (parts.max_lot_size[part, 0] / usage)[starts]),
        ([total, sparse.eye_array(has_gap.sum())], targets[has_gap], targets[has_gap] + np.inf),
    ]
    blocks, lower, upper = zip(*rows, strict=True)
    holding = parts.vendor_holding_cost[part, 0] * usage
    costs = quantity.T @ (holding / holding.max() * (parts.periods - period)), prices[has_gap]
    constraints = sparse.block_array(blocks), np.concatenate(lower), np.concatenate(upper)
    result = optimize.milp(np.concatenate(costs), constraints=constraints)
    if not result.success:
        return None
    quantities = np.zeros(is_cell.shape)
    quantities[is_cell] = quantity @ result.x[:cells] * usage
    return quantities
