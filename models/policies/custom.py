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
"""The highest n that is listed. A proof lists every lower n too, so the work grows with its square."""


class Policy(ABC):
    """The base of your own policy: set `name` and write `weights`."""

    name: str

    @abstractmethod
    def weights(self, n: int, growth: float) -> Sequence[float]:
        """The relative sizes of n shipments, in order: any n numbers above 0.

        `growth` is the factor by which the built-in policies grow from one shipment to the next.
        """


class Listed(Family):
    """Adapts a user's `Policy` to the solvers, by listing its weights for each n that they ask about."""

    ascending = False

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.name = getattr(policy, "name", type(policy).__name__)

    def __reduce__(self) -> tuple[Any, ...]:
        return Listed, (self.policy,)

    def shares(self, n: int, terms: Terms, growth: float = np.nan, steps: float = np.nan) -> np.ndarray:
        """Returns the user's weights, checked and scaled to sum to 1. `growth` and `steps` are not used."""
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
        """Returns the shape of n shipments, and refuses one that grows faster than a service level allows."""
        shares = self.shares(n, terms)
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

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines a binary variable pick[k] for each k up to `max_n`, which picks a row of a table of shapes.

        The rule `one_pick` is Σ pick[k] = 1. Each other rule is named after a variable v of the model, and
        says v = Σ v(k)·pick[k], where v(k) is its value in the shape of k shipments.
        """
        import pyomo.environ as pyo

        self.shares(max_n, terms)  # refuses at once if the table would be too long
        counts = range(1, max_n + 1)
        shapes = self.best_shape(np.array(counts), terms)
        model.shape.pick = pick = pyo.Var(counts, within=pyo.Binary)
        for name, variable, values in (
            ("one_pick", 1, np.ones(max_n)),
            ("n", model.n, counts),
            ("first_share", model.first_share, [self.shares(n, terms)[0] for n in counts]),
            ("lead", model.lead, shapes.lead),
            ("concentration", model.concentration, shapes.concentration),
            ("smallest_share", model.smallest_share, shapes.smallest),
            ("largest_share", model.largest_share, shapes.largest),
        ):
            model.shape.rules.define(name, sum(float(values[n - 1]) * pick[n] for n in counts) == variable)
