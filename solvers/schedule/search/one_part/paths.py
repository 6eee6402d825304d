"""A schedule in cumulative quantities, which is how the search sees it."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from .....models.schedule.plant import Decisions
from .parts import PartArrays

Arrays = TypeVar("Arrays", bound=tuple)


class Paths(NamedTuple):
    """The paths of some parts through the periods, a row a part.

    A "level" is a cumulative quantity. All but `set_up` have a column for the start of each period, and one
    more for the end of the last.
    """

    shipped: np.ndarray  # in earlier periods
    made: np.ndarray  # in earlier periods, the vendor's opening stock included
    carried: np.ndarray  # whether a run goes on into the period
    set_up: np.ndarray

    @classmethod
    def of(cls, parts: PartArrays, decisions: Decisions, carried: np.ndarray) -> "Paths":
        made, shipped = (np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in decisions[:2])
        return cls(shipped, made + parts.vendor_stock, np.pad(carried, ((0, 0), (0, 1))), decisions.set_up)

    def decisions(self, parts: PartArrays) -> Decisions:
        """The quantities of each period, cleared of rounding errors."""
        made, shipped, pack = increments(self.made), increments(self.shipped), parts.pack_size
        full_rate = parts.production_rate * parts.line_capacity
        made = np.where(made > parts.tolerance, np.minimum(made, full_rate), 0.0)
        made = np.where(self.carried[:, :-1] & self.carried[:, 1:], full_rate, made)
        shipped = np.where(pack > 0, np.round(shipped / np.where(pack > 0, pack, 1.0)) * pack, shipped)
        return Decisions(made, np.where(shipped > parts.tolerance, shipped, 0.0), self.set_up)


def take(arrays: Arrays, index: Any) -> Arrays:
    """A named tuple of arrays, with each indexed alike."""
    return type(arrays)(*(values[index] for values in arrays))


def with_rows(arrays: Arrays, rows: np.ndarray, others: Arrays) -> Arrays:
    """A copy with these rows overwritten. Nothing is changed in place, where Ctrl-C could leave it torn."""
    copy = type(arrays)(*(values.copy() for values in arrays))
    for values, new in zip(copy, others, strict=True):
        values[rows] = new
    return copy


def increments(levels: np.ndarray) -> np.ndarray:
    """What is added in each period."""
    return levels[:, 1:] - levels[:, :-1]
