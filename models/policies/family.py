"""What the backends need to know about a shipment policy."""

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np

from ..bounds import least_holding, relaxed_cost
from ..cost import Shape, Terms
from ..rates import Number

Choice = Literal["none", "integer", "real"]


class Family(ABC):
    """The schedules that a policy allows. Methods that take `n` work on whole arrays."""

    name: str
    choice: Choice = "none"
    """What is left to choose about the shape once n is known."""
    ascending = True
    """Sizes never fall, and one more shipment raises neither a, c nor the largest share."""
    mixes = False
    """Its schedules are those of `shapes` and every mix of two neighbours among them."""

    @abstractmethod
    def best_shape(self, n: Number, terms: Terms) -> Shape:
        """The shape of n shipments with the least H, limits aside."""

    def shape_within_limits(self, n: np.ndarray, terms: Terms, ceiling: np.ndarray, free: Shape) -> Shape:
        """The cheapest shape under the limits. It may be any shape if n cannot be the best count.

        It grows no more than `free`, the best without limits: more would raise H and fit fewer lots.
        """
        return free

    def least_cost(self, n: np.ndarray, terms: Terms, holding: np.ndarray) -> np.ndarray:
        """A floor on cost − U under the limits, given the H of `best_shape`."""
        return relaxed_cost(terms, n, holding)

    def free_n(self, terms: Terms) -> Number:
        """The best n, limits aside, where a formula proves it. NaN elsewhere."""
        return terms.ratio * np.nan

    def free_shape(self, n: Number, terms: Terms) -> Shape:
        """The shape that goes with `free_n`."""
        return self.best_shape(n, terms)

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        """Lower bounds, over every n, on H and on the largest share."""
        return least_holding(terms), 0.0

    def special_cases(self) -> tuple["Family", ...]:
        """Policies without a choice whose plans all belong to this one."""
        return (self,)

    def shapes(self, n: int, terms: Terms) -> Shape:
        """Every shape of n shipments, as arrays. Only if they can be listed, or if the policy `mixes`."""
        return self.best_shape(np.array([float(n)]), terms)

    def shares(self, n: int, terms: Terms, growth: float, steps: float) -> np.ndarray:
        """Each shipment's share of the lot."""
        weights = growth ** np.minimum(np.arange(n) - steps, 0.0)
        return weights / weights.sum()

    def head_length(self, steps: float) -> int | None:
        """The number of shipments in the growing head, where the policy chooses it."""
        return None

    @abstractmethod
    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        """Tie `model.n` to the model's shares, with new parts in the block `model.shape`.

        `most` is the highest n that is needed, for a policy that has no formula in n.
        """

    def read(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        """The growth and steps of a solved model."""
        shape = self.best_shape(np.float64(n), terms)
        return float(shape.growth), float(shape.steps)


def log_growth(growth: Number) -> Number:
    """ln(growth), kept above 0 so that the sums of geometric series hold at growth 1 too."""
    return np.maximum(np.log(growth), 1e-100)
