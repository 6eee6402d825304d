"""The search for parts that share nothing: a variable neighbourhood descent, for many parts at once."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .....models.schedule.plant import Plant
from .charges import Charges
from .dynamic_program import best_paths
from .earliest import earliest_paths
from .levels import Situation
from .neighbourhoods import Neighbourhood, corridor, lattice, nearby, net_needs
from .parts import difference, prepare
from .paths import Paths
from .wagner_whitin import each_side_alone
from .windows import Widths, floors_of

NARROW, WIDE = (
    Widths(shipped=9, idle=9, running=8),
    Widths(shipped=10, idle=18, running=14, small_shipments=3),
)
PASSES: tuple[tuple[Neighbourhood, Widths], ...] = (
    (net_needs, WIDE),
    (nearby, NARROW),
    (lattice, NARROW._replace(idle=14)),
    (partial(corridor, step_in_periods=0.25), NARROW._replace(below_floor=2)),
    (net_needs, NARROW),
    (nearby, NARROW),
    (partial(corridor, step_in_periods=0.05), NARROW._replace(below_floor=2)),
)
"""These are made in turn."""
MOST_PASSES = 32
PATIENCE = 7
"""A part is finished after so many passes without a gain."""


class Descent:
    """The search for parts that share nothing. `best` is a valid plan at all times."""

    def __init__(self, plant: Plant) -> None:
        self.parts = parts = prepare(plant)
        self.best = earliest_paths(parts, parts.working, parts.working >= 0)
        self.floors = floors_of(parts, self.best)
        self.has_first_plan = False
        """Whether `best` has been planned for its cost at all."""

    def run(self) -> Iterator[float]:
        """Search, and now and then yield the share of the work that is done."""
        alone, exists = each_side_alone(self.parts)
        self._keep_better(np.flatnonzero(exists), alone.take(exists))
        last_gain = np.zeros(self.parts.count, dtype=int)
        batch = int(np.clip(8000 // self.parts.periods, 8, 64))  # more parts would not fit the CPU's cache
        for number in range(MOST_PASSES):
            unfinished = np.flatnonzero(number - last_gain <= PATIENCE)
            for start in range(0, len(unfinished), batch):
                rows = unfinished[start : start + batch]
                last_gain[rows[self._improve(rows, number)]] = number
                self.has_first_plan = number > 0 or start + batch >= len(unfinished)
                yield 1 - 0.9 ** (number + min((start + batch) / len(unfinished), 1))

    def hurry(self) -> None:
        """Nothing needs doing when the search is cut short, since even the first plan is a valid one."""

    def _improve(self, rows: np.ndarray, number: int) -> np.ndarray:
        """Make this pass for these parts, and say which of them gained."""
        # All parts get the same random numbers, so that a part's path does not depend on the others.
        random = np.random.default_rng(number)
        parts, current = self.parts.take(rows), self.best.take(rows)
        neighbourhood, widths = PASSES[number % len(PASSES)]
        charges = Charges.alone(parts)
        situation = Situation(
            parts, current, self.floors.take(rows), charges, widths, lambda count: random.random((1, count))
        )
        found = best_paths(parts, current, neighbourhood(situation), charges)
        return self._keep_better(rows, found)

    def _keep_better(self, rows: np.ndarray, found: Paths) -> np.ndarray:
        """Adopt those of these paths that are better, and say which are so by more than a trifle."""
        parts, current = self.parts.take(rows), self.best.take(rows)
        charges = Charges.alone(parts)
        gains = charges.weigh(difference(parts.score(current), parts.score(found)))
        gains += charges.for_loads(parts.loads(current), parts.truck_capacity)
        gains -= charges.for_loads(parts.loads(found), parts.truck_capacity)
        is_better = gains[:, 0] > 0
        best = self.best.copy()  # so that Ctrl-C never finds it half written
        best.put(rows[is_better], found.take(is_better))
        self.best = best
        return gains[:, 0] > 1e-8 * parts.cost_scale[:, 0]
