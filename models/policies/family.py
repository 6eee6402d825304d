"""What the solvers need to know about a shipment policy.

The symbols in this folder are those of `models/cost.py`. A lot W is sent in n shipments, whose `Shape` has
the lead a and the concentration c. Then cost − U = K·d/W + H·W/2, where K = A + n·F is the fixed cost of a
lot and the holding coefficient H is linear in a and c. Shipments may grow by at most the factor r.
"""

from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np

from ..bounds import least_holding, relaxed_cost
from ..cost import Shape, Terms
from ..rates import Number

ShapeChoice = Literal["none", "integer", "real"]


class Family(ABC):
    """The shapes that a policy allows. Methods that take `n` work on whole arrays too."""

    name: str
    choice: ShapeChoice = "none"
    """The kind of number that is left to choose about the shape once n is known."""
    ascending = True
    """Whether sizes never fall, and one more shipment raises neither a, c nor the largest share."""
    mixes_shapes = False
    """Whether the policy also allows every convex combination of two neighbours among its `shapes`."""

    def __reduce__(self) -> str | tuple[Any, ...]:
        """A built-in policy is told by its identity, so a pickle or a copy refers to its constant by name."""
        return self.name.upper()

    @abstractmethod
    def best_shape(self, n: Number, terms: Terms) -> Shape:
        """Returns the shape of n shipments that has the least H, ignoring the limits."""

    def shape_within_limits(self, n: np.ndarray, terms: Terms, upper_bound: np.ndarray, free: Shape) -> Shape:
        """Returns the cheapest shape of n shipments under the limits.

        Where no plan of n shipments costs `upper_bound` or less, any shape may be returned. `free` is the
        `best_shape`. The result grows no faster than that, since more growth would raise H and fit fewer
        lots.
        """
        return free

    def least_cost(self, n: np.ndarray, terms: Terms, holding: np.ndarray) -> np.ndarray:
        """Returns a lower bound on cost − U under the limits. `holding` is the H of `best_shape`."""
        return relaxed_cost(terms, n, holding)

    def free_n(self, terms: Terms) -> Number:
        """Returns the best n, ignoring the limits, where a formula proves it, and NaN elsewhere."""
        return terms.ratio * np.nan

    def free_shape(self, n: Number, terms: Terms) -> Shape:
        """Returns the best shape for an n that `free_n` gave."""
        return self.best_shape(n, terms)

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        """Returns lower bounds on H and on the largest shipment's share, which hold for every n."""
        return least_holding(terms), 0.0

    def special_cases(self) -> tuple["Family", ...]:
        """Returns the policies in which n fixes the shape and whose plans all belong to this one."""
        return (self,)

    def shapes(self, n: int, terms: Terms) -> Shape:
        """Returns every shape of n shipments, as arrays.

        It is only for policies whose shapes can be listed, and for those that mix the listed shapes.
        """
        return self.best_shape(np.array([float(n)]), terms)

    def shares(self, n: int, terms: Terms, growth: float, steps: float) -> np.ndarray:
        """Returns each shipment's share of the lot, when the first `steps` steps grow by `growth`."""
        weights = growth ** np.minimum(np.arange(n) - steps, 0.0)
        return weights / weights.sum()

    def head_length(self, steps: float) -> int | None:
        """Returns the number of shipments in the growing head, or None unless the policy chooses it."""
        return None

    @abstractmethod
    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines the constraints in `model.shape.rules` that tie a Pyomo model's shares to its n.

        New variables go in the block `model.shape`. `max_n` is the highest n that the model must allow, which
        matters only to a policy that has no formula in n. A built-in policy also takes a growth that is a
        variable.
        """

    def read_shape(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        """Returns the growth and the steps of the shape in a solved Pyomo model."""
        shape = self.best_shape(np.float64(n), terms)
        return float(shape.growth), float(shape.steps)


def quotient_rule(dividend: Number, divisor: Number, quotient: Number) -> Any:
    """Returns the equation dividend / divisor = quotient, multiplied out if the divisor can vary to 0."""
    return dividend / divisor == quotient if isinstance(divisor, float) else dividend == divisor * quotient


def log_growth(growth: Number) -> Number:
    """Returns ln(growth), kept above 0 so that the sums of geometric series hold at growth 1 too."""
    return np.maximum(np.log(growth), 1e-100)
