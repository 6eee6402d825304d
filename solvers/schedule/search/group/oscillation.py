"""What the two searches of parts that share something have in common: strategic oscillation.

A sweep plans every part again, against what the others take. A round starts with low penalties, so that parts
may overload lines and trucks, and raises them sweep by sweep until all fits again.
"""

import itertools
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from ..one_part.earliest import earliest_paths
from ..one_part.neighbourhoods import corridor, lattice, nearby, net_needs
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths, take, with_rows
from ..one_part.tuning import CandidateCounts, Effort, Tuning
from ..one_part.windows import needed_levels
from .group_paths import GroupPaths
from .penalties import Penalties
from .quantities import fitted_to_line
from .repair import off_line
from .resources import Resources

Steps = Generator[None, None, Penalties]
"""Work that pauses now and then, and at its end returns the penalties that it has reached."""


class Oscillation:
    """A search for parts that share something. `best` keeps the rules of every part and line at all times."""

    def __init__(self, parts: PartArrays, resources: Resources, tuning: Tuning, effort: Effort) -> None:
        self.parts, self.resources, self.tuning = parts, resources, tuning
        self.strict = Penalties.strict(parts, resources, tuning)
        self.mild, self.earliest = self.strict.mild(parts), earliest_paths(parts)
        self.needed = needed_levels(parts, self.earliest)
        self.counts = tuning.in_small_group if parts.demand.size <= tuning.small_group else tuning.in_group
        self.when_short = self.counts._replace(below_need=tuning.below_need)
        self.random = np.random.default_rng(tuning.seed)
        self.neighbourhoods = self._neighbourhoods()
        self.sweeps = self.last_gain = 0
        self.most_sweeps = int(np.clip(effort.work // parts.demand.size, *effort.sweeps))
        self.patience = min(tuning.patience_a_cell * parts.demand.size, effort.patience)
        self.best = off_line(parts)
        self.best_aims = self._plan(self.best).aims

    def run(self) -> Iterator[float]:
        """Search, and now and then yield the share of the work that is done."""
        return (min(self.sweeps / self.most_sweeps, 1) for _ in self._rounds())

    def offer(self, paths: Paths) -> None:
        """Make these paths the best, if they keep the lines' rules and are better."""
        plan = self._plan(paths)
        if plan.is_valid and (aims := plan.aims).beats(self.best_aims):
            if aims.beats(self.best_aims, by=1e-6 * abs(aims.cost)) and self._is_gain(plan):
                self.last_gain = self.sweeps
            self.best, self.best_aims = paths, aims

    def _is_gain(self, plan: GroupPaths) -> bool:
        """Whether this better plan is a reason to search on."""
        return True

    def _rounds(self) -> Iterator[None]:
        raise NotImplementedError

    def _may_go_on(self, share: float = 1) -> bool:
        return self.sweeps < share * self.most_sweeps and self.sweeps - self.last_gain < self.patience

    def _adjust_prices(
        self, plan: GroupPaths, penalties: Penalties, strength: float, step: float, counts: CandidateCounts
    ) -> Steps:
        """Sweep with a price on line time, and move it by the excess load."""
        yield from self._sweep(plan, penalties.priced(self.tuning.price_share * strength), counts)
        return penalties.stepped(step, plan.totals).scaled(1, self.mild)

    def _fitted(self, paths: Paths, lines: np.ndarray | bool = True) -> Paths:
        """These paths, with the best quantities for their set-ups on each marked line, or on the only one."""
        for line in np.flatnonzero(lines):
            rows = np.flatnonzero(self.resources.line == line)
            state = self.parts.take(rows), take(self.needed, rows), take(paths, rows)
            if found := fitted_to_line(*state, self.tuning):
                paths = with_rows(paths, rows, found)
        return paths

    def _sweep(self, plan: GroupPaths, penalties: Penalties, counts: CandidateCounts) -> Iterator[None]:
        count, (fewest, _) = self.parts.count, self.tuning.parts_a_pass
        order = np.tile(self.random.permutation(count), max(fewest // count, 1))
        neighbourhood = next(self.neighbourhoods)
        for rows in self._passes(order):
            plan.replan(rows, neighbourhood, penalties, counts, self.random)
            yield
        self.sweeps += 1

    def _passes(self, rows: np.ndarray) -> list[np.ndarray]:
        return np.array_split(rows, np.ceil(len(rows) / self.tuning.parts_a_pass[1]))

    def _neighbourhoods(self) -> Iterator:
        narrow = partial(corridor, step_in_periods=self.tuning.group_corridor_step)
        return itertools.cycle((net_needs, nearby, net_needs, nearby, lattice, narrow, nearby))

    def _plan(self, paths: Paths) -> GroupPaths:
        return GroupPaths(self.parts, self.needed, self.resources, paths)
