"""A simple plan of a policy, from which a solver's model takes its scales and its first bound on n."""

import math
from dataclasses import dataclass

import numpy as np

from .. import bounds
from ..cost import Terms
from .family import Family


@dataclass(frozen=True)
class Start:
    """A starting plan: n shipments in a lot of size `lot`, with the `growth` and `steps` of its `Shape`.

    `cost` leaves out U, the part of the cost that no plan changes.
    """

    n: int
    lot: float
    cost: float
    growth: float
    steps: float


@np.errstate(all="ignore")
def starting_plan(family: Family, terms: Terms) -> Start:
    """Returns the cheapest plan within the limits among n = 1, 2, 4, 8, … and the policy's special cases.

    Its cost is infinite if the limits allow none of these.
    """
    best = Start(n=1, lot=1.0, cost=math.inf, growth=1.0, steps=0.0)
    n = float(terms.min_n)
    while True:
        for simple in family.special_cases():
            shape = simple.best_shape(np.float64(n), terms)
            lot, cost = terms.best_lot_for(np.float64(n), shape)
            if cost < best.cost:
                best = Start(int(n), float(lot), float(cost), float(shape.growth), float(shape.steps))
        max_n = highest_n(family, terms, best.cost)
        is_last = n >= min(max_n, math.inf if family.ascending else 4096) or n > 2 * bounds.MAX_SHIPMENTS
        if is_last or (max_n == math.inf and best.cost < math.inf):
            return best
        n = min(2 * n, max_n)


def plan_at_smallest_lot(family: Family, terms: Terms) -> Start:
    """Returns a plan that breaks a limit, to scale a model whose smallest lot allows no `starting_plan`."""
    n = np.maximum(np.ceil(terms.min_lot / terms.max_size), 1)
    shape = family.special_cases()[0].best_shape(n, terms)
    cost = terms.cost(n, terms.min_lot, terms.holding(shape.lead, shape.concentration))
    return Start(int(n), float(terms.min_lot), float(cost), float(shape.growth), float(shape.steps))


@np.errstate(all="ignore")
def highest_n(family: Family, terms: Terms, upper_bound: float) -> float:
    """Returns the highest n of a plan whose cost − U is at most `upper_bound`. It may be infinite."""
    return float(bounds.most_shipments(terms, np.float64(upper_bound), *family.lower_bounds(terms)))
