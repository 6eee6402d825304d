"""The search for parts that share nothing: a variable neighbourhood descent, for many parts at once."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .costs import SharingCosts, aims_of, loads_of
from .earliest import earliest_paths, shipments_up_to
from .neighbourhoods import corridor, lattice, nearby, net_needs, replanned
from .orders import best_orders, has_plain_orders
from .parts import PartArrays
from .paths import Paths, take, with_rows
from .tuning import Tuning
from .wagner_whitin import each_side_alone
from .windows import Subproblem, needed_levels


class Descent:
    """The search for parts that share nothing. `best` is a valid plan at all times."""

    def __init__(self, parts: PartArrays, start: Paths | None, tuning: Tuning) -> None:
        self.parts, self.tuning, self.best = parts, tuning, earliest_paths(parts)
        self.needed = needed_levels(parts, self.best)
        self.is_open = ~parts.has_no_costs[:, 0]  # whether a part's search goes on
        if parts.bought.all():
            latest = shipments_up_to(parts, self.needed.shipped[:, 1:], self.best.made)
            self.best = self.best._replace(shipped=latest)
        alone, exists = each_side_alone(parts)
        self._keep_better(np.flatnonzero(exists), take(alone, exists))
        if start is not None:
            self._keep_better(np.arange(parts.count), start)
        coarse, fine = (partial(corridor, step_in_periods=step) for step in tuning.corridor_steps)
        self.passes = (
            *((net_needs, tuning.wide), (nearby, tuning.narrow), (lattice, tuning.on_lattice)),
            *((coarse, tuning.in_corridor), (net_needs, tuning.narrow), (nearby, tuning.narrow)),
            (fine, tuning.in_corridor),
        )

    def run(self) -> Iterator[float]:
        """Search, and now and then yield the share of the work that is done."""
        if self.parts.bought.all() and self.parts.periods <= self.tuning.most_order_periods:
            yield from self._plan_orders()
        last_gain = np.zeros(self.parts.count, dtype=int)
        size = max(self.tuning.pass_size // self.parts.periods, 1)
        for number in range(self.tuning.most_passes):
            unfinished = np.flatnonzero(self.is_open & (number - last_gain <= self.tuning.pass_patience))
            for start in range(0, len(unfinished), size):
                rows = unfinished[start : start + size]
                last_gain[rows[self._improve(rows, number)]] = number
                yield 1 - 0.9 ** (number + min((start + size) / len(unfinished), 1))

    def _plan_orders(self) -> Iterator[float]:
        """Give bought parts their best orders, and end the search of those for which none can be better."""
        waiting, size = np.flatnonzero(self.is_open), max(self.tuning.order_steps // self.parts.periods**3, 1)
        for start in range(0, len(waiting), size):
            rows = waiting[start : start + size]
            parts = self.parts.take(rows)
            found, fits = best_orders(parts, take(self.best, rows), self.needed.shipped[rows])
            self._keep_better(rows[fits], take(found, fits))
            self.is_open[rows[fits & has_plain_orders(parts)]] = False
            yield 0.0

    def _improve(self, rows: np.ndarray, number: int) -> np.ndarray:
        """Make this pass for these parts, and say which of them gained."""
        # All parts get the same random numbers, so that a part's path does not depend on the others.
        random, parts = np.random.default_rng(self.tuning.seed + number), self.parts.take(rows)
        neighbourhood, counts = self.passes[number % len(self.passes)]
        state = parts, take(self.best, rows), take(self.needed, rows), SharingCosts.alone(parts)
        problem = Subproblem(*state, counts, self.tuning, lambda count: random.random((1, count)))
        return self._keep_better(rows, replanned(problem, neighbourhood))

    def _keep_better(self, rows: np.ndarray, found: Paths) -> np.ndarray:
        """Adopt those of these paths that are better, and say which are so by more than a trifle."""
        parts, current = self.parts.take(rows), take(self.best, rows)
        alone = SharingCosts.alone(parts)
        gains = alone.weigh(aims_of(parts, current).less(aims_of(parts, found)), parts.cost_scale)
        gains += alone.of_loads(loads_of(parts, current), parts.truck_capacity)
        gains -= alone.of_loads(loads_of(parts, found), parts.truck_capacity)
        gains[~self.is_open[rows]] = 0
        self.best = with_rows(self.best, rows[gains[:, 0] > 0], take(found, gains[:, 0] > 0))
        return gains[:, 0] > 1e-8 * parts.cost_scale[:, 0]
