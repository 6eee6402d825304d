"""The second search: make a group's plan cheaper, without letting any line's parts be shorter of stock."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..one_part.parts import PartArrays
from ..one_part.paths import Paths
from ..one_part.tuning import Tuning
from ..one_part.wagner_whitin import each_side_alone
from ..one_part.windows import needed_levels
from .booking import first_bookings, rebook
from .group_paths import GroupPaths
from .oscillation import Oscillation, Steps
from .penalties import Penalties
from .repair import crossover
from .resources import Resources


class LeastCost(Oscillation):
    """The search of a group of lines and trucks, from a plan that keeps their rules."""

    def __init__(self, parts: PartArrays, resources: Resources, start: Paths, tuning: Tuning) -> None:
        super().__init__(parts, resources, tuning, tuning.for_cost)
        self.offer(start)

    def _rounds(self) -> Iterator[None]:
        """Try some quite different bookings of trucks, and then small changes to the best."""
        penalties, tuning = self.mild, self.tuning
        bookings = first_bookings(self.parts, self.resources, self._plan(self.best).totals, tuning)
        yield from self._finish(self.best)
        for booked in bookings:
            if self._may_go_on(tuning.first_bookings_share):
                penalties = yield from self._round(booked, penalties)
        alone, exists = each_side_alone(self.parts)
        if exists.all():
            self.offer(alone)
        while self._may_go_on():
            booked = rebook(self.resources, self._plan(self.best).totals, self.random, tuning)
            penalties = yield from self._round(booked, penalties)

    def _round(self, booked: np.ndarray, penalties: Penalties) -> Steps:
        """Fit the parts into these trucks, and leave each as short as it is in the best plan."""
        start, resources, tuning = self.best, self.resources, self.tuning
        parts = self.parts.settling_for(start.shipped)
        may_ship = ((booked > 0) | (resources.truck_cost == 0))[resources.vendor]
        plan = GroupPaths(parts, needed_levels(parts, self.earliest, may_ship), resources, start)
        self.neighbourhoods, steps = self._neighbourhoods(), tuning.cost_price_steps
        penalties = replace(penalties, booked=booked).scaled(tuning.cost_restart, self.mild)
        for number, step in enumerate(steps):
            strength = 1 - number / len(steps)
            penalties = yield from self._adjust_prices(plan, penalties, strength, step, self.counts)
        penalties = yield from self._tighten(plan, penalties)
        plan = self._plan(self._fitted(plan.paths, resources.broken_lines(plan.totals)))
        has_failed = resources.broken_lines(plan.totals) | plan.lines_shorter_than(self._plan(start))
        plan.adopt(np.flatnonzero(has_failed[resources.line]), start)
        if not has_failed.all():
            yield from self._finish(plan.paths)
        return self.mild if has_failed.any() else penalties

    def _tighten(self, plan: GroupPaths, penalties: Penalties) -> Steps:
        """Raise the penalties ever faster until the loads fit."""
        tuning = self.tuning
        for number in range(1, tuning.tightening_sweeps + 1):
            yield from self._sweep(plan, penalties, self.counts)
            if plan.is_valid and not penalties.overloaded(plan.totals).any():
                break
            factor = tuning.growth * tuning.acceleration ** max(number - tuning.gentle_sweeps, 0)
            penalties = penalties.raised(factor, plan.totals)
        return penalties

    def _finish(self, paths: Paths) -> Iterator[None]:
        """Improve a valid plan within the rules, and cross it over with the best one."""
        plan, other = self._plan(paths), self.best
        for _ in range(self.tuning.final_sweeps):
            yield from self._sweep(plan, self.strict, self.counts)
        if not plan.aims.beats(self.best_aims):
            plan, other = self._plan(self.best), plan.paths
        crossover(plan, other)
        self.offer(plan.paths)
