"""What a part is charged for the line and the trucks, given what the other parts leave of them."""

from typing import NamedTuple

import numpy as np

from .parts import Loads, Parts, Score

SHORTFALL_PENALTY = 1e5
BACKLOG_PENALTY = 1e9
"""Penalties that put the aims in their order, in units of `Parts.cost_scale`."""
FORBIDDEN = 1e60
"""A penalty that nothing outweighs. It is finite, so that 0 times it is 0."""
SLACK = 1e-10
"""The share of a period, or of a truck, by which rounding may pass its capacity."""


class Charges(NamedTuple):
    """Arrays with a row a part and a column a period."""

    backlog_penalty: np.ndarray
    """For one period's mean demand that is short for a period. It has a single column."""
    shortfall_penalty: np.ndarray
    """Likewise."""
    line_price: np.ndarray
    """For each whole period of line time that is taken."""
    line_room: np.ndarray
    """The share of the period for which the line is free."""
    overtime_penalty: np.ndarray
    """For each whole period of line time beyond that."""
    crossing_penalty: np.ndarray
    """For carrying a run over into the next period."""
    has_truck: np.ndarray
    """Whether a truck leaves anyway."""
    truck_room: np.ndarray
    """The space that is free on such trucks."""
    overload_penalty: np.ndarray
    """For each unit of space beyond that."""
    extra_truck_cost: np.ndarray
    """For each further truck that the part's shipment needs."""

    @classmethod
    def alone(cls, parts: Parts) -> "Charges":
        """The charges of parts that have their lines and trucks to themselves."""
        zeros = np.zeros(parts.working.shape)
        return cls(
            backlog_penalty=BACKLOG_PENALTY * parts.cost_scale,
            shortfall_penalty=SHORTFALL_PENALTY * parts.cost_scale,
            line_price=zeros,
            line_room=parts.working,
            overtime_penalty=zeros,
            crossing_penalty=zeros,
            has_truck=zeros > 0,
            truck_room=zeros,
            overload_penalty=zeros,
            extra_truck_cost=zeros + parts.truck_cost,
        )

    def for_loads(self, loads: Loads, truck_capacity: np.ndarray) -> np.ndarray:
        """What each part pays for its loads over all periods, as a column."""
        overload = np.maximum(loads.space - self.truck_room, 0)
        trucks = np.maximum(trucks_for(overload, truck_capacity), ~self.has_truck)
        cost = (self.overload_penalty * overload + self.extra_truck_cost * trucks) * loads.shipments
        cost += self.overtime_penalty * np.maximum(loads.line_time - self.line_room - 2 * SLACK, 0)
        cost += self.line_price * loads.line_time + self.crossing_penalty * loads.crossings
        return cost.sum(axis=1, keepdims=True)

    def weigh(self, score: Score) -> np.ndarray:
        """The three aims as one number."""
        return score.cost + self.backlog_penalty * score.backlog + self.shortfall_penalty * score.shortfall


def trucks_for(load: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The trucks that a load fills or starts to fill. It is 0 where any load fits."""
    return np.ceil(load / capacity - SLACK)
