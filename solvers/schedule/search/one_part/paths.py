"""A schedule in cumulative quantities, which is how the search sees it."""

from typing import NamedTuple

import numpy as np

from .....models.schedule.plant import Plant


class Paths(NamedTuple):
    """The paths of some parts through the periods, a row a part.

    A "level" is a cumulative quantity. All but `set_up` have a column for the start of each period, and one
    more for the end of the last.
    """

    shipped: np.ndarray
    """The level that has been shipped in earlier periods."""
    made: np.ndarray
    """The level that has been made in earlier periods, the vendor's opening stock included."""
    carried: np.ndarray
    """Whether a run goes on into the period."""
    set_up: np.ndarray

    @classmethod
    def idle(cls, plant: Plant) -> "Paths":
        """Nothing is made and nothing shipped, which breaks no rule."""
        zeros = np.zeros((plant.parts, plant.periods + 1))
        return cls(zeros, zeros + plant.vendor_stock[:, None], zeros > 0, zeros[:, 1:] > 0)

    def take(self, rows: np.ndarray) -> "Paths":
        return Paths(*(field[rows] for field in self))

    def copy(self) -> "Paths":
        return Paths(*(field.copy() for field in self))

    def put(self, rows: np.ndarray, other: "Paths") -> None:
        """Overwrite these rows with the other paths."""
        for field, values in zip(self, other, strict=True):
            field[rows] = values


def increments(levels: np.ndarray) -> np.ndarray:
    """What is added in each period."""
    return levels[:, 1:] - levels[:, :-1]
