"""The search for parts that share nothing, all at once."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .charges import Charges
from .dynamic_program import best_paths
from .earliest import earliest_paths
from .neighbourhoods import Situation, corridor, nearby, whole_horizon
from .parts import Parts
from .paths import Paths
from .windows import Widths, floors_of

WIDTHS = Widths(shipped=11, idle=11, running=9)
PASSES = (
    whole_horizon,
    partial(whole_horizon, on_lattice=True),
    nearby,
    partial(corridor, share_of_usage=0.25),
    whole_horizon,
    nearby,
    partial(corridor, share_of_usage=0.05),
    nearby,
)


def search_alone(parts: Parts) -> Iterator[Paths]:
    """Yield ever better paths: the earliest, and then those after each of `PASSES`.

    All parts get the same random numbers, so that a part's path does not depend on the others.
    """
    paths = earliest_paths(parts, parts.working, parts.working >= 0)
    yield paths
    floors, charges = floors_of(parts, paths), Charges.alone(parts)
    random = np.random.default_rng(0)
    for neighbourhood in PASSES:
        situation = Situation(parts, paths, floors, charges, WIDTHS, lambda count: random.random((1, count)))
        paths = best_paths(parts, paths, neighbourhood(situation), charges)
        yield paths
