"""The dynamic program that finds each part's best path through a few candidate levels a period.

A state is a level shipped and a level made, and says whether a run is being carried over. Each period has
two stages: a shipment changes the first level, and then production changes the second. The cost of a step is
infinite if it breaks a rule, so every path that is found keeps them all.

The parts are the first axis of every array here, so that one NumPy call takes a step for all of them.
"""

from typing import NamedTuple

import numpy as np

from . import costs
from .costs import FIRM_PENALTY, SharingCosts
from .parts import TIE_BREAK, PartArrays
from .paths import Paths, take, with_rows

FOR_STEPS = np.s_[:, :, None, None]
"""Adds the axes of the level before a step, and of the level after it."""


class CandidateLevels(NamedTuple):
    """The levels that a path may take, by candidate, part and period, as in `Paths`.

    The first candidate of each kind is the level of the current path, so that no path found is worse.
    """

    shipped: np.ndarray
    made_idle: np.ndarray  # with no run carried into the period
    made_running: np.ndarray


@np.errstate(invalid="ignore")  # BLAS multiplies an infinite cost by the zeros that pad its registers
def best_paths(parts: PartArrays, current: Paths, levels: CandidateLevels, sharing: SharingCosts) -> Paths:
    """The cheapest path of each part through the candidates, with shortages weighed in."""
    idle, every, all_made = len(levels.made_idle), np.arange(parts.count), np.concatenate(levels[1:])
    shipped, made = (np.ascontiguousarray(one.transpose(1, 2, 0)) for one in (levels.shipped, all_made))
    for_steps = parts.take(FOR_STEPS), take(sharing, FOR_STEPS)
    shipping, making = _shipping_costs(*for_steps, shipped), _making_costs(*for_steps, made, idle)
    stock = costs.buyer_stock_aims(parts, levels.shipped[:, :, 1:])
    at_buyer = sharing.weigh(stock.less(take(stock, 0)), parts.cost_scale).transpose(1, 2, 0)
    at_vendor = costs.vendor_stock_cost(parts, all_made[:, :, :-1]).transpose(1, 2, 0)
    of_state = _outer_sum(at_vendor, at_buyer)  # between the two stages, by level made and level shipped
    np.putmask(of_state, _outer_sum(-made[:, :-1], shipped[:, 1:]) > for_steps[0].tolerance, np.inf)
    lot_limits = _LotLimits(parts, current, made, idle)

    value = np.full(of_state[:, 0].shape, np.inf)
    value[:, 0, 0], value[parts.running[:, 0], idle : idle + 1, 0] = 0.0, 0.0
    before_shipping, before_making = [], []
    for period in range(parts.periods):
        before_shipping.append(value)
        before_making.append(value := _min_plus(value, shipping[:, period]) + of_state[:, period])
        lot_limits.keep(period, making[:, period], value)
        value = _min_plus(making[:, period].swapaxes(1, 2), value)

    # The last run must have ended. From the best such state, follow the cheapest steps back.
    ends = value[:, :idle].reshape(parts.count, -1)
    made_at, shipped_at = np.zeros((2, parts.periods + 1, parts.count), dtype=int)
    made_at[-1], shipped_at[-1] = np.divmod(ends.argmin(axis=1), len(levels.shipped))
    for t in reversed(range(parts.periods)):
        row, column = made_at[t + 1], shipped_at[t + 1]
        made_at[t] = row = (before_making[t][every, :, column] + making[every, t, :, row]).argmin(axis=1)
        shipped_at[t] = (before_shipping[t][every, row] + shipping[every, t, :, column]).argmin(axis=1)

    rows, times = every[:, None], np.arange(parts.periods + 1)
    made_path, carried = made[rows, times, made_at.T], idle <= made_at.T
    is_active = (np.diff(made_path) > parts.tolerance) | carried[:, 1:]
    found = Paths(shipped[rows, times, shipped_at.T], made_path, carried, is_active & ~carried[:, :-1])
    lost = np.flatnonzero(~np.isfinite(ends.min(axis=1)))  # only rounding can cause this
    return with_rows(found, lost, take(current, lost))


def _outer_sum(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """rows[..., i] + columns[..., j]. For axes this short, (x, 1)·(1, y) is far faster than broadcasting."""
    left, right = (np.empty((*one.shape[:-1], 2, one.shape[-1])) for one in (rows, columns))
    left[..., 0, :], left[..., 1, :], right[..., 0, :], right[..., 1, :] = rows, 1.0, 1.0, columns
    return left.swapaxes(-1, -2) @ right


def _min_plus(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """By part, i and j, the least over k of left[part, i, k] + right[part, k, j]."""
    return _outer_sum(left.transpose(2, 0, 1), right.swapaxes(0, 1)).min(axis=0)


def _shipping_costs(parts: PartArrays, sharing: SharingCosts, levels: np.ndarray) -> np.ndarray:
    """By part, period, level before and level after."""
    size, tolerance = _outer_sum(-levels[:, :-1], levels[:, 1:]), parts.tolerance
    cost = costs.shipping_cost(parts, size, ships=True)
    if parts.truck_cost.any():
        cost += sharing.of_shipment(parts.space * size, parts.truck_capacity)
    least, most = parts.min_shipment_size - tolerance, parts.largest_shipment + tolerance
    np.putmask(cost, (size < least) | (size > most), np.inf)
    np.putmask(cost, np.abs(size) <= tolerance, 0.0)
    if (parts.firm_shipped > 0).any():
        cost += FIRM_PENALTY * parts.cost_scale * costs.firm_missed(parts, parts.firm_shipped, size)
    return cost


def _making_costs(parts: PartArrays, sharing: SharingCosts, levels: np.ndarray, idle: int) -> np.ndarray:
    """Likewise. The first `idle` levels have no run carried over, so making from one needs a set-up."""
    quantity, tolerance = _outer_sum(-levels[:, :-1], levels[:, 1:]), parts.tolerance
    cost = np.empty(quantity.shape)
    after_setup = np.where(parts.may_set_up, parts.most_after_setup, -np.inf)
    for rows, set_up, most in ((np.s_[:idle], True, after_setup), (np.s_[idle:], False, parts.most_made)):
        made, block = quantity[:, :, rows], cost[:, :, rows]
        block[:] = costs.making_cost(parts, made, set_up)
        if sharing.overtime_penalty.any() or sharing.line_price.any():
            block += sharing.of_line_time(costs.line_time(parts, made, set_up))
        block[(made < -tolerance) | (made > most + tolerance)] = np.inf
    carrying = sharing.carry_over_penalty + TIE_BREAK * parts.cost_scale
    cost[..., idle:] += np.where(parts.carry_over, carrying, np.inf)
    through, resting = np.s_[..., idle:, idle:], np.s_[..., :idle, :idle]
    cost[through][quantity[through] < parts.production_rate * parts.line_capacity - tolerance] = np.inf
    cost[resting][np.abs(quantity[resting]) <= tolerance] = 0.0
    if (parts.firm_made > 0).any():
        cost += FIRM_PENALTY * parts.cost_scale * costs.firm_missed(parts, parts.firm_made, quantity)
    return cost


class _LotLimits:
    """Forbids lots that are too large or too small, period by period.

    A running state must know where its lot began, so only its cheapest way in is kept.
    """

    def __init__(self, parts: PartArrays, current: Paths, levels: np.ndarray, idle: int) -> None:
        self.rows = np.flatnonzero((parts.min_lot_size > 0) | np.isfinite(parts.max_lot_size))
        self.levels, self.carried, self.idle = levels[self.rows], current.carried[self.rows], idle
        self.tolerance = parts.tolerance[self.rows, :, None]
        self.limits = np.stack([parts.min_lot_size[self.rows], parts.max_lot_size[self.rows]])
        # The levels between which each state's run must end. One that is running today has met its least.
        self.ends = np.stack([self.levels[:, 0], self.levels[:, 0] + self.limits[1]])

    def keep(self, period: int, making: np.ndarray, value: np.ndarray) -> None:
        if not len(self.rows):
            return
        idle, cost = self.idle, making[self.rows]
        before, after = self.levels[:, period, :, None], self.levels[:, period + 1, None]
        self.ends[:, :, :idle] = before[:, :idle, 0] + self.limits
        is_barred = after > self.ends[1, :, :, None] + self.tolerance
        is_barred[:, :, :idle] |= after[:, :, :idle] < self.ends[0, :, :, None] - self.tolerance
        is_barred[:, :idle, :idle] &= np.abs(after[:, :, :idle] - before[:, :idle]) > self.tolerance
        np.putmask(cost, is_barred, np.inf)
        origin = (value[self.rows].min(axis=2, keepdims=True) + cost[:, :, idle:]).argmin(axis=1)
        origin[:, :1] = idle * self.carried[:, period, None]  # the current path must stay open
        cost[:, :, idle:][np.arange(cost.shape[1])[:, None] != origin[:, None]] = np.inf
        self.ends[:, :, idle:] = self.ends[:, np.arange(len(origin))[:, None], origin]
        making[self.rows] = cost
