"""What each step of a path costs. Scoring a path and the dynamic program both add up these functions.

Their arguments are by part and period. They may have further axes, if those of `parts` are made to match.
"""

from typing import Any, NamedTuple

import numpy as np

from .....models.schedule.aims import Aims
from .parts import PartArrays
from .paths import Paths, increments

SHORTFALL_PENALTY, BACKLOG_PENALTY, FIRM_PENALTY = 1e5, 1e9, 1e13
"""Penalties that put the aims in their order, in units of `cost_scale`."""
FORBIDDEN = 1e60
"""A penalty that nothing outweighs. It is finite, so that 0 times it is 0."""
SLACK = 1e-10
"""The share of a period, or of a truck, by which rounding may pass its capacity."""


def shipping_cost(parts: PartArrays, size: np.ndarray, ships: np.ndarray | bool) -> np.ndarray:
    cost = parts.shipment_cost * ships + parts.unit_cost * size
    return _with_change(cost, parts.shipped_change_price, parts.previous_shipped, size)


def making_cost(parts: PartArrays, quantity: np.ndarray, set_up: np.ndarray | bool) -> np.ndarray:
    """With the holding of what is made, for half of its own period."""
    cost = parts.lot_cost * set_up + parts.vendor_holding_cost / 2 * quantity
    return _with_change(cost, parts.made_change_price, parts.previous_made, quantity)


def _with_change(
    cost: np.ndarray, price: np.ndarray, previous: np.ndarray, quantity: np.ndarray
) -> np.ndarray:
    """With the price of differing from the previous quantity, less that of doing nothing."""
    return cost + price * (np.abs(quantity - previous) - previous) if price.any() else cost


def line_time(parts: PartArrays, quantity: np.ndarray, set_up: np.ndarray | bool) -> np.ndarray:
    return quantity / parts.production_rate + parts.setup_time * set_up


def vendor_stock_cost(parts: PartArrays, level: np.ndarray) -> np.ndarray:
    """For the level made by a period's start. The level shipped saves as much."""
    return parts.vendor_holding_cost * level


def buyer_stock_aims(parts: PartArrays, shipped: np.ndarray) -> Aims:
    """The shortages and the holding cost, if this level has been shipped by the period's end."""
    stock = shipped - parts.due
    on_hand = np.maximum(stock, 0)
    missing = -stock, parts.safe - parts.due - on_hand
    backlog, shortfall = (np.where(one > parts.tolerance, one, 0) * parts.shortage_weight for one in missing)
    cost = parts.buyer_holding_cost * (on_hand + np.maximum(stock + parts.demand, 0)) / 2
    cost += parts.urgency * (backlog + shortfall) - vendor_stock_cost(parts, shipped)
    return Aims(0 * cost, backlog, shortfall, cost)


def firm_missed(parts: PartArrays, firm: np.ndarray, quantity: np.ndarray) -> np.ndarray:
    """What is missing of a firm quantity, in periods of demand. No step is allowed to exceed one."""
    return np.where(firm - quantity > parts.tolerance, (firm - quantity) / parts.usage, 0)


def aims_of(parts: PartArrays, paths: Paths) -> Aims:
    """Each part's aims over all periods, as columns, without the trucks and what no path can change."""
    sizes, quantities = increments(paths.shipped), increments(paths.made)
    _, backlog, shortfall, cost = buyer_stock_aims(parts, paths.shipped[:, 1:])
    cost += shipping_cost(parts, sizes, sizes > parts.tolerance)
    cost += making_cost(parts, quantities, paths.set_up) + vendor_stock_cost(parts, paths.made[:, :-1])
    missed = firm_missed(parts, parts.firm_shipped, sizes) + firm_missed(parts, parts.firm_made, quantities)
    return Aims(*(aim.sum(axis=1, keepdims=True) for aim in (missed, backlog, shortfall, cost)))


class Loads(NamedTuple):
    """What is taken in each period: by each part, or by all the parts of each line or vendor."""

    line_time: np.ndarray
    carry_overs: np.ndarray  # the runs that go on into the next period
    space: np.ndarray
    shipments: np.ndarray


def loads_of(parts: PartArrays, paths: Paths) -> Loads:
    sizes, time = increments(paths.shipped), line_time(parts, increments(paths.made), paths.set_up)
    return Loads(time, 1.0 * paths.carried[:, 1:], parts.space * sizes, 1.0 * (sizes > parts.tolerance))


class SharingCosts(NamedTuple):
    """What each part pays for shortage, its line and its trucks, given what the other parts leave of them."""

    backlog_penalty: np.ndarray  # for a period's mean demand that is short for a period; a single column
    shortfall_penalty: np.ndarray
    line_price: np.ndarray  # for each whole period of line time that is taken
    line_room: np.ndarray  # the share of the period for which the line is free
    overtime_penalty: np.ndarray  # for each whole period of line time beyond that
    carry_over_penalty: np.ndarray
    has_truck: np.ndarray  # whether a truck leaves anyway
    truck_room: np.ndarray  # the space that is free on such trucks
    overload_penalty: np.ndarray  # for each unit of space beyond that
    extra_truck_cost: np.ndarray  # for each further truck that the part's shipment needs

    @classmethod
    def alone(cls, parts: PartArrays) -> "SharingCosts":
        """Those of parts that have their lines and trucks to themselves."""
        zeros = np.zeros(parts.demand.shape)
        return cls(*[zeros] * len(cls._fields))._replace(
            backlog_penalty=BACKLOG_PENALTY * parts.cost_scale / parts.importance,
            shortfall_penalty=SHORTFALL_PENALTY * parts.cost_scale / parts.importance,
            line_room=parts.line_capacity,
            has_truck=zeros > 0,
            extra_truck_cost=zeros + parts.truck_cost,
        )

    def of_line_time(self, time: np.ndarray) -> np.ndarray:
        return np.maximum(time - (self.line_room + SLACK), 0) * self.overtime_penalty + self.line_price * time

    def of_shipment(self, space: np.ndarray, truck_capacity: np.ndarray) -> np.ndarray:
        overload = np.maximum(space - self.truck_room, 0)
        trucks = np.maximum(trucks_for(overload, truck_capacity), ~self.has_truck)
        return self.overload_penalty * overload + self.extra_truck_cost * trucks

    def of_loads(self, loads: Loads, truck_capacity: np.ndarray) -> np.ndarray:
        """Over all periods, as a column."""
        cost = self.of_shipment(loads.space, truck_capacity) * loads.shipments
        cost += self.of_line_time(loads.line_time) + self.carry_over_penalty * loads.carry_overs
        return cost.sum(axis=1, keepdims=True)

    def weigh(self, aims: Aims, cost_scale: Any) -> np.ndarray:
        """The aims as one number."""
        shortage = self.backlog_penalty * aims.backlog + self.shortfall_penalty * aims.shortfall
        return aims.cost + shortage + FIRM_PENALTY * cost_scale * aims.firm_missed


def trucks_for(load: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The trucks that a load fills or starts to fill. It is 0 where any load fits."""
    return np.ceil(load / capacity - SLACK)
