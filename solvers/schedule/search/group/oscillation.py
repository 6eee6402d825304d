"""The search for parts that share a line or trucks: a penalty method with strategic oscillation.

A sweep plans every part again, against what the others take. A round starts with low penalties, so that parts
may overload lines and trucks, and raises them sweep by sweep until all fits again.
"""

import itertools
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..one_part.earliest import earliest_paths
from ..one_part.neighbourhoods import corridor, lattice, nearby, net_needs
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths
from ..one_part.tuning import CandidateCounts, Tuning
from ..one_part.wagner_whitin import each_side_alone
from ..one_part.windows import needed_levels
from .booking import first_bookings, rebook
from .group_paths import GroupPaths
from .penalties import Penalties, typical_lot_cost
from .repair import crossover, repair
from .resources import Resources

Steps = Generator[None, None, Penalties]
"""Work that pauses now and then, and at its end returns the penalties that it has reached."""


class Oscillation:
    """The search for one group. `best` keeps the rules of every part and line at all times."""

    def __init__(self, parts: PartArrays, resources: Resources, start: Paths | None, tuning: Tuning) -> None:
        self.parts, self.resources, self.tuning = parts, resources, tuning
        self.strict = Penalties.strict(parts, resources, tuning)
        self.mild, self.earliest = self.strict.mild(parts), earliest_paths(parts)
        self.needed = needed_levels(parts, self.earliest)
        self.latest = start or self.earliest  # the paths after the last sweep, which may overload a line
        self.best = earliest_paths(parts, line_room=0 * parts.line_capacity - 1, may_carry_over=False)
        self.best_aims = self._plan(self.best).aims
        self.random = np.random.default_rng(tuning.seed)
        self.neighbourhoods = self._neighbourhoods()
        self.sweeps = self.last_gain = 0
        self.most_sweeps = int(np.clip(tuning.work // parts.demand.size, *tuning.sweeps))
        self.patience = min(tuning.patience_a_cell * parts.demand.size, tuning.patience)
        if start:
            self._keep_if_best(self._plan(start))
        self.has_first_plan = False  # whether `best` has been planned at all

    def run(self) -> Iterator[float]:
        """Search, and now and then yield the share of the work that is done."""
        for _ in itertools.chain(self._reduce_shortage(), self._reduce_cost()):
            yield min(self.sweeps / self.most_sweeps, 1)

    def repair_latest(self) -> None:
        """When the search is cut short, repair the plan that it was working on, in case that is better."""
        plan = self._plan(self.latest)
        list(repair(plan, self.strict))
        self._keep_if_best(plan)

    def _reduce_shortage(self) -> Iterator[None]:
        """Plan each part as if it had its line to itself, and then fit them in with as little shortage."""
        plan, tuning, free = self._plan(self.latest), self.tuning, 0 * self.mild.overtime
        unshared = replace(self.mild, overtime=free, carry_over=free, has_fractional_trucks=True)
        for _ in range(tuning.unshared_sweeps):
            yield from self._sweep(plan, unshared, tuning.in_group)
        least = plan.aims
        if plan.is_valid:
            self._keep_if_best(plan)
            if not self.resources.truck_cost.any():
                self.patience = min(self.patience, tuning.patience_uncrowded)
            return
        first, later = tuning.price_sweeps
        penalties = yield from self._round_for_shortage(plan, self.mild, first)
        while self.best_aims.has_more_shortage_than(least) and self._may_go_on(tuning.shortage_share):
            penalties = yield from self._round_for_shortage(self._plan(self.best), penalties, later)

    def _reduce_cost(self) -> Iterator[None]:
        """Try some quite different bookings of trucks, and then small changes to the best."""
        penalties, start, self.last_gain = self.mild, self.best, self.sweeps
        for booked in first_bookings(self.parts, self.resources, self._plan(start).totals, self.tuning):
            if self._may_go_on(self.tuning.first_bookings_share):
                penalties = yield from self._round_for_cost(start, booked, penalties)
        alone, exists = each_side_alone(self.parts)
        if exists.all():
            self._keep_if_best(self._plan(alone))
        while self._may_go_on(1):
            booked = rebook(self.resources, self._plan(self.best).totals, self.random, self.tuning)
            penalties = yield from self._round_for_cost(self.best, booked, penalties)

    def _may_go_on(self, share: float) -> bool:
        return self.sweeps < share * self.most_sweeps and self.sweeps - self.last_gain < self.patience

    def _round_for_shortage(self, plan: GroupPaths, penalties: Penalties, price_sweeps: int) -> Steps:
        """Let parts be short in place of each other, at penalties that the price of line time can rival.

        Under the strict ones, a part would spend any set-up time to avoid the smallest shortage of its own.
        """
        tuning, counts = self.tuning, self.tuning.when_short
        backlog = tuning.backlog_in_lots * typical_lot_cost(self.parts)
        shortfall = backlog / 10 ** self.random.uniform(*tuning.shortfall_powers)
        penalties = replace(penalties, backlog=backlog, shortfall=shortfall, has_fractional_trucks=True)
        for step in np.linspace(1, 0, price_sweeps, endpoint=False):
            penalties = yield from self._adjust_prices(plan, penalties, 1, step, counts)
        fading = penalties.priced(tuning.price_share).scaled(tuning.shortage_restart, self.mild)
        yield from self._tighten(plan, fading, counts, least_sweeps=tuning.gentle_sweeps)
        strict = replace(self.strict, has_fractional_trucks=True)
        for row in repair(plan, strict):
            for neighbourhood in (net_needs, nearby):
                plan.replan(row, neighbourhood, strict, counts, self.random)
            yield
        yield from self._finish(plan.paths, strict, counts)
        return penalties

    def _round_for_cost(self, start: Paths, booked: np.ndarray, penalties: Penalties) -> Steps:
        """Fit the parts into these trucks, and leave each as short as it is at the start."""
        parts, resources, tuning = self.parts.settling_for(start.shipped), self.resources, self.tuning
        may_ship = ((booked > 0) | (resources.truck_cost == 0))[resources.vendor]
        plan = GroupPaths(parts, needed_levels(parts, self.earliest, may_ship), resources, start)
        self.neighbourhoods, steps = self._neighbourhoods(), tuning.cost_price_steps
        penalties = replace(penalties, booked=booked).scaled(tuning.cost_restart, self.mild)
        for number, step in enumerate(steps):
            strength = 1 - number / len(steps)
            penalties = yield from self._adjust_prices(plan, penalties, strength, step, tuning.in_group)
        penalties = yield from self._tighten(plan, penalties, tuning.in_group, least_sweeps=1)
        is_broken = resources.broken_lines(plan.totals)
        if not is_broken.all():
            plan.adopt(np.flatnonzero(is_broken[resources.line]), start)
            yield from self._finish(plan.paths, self.strict, tuning.in_group)
        return self.mild if is_broken.any() else penalties

    def _adjust_prices(
        self, plan: GroupPaths, penalties: Penalties, strength: float, step: float, counts: CandidateCounts
    ) -> Steps:
        """Sweep with a price on line time, and move it by the excess load."""
        yield from self._sweep(plan, penalties.priced(self.tuning.price_share * strength), counts)
        return penalties.stepped(step, plan.totals).scaled(1, self.mild)

    def _tighten(
        self, plan: GroupPaths, penalties: Penalties, counts: CandidateCounts, least_sweeps: int
    ) -> Steps:
        """Let the prices fade, and raise the penalties ever faster until the loads fit."""
        tuning = self.tuning
        for number in range(1, tuning.tightening_sweeps + 1):
            yield from self._sweep(plan, penalties, counts)
            if number >= least_sweeps and plan.is_valid and not penalties.overloaded(plan.totals).any():
                break
            factor = tuning.growth * tuning.acceleration ** max(number - tuning.gentle_sweeps, 0)
            penalties = penalties.raised(factor, plan.totals)
        return penalties

    def _finish(self, paths: Paths, strict: Penalties, counts: CandidateCounts) -> Iterator[None]:
        """Improve a valid plan within the rules, and cross it over with the best one."""
        plan, other = self._plan(paths), self.best
        for _ in range(self.tuning.final_sweeps):
            yield from self._sweep(plan, strict, counts)
        if not plan.aims.beats(self.best_aims):
            plan, other = self._plan(self.best), plan.paths
        crossover(plan, other)
        self._keep_if_best(plan)

    def _sweep(self, plan: GroupPaths, penalties: Penalties, counts: CandidateCounts) -> Iterator[None]:
        count, (fewest, most) = self.parts.count, self.tuning.parts_a_pass
        order = np.tile(self.random.permutation(count), max(fewest // count, 1))
        neighbourhood = next(self.neighbourhoods)
        for rows in np.array_split(order, np.ceil(len(order) / most)):
            plan.replan(rows, neighbourhood, penalties, counts, self.random)
            yield
        self.latest, self.sweeps = plan.paths, self.sweeps + 1

    def _neighbourhoods(self) -> Iterator:
        narrow = partial(corridor, step_in_periods=self.tuning.group_corridor_step)
        return itertools.cycle((net_needs, nearby, net_needs, nearby, lattice, narrow, nearby))

    def _plan(self, paths: Paths) -> GroupPaths:
        return GroupPaths(self.parts, self.needed, self.resources, paths)

    def _keep_if_best(self, plan: GroupPaths) -> None:
        aims, self.has_first_plan = plan.aims, True
        if plan.is_valid and aims.beats(self.best_aims):
            if aims.beats(self.best_aims, by=1e-6 * abs(aims.cost)):
                self.last_gain = self.sweeps
            self.best, self.best_aims = plan.paths, aims
