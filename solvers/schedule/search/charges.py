"""What a part is charged for the line and the trucks, given what the other parts leave of them."""

from typing import NamedTuple

import numpy as np

from .parts import Parts

FORBIDDEN = 1e60
"""A penalty that nothing outweighs. It is finite, so that 0 times it is 0."""
SLACK = 1e-10
"""The share of a period, or of a truck, by which rounding may pass its capacity."""


class Charges(NamedTuple):
    """Arrays with a row a part and a column a period."""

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
        return cls(parts.working, zeros, zeros, zeros > 0, zeros, zeros, zeros + parts.truck_cost)


def trucks_for(load: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The trucks that a load fills or starts to fill. It is 0 where any load fits."""
    return np.ceil(load / capacity - SLACK)
