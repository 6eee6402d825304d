"""Policies that users define by listing relative sizes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..cost import Shape, Terms, shape_of
from ..errors import InputError, brief
from ..rates import Number
from .family import Family

MAX_LISTED = 10_000
"""Proving n means listing every count up to it, so the work grows with its square."""


class Policy(ABC):
    """The base of your own policy: set `name` and write `weights`."""

    name: str

    @abstractmethod
    def weights(self, n: int, growth: float) -> Sequence[float]:
        """The relative sizes of n shipments, in order: any n numbers above 0.

        `growth` is the factor by which the built-in policies grow from one shipment to the next.
        """


class Listed(Family):
    """A user's `Policy`, as the backends need it."""

    ascending = False

    def __init__(self, policy: Policy) -> None:
        self.policy, self.name = policy, getattr(policy, "name", type(policy).__name__)

    def shares(self, n: int, terms: Terms, growth: float, steps: float) -> np.ndarray:
        if n > MAX_LISTED:
            raise InputError(
                f"Proving the best plan of policy {self.name!r} means listing more than {MAX_LISTED:,} "
                "shipments a lot. Set max_shipments below that."
            )
        try:
            weights = np.array(self.policy.weights(n, float(terms.growth)), dtype=float)
        except OverflowError:
            weights = np.array([np.inf])
        if weights.shape != (n,) or not ((weights >= 0).all() and 0 < weights.sum() < np.inf):
            raise InputError(
                f"Policy {self.name!r} gave the weights {brief(weights.tolist())} for n = {n}. "
                f"Return {n} finite numbers above 0, or set max_shipments below {n}."
            )
        return weights / weights.sum()

    def _shape(self, n: int, terms: Terms) -> Shape:
        shares = self.shares(n, terms, np.nan, np.nan)
        if terms.growth < terms.ratio and (np.roll(shares, -1) > terms.growth * shares * (1 + 1e-9)).any():
            raise InputError(
                f"Policy {self.name!r} grows by more than {terms.growth:.6g} from one shipment to the next "
                f"for n = {n}, which breaks the service level. Keep to the growth that weights() is given."
            )
        return shape_of(shares, terms.ratio)

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        n, ratio, growth = np.broadcast_arrays(n, terms.ratio, terms.growth)
        shapes = [
            self._shape(int(count), terms._replace(ratio=g, growth=r))
            for count, g, r in zip(n.flat, ratio.flat, growth.flat, strict=True)
        ]
        return Shape(*np.array(shapes).T.reshape(len(Shape._fields), *n.shape))

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        """One binary variable for each n picks its shares from a table."""
        import pyomo.environ as pyo

        self.shares(most, terms, np.nan, np.nan)  # refuses at once if the table would be too long
        block, counts = model.shape, range(1, most + 1)
        shapes = self.best_shape(np.array(counts), terms)
        block.pick = pyo.Var(counts, within=pyo.Binary)
        for variable, values in (
            (1, np.ones(most)),
            (model.n, counts),
            (model.first_share, [self.shares(n, terms, np.nan, np.nan)[0] for n in counts]),
            (model.lead, shapes.lead),
            (model.concentration, shapes.concentration),
            (model.smallest_share, shapes.smallest),
            (model.largest_share, shapes.largest),
        ):
            block.rules.add(sum(float(values[n - 1]) * block.pick[n] for n in counts) == variable)
