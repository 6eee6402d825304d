"""The dynamic program that finds each part's best path through a few candidate levels a period.

A state is a level shipped and a level made, and says whether a run is being carried over. Each period has
two stages: a shipment changes the first level, and then production changes the second. The cost of a step is
infinite if it breaks a rule, so every path that is found keeps them all.

The parts are the last axis of every array here, so that one NumPy call takes a step for all of them.
"""

from typing import NamedTuple

import numpy as np

from .charges import SLACK, Charges, trucks_for
from .parts import TIE_BREAK, Parts, Score, difference
from .paths import Paths


class Candidates(NamedTuple):
    """The levels that a path may take, by candidate, part and period, as in `Paths`.

    The first candidate of each kind is the level of the current path, so that no path found is worse.
    """

    shipped: np.ndarray
    made_idle: np.ndarray
    """Levels made, with no run carried into the period."""
    made_running: np.ndarray
    """Levels made, with a run carried into the period."""


def best_paths(parts: Parts, current: Paths, candidates: Candidates, charges: Charges) -> Paths:
    """The cheapest path of each part through the candidates, with shortages weighed in."""
    shipped = _by_period(candidates.shipped)
    production = _Production(parts, current, candidates, charges)
    made, idle = production.levels, production.idle
    shipping = _shipping_costs(parts, candidates.shipped, charges)
    holding = made * parts.vendor_holding[:, 0]
    holding[-1] /= 2  # with the others, this charges half a period for all that is made
    available = made + parts.tolerance[:, 0]

    value = np.full(
        (made.shape[1], shipped.shape[1], parts.count), np.inf
    )  # by level made, level shipped, part
    value[0, 0] = 0.0
    value[idle, 0] = np.where(parts.running[:, 0], 0.0, np.inf)
    before_shipping, before_making, making = [], [], []
    for period in range(parts.periods):
        before_shipping.append(value)
        value = (value[:, :, None] + shipping[period]).min(axis=1)
        np.putmask(value, shipped[period + 1] > available[period][:, None], np.inf)
        before_making.append(value)
        making.append(production.costs(period, value) + holding[period + 1])
        value = (value[:, None] + making[period][:, :, None]).min(axis=0)

    # The last run must have ended. From the best such state, follow the cheapest steps back.
    every = np.arange(parts.count)
    made_at, shipped_at = np.zeros((2, parts.periods + 1, parts.count), dtype=int)
    made_at[-1], shipped_at[-1] = np.divmod(
        value[:idle].reshape(-1, parts.count).argmin(axis=0), value.shape[1]
    )
    for period in reversed(range(parts.periods)):
        column = shipped_at[period + 1]
        values = before_making[period][:, column, every] + making[period][:, made_at[period + 1], every]
        made_at[period] = values.argmin(axis=0)
        values = before_shipping[period][made_at[period], :, every].T + shipping[period][:, column, every]
        shipped_at[period] = values.argmin(axis=0)

    periods = np.arange(parts.periods + 1)
    made_path = made[periods, made_at.T, every[:, None]]
    carried = np.ascontiguousarray(idle <= made_at.T)
    is_active = (made_path[:, 1:] - made_path[:, :-1] > parts.tolerance) | carried[:, 1:]
    shipped_path = shipped[periods, shipped_at.T, every[:, None]]
    found = Paths(shipped_path, made_path, carried, is_active & ~carried[:, :-1])
    lost = np.flatnonzero(~np.isfinite(value[:idle].min(axis=(0, 1))))  # only rounding can cause this
    found = Paths(*(np.ascontiguousarray(field) for field in found))
    found.put(lost, current.take(lost))
    return found


def _by_period(values: np.ndarray) -> np.ndarray:
    """Turn the axes (candidate, part, period) into (period, candidate, part)."""
    return np.ascontiguousarray(values.transpose(2, 0, 1))


def _shipping_costs(parts: Parts, candidates: np.ndarray, charges: Charges) -> np.ndarray:
    """By period, level before, level after and part: the cost of the shipment, and of the buyer's stock."""

    def spread(values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(values.T)[:, None, None]

    levels, tolerance = _by_period(candidates), spread(parts.tolerance)
    size = levels[1:, None] - levels[:-1, :, None]
    cost = spread(parts.shipment_cost) + spread(parts.unit_cost) * size
    if parts.truck_cost.any():
        overload = np.maximum(spread(parts.space) * size - spread(charges.truck_room), 0)
        trucks = np.maximum(trucks_for(overload, spread(parts.truck_capacity)), spread(~charges.has_truck))
        cost += spread(charges.overload_penalty) * overload + spread(charges.extra_truck_cost) * trucks
    most = spread(np.where(parts.may_ship, parts.max_shipment, 0))
    np.putmask(cost, (size < spread(parts.min_shipment) - tolerance) | (size > most + tolerance), np.inf)
    np.putmask(cost, np.abs(size) <= tolerance, 0.0)

    score = parts.score_levels(candidates[:, :, 1:])
    against_current = difference(score, Score(*(aim[0] for aim in score)))
    cost += _by_period(charges.weigh(against_current))[:, None]
    return cost


class _Production:
    """The cost of each step from one level made to the next. The idle states come before the running ones."""

    def __init__(self, parts: Parts, current: Paths, candidates: Candidates, charges: Charges) -> None:
        self.parts, self.current, self.charges = parts, current, charges
        self.idle = len(candidates.made_idle)
        self.levels = _by_period(np.concatenate([candidates.made_idle, candidates.made_running]))
        self.tolerance = parts.tolerance[:, 0]
        is_idle = (np.arange(self.levels.shape[1]) < self.idle)[:, None, None]

        self.full_rate = np.ascontiguousarray((parts.rate * parts.working).T)
        setup_loss = np.where(is_idle, parts.rate * parts.setup_time, 0)  # in units that could have been made
        most = parts.rate * parts.working - setup_loss + parts.tolerance
        self.most = _by_period(np.where(is_idle & (parts.working == 0), -np.inf, most))[:, :, None]
        setup_cost = parts.lot_cost + charges.line_price * parts.setup_time
        self.fixed_cost = _by_period(np.where(is_idle, setup_cost, 0.0))[:, :, None]
        self.price = np.ascontiguousarray((charges.line_price / parts.rate).T)
        crossing = charges.crossing_penalty + TIE_BREAK * parts.cost_scale
        self.crossing_cost = np.ascontiguousarray(np.where(parts.carry_over, crossing, np.inf).T)

        self.shares_line = charges.overtime_penalty.any()
        self.room = _by_period(parts.rate * (charges.line_room + SLACK) - setup_loss)[:, :, None]
        self.overtime_penalty = np.ascontiguousarray((charges.overtime_penalty / parts.rate).T)

        self.has_lot_limits = ((parts.min_lot > 0) | np.isfinite(parts.max_lot))[:, 0]
        # The levels between which each state's run must end. One that is running today has met its least.
        self.least_end = self.levels[0].copy()
        self.most_end = self.levels[0] + parts.max_lot[:, 0]

    def costs(self, period: int, value: np.ndarray) -> np.ndarray:
        """By level before, level after and part. It is called for each period in turn."""
        idle, tolerance = self.idle, self.tolerance
        quantity = self.levels[period + 1] - self.levels[period][:, None]
        cost = np.where(
            (quantity < -tolerance) | (quantity > self.most[period]), np.inf, self.fixed_cost[period]
        )
        if self.shares_line:
            cost += np.maximum(quantity - self.room[period], 0) * self.overtime_penalty[period]
            cost += quantity * self.price[period]
        cost[:, idle:] += self.crossing_cost[period]
        cost[idle:, idle:][quantity[idle:, idle:] < self.full_rate[period] - tolerance] = np.inf
        if self.has_lot_limits.any():
            self._keep_lot_limits(period, cost, value)
        cost[:idle, :idle][np.abs(quantity[:idle, :idle]) <= tolerance] = 0.0
        return cost

    def _keep_lot_limits(self, period: int, cost: np.ndarray, value: np.ndarray) -> None:
        """Forbid lots that are too large or too small.

        A running state must know where its lot began, so only its cheapest way in is kept.
        """
        idle, before, after = self.idle, self.levels[period], self.levels[period + 1]
        self.least_end[:idle] = before[:idle] + self.parts.min_lot[:, 0]
        self.most_end[:idle] = before[:idle] + self.parts.max_lot[:, 0]
        np.putmask(cost, after > (self.most_end + self.tolerance)[:, None], np.inf)
        cost[:, :idle][after[:idle] < (self.least_end - self.tolerance)[:, None]] = np.inf

        origin = (value.min(axis=1)[:, None] + cost[:, idle:]).argmin(axis=0)
        origin[0] = idle * self.current.carried[:, period]  # the current path must stay open
        is_other_way = np.arange(len(before))[:, None, None] != origin
        cost[:, idle:][is_other_way & self.has_lot_limits] = np.inf
        every = np.arange(self.parts.count)
        self.least_end[idle:] = self.least_end[origin, every]
        self.most_end[idle:] = self.most_end[origin, every]
