"""The first search: fit the parts of one line into its time, with as little shortage as can be found.

It is column generation with diving. The master programme prices the line's time, the dynamic program answers
with a new path for each part, and then a few parts at a time are held to their runs until none is undecided.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..one_part.costs import FORBIDDEN, SharingCosts
from ..one_part.neighbourhoods import nearby, net_needs, replanned
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths, take
from ..one_part.tuning import Tuning
from ..one_part.windows import Subproblem
from .group_paths import GroupPaths
from .master import Master
from .oscillation import Oscillation, Steps
from .penalties import Penalties, typical_lot_cost
from .repair import repair
from .resources import Resources


class LeastShortage(Oscillation):
    """The search of one line. It has a sound plan as soon as it is made."""

    def __init__(self, parts: PartArrays, resources: Resources, start: Paths | None, tuning: Tuning) -> None:
        super().__init__(parts, resources, tuning, tuning.for_shortage)
        plan, free = self._plan(start or self.earliest), 0 * self.mild.overtime
        self.offer(plan.paths)
        for _ in range(tuning.unshared_sweeps):
            list(self._sweep(plan, replace(self.mild, overtime=free, carry_over=free), self.counts))
        self.unshared, self.unshared_aims = plan.paths, plan.aims  # if each part had the line to itself
        list(self._make_first_plan(plan))
        self.sweeps = self.last_gain = 0

    @property
    def may_avoid_shortage(self) -> bool:
        """Whether the best plan is shorter of stock than the parts would be with a line each."""
        return self.best_aims.has_more_shortage_than(self.unshared_aims)

    def settle_for(self, paths: Paths, rival: Paths) -> bool:
        """Go back to these paths and say so, or else offer the rival, if that is less short of stock."""
        aims = self._plan(paths).aims
        if aims.has_more_shortage_than(self._plan(rival).aims):
            self.offer(rival)
            return False
        self.best, self.best_aims = paths, aims
        return True

    def _is_gain(self, plan: GroupPaths) -> bool:
        return self.best_aims.has_more_shortage_than(plan.aims)

    def _make_first_plan(self, plan: GroupPaths) -> Iterator[None]:
        """Raise the penalties on overtime steeply, and then make the plan fit."""
        tuning = self.tuning
        penalties = self.mild.scaled(tuning.first_factor, self.mild)
        for _ in range(tuning.first_sweeps):
            if not plan.is_valid:
                yield from self._sweep(plan, penalties, self.when_short)
                penalties = penalties.raised(tuning.first_growth, plan.totals)
        yield from self.finish(plan.paths, sweeps=1)

    def _rounds(self) -> Iterator[None]:
        if self.may_avoid_shortage:
            yield from self._dive()
        penalties, (sweeps, later_sweeps) = self.mild, self.tuning.price_sweeps
        paths = self.unshared
        while self.may_avoid_shortage and self._may_go_on():
            penalties = yield from self._round(self._plan(paths), penalties, sweeps)
            paths, sweeps = self.best, later_sweeps

    def _round(self, plan: GroupPaths, penalties: Penalties, price_sweeps: int) -> Steps:
        """Let parts be short in place of each other, at penalties that the price of line time can rival.

        Under the strict ones, a part would spend any set-up time to avoid the smallest shortage of its own.
        """
        tuning, counts = self.tuning, self.when_short
        backlog = tuning.backlog_in_lots * typical_lot_cost(self.parts) + 0 * self.parts.usage
        shortfall = backlog / 10 ** self.random.uniform(*tuning.shortfall_powers)
        penalties = replace(penalties, backlog=backlog, shortfall=shortfall)
        for step in np.linspace(1, 0, price_sweeps, endpoint=False):
            penalties = yield from self._adjust_prices(plan, penalties, 1, step, counts)
        fading = penalties.priced(tuning.price_share).scaled(tuning.shortage_restart, self.mild)
        for _ in range(tuning.shortage_tightening):
            self.offer(self._fitted(plan.paths))
            if not self.may_avoid_shortage:
                return penalties
            yield from self._sweep(plan, fading, counts)
            fading = fading.raised(tuning.growth, plan.totals)
        yield from self.finish(plan.paths, tuning.final_sweeps)
        return penalties

    def _dive(self) -> Iterator[None]:
        tuning, parts = self.tuning, self.parts
        lot_cost, alone = typical_lot_cost(parts), SharingCosts.alone(parts)
        backlog, shortfall = (lot_cost * lots + 0 * parts.usage for lots in tuning.shortage_in_lots)
        self.unpriced = alone._replace(backlog_penalty=backlog, shortfall_penalty=shortfall)
        master = Master(parts, self.unpriced, lot_cost, tuning.price_memory)
        master.add(self.unshared)
        master.add(self.best)
        for _ in range(tuning.pricing_sweeps):
            yield from self._add_paths(master)
        while (mix := master.solve()) and len(undecided := np.flatnonzero(mix.weight < 1 - 1e-6)):
            master.hold(
                undecided[np.argsort(-mix.weight[undecided])][: int(np.ceil(tuning.held_share * parts.count))]
            )
            yield from self._add_paths(master)
        if mix:
            yield from self.finish(mix.leading, tuning.final_sweeps)

    def _add_paths(self, master: Master) -> Iterator[None]:
        """A sweep in which each part answers the master's prices. A part that is held gets no other runs."""
        self.sweeps += 1
        if not (mix := master.solve()):
            return
        is_free, (time, carry_over), parts = (master.held < 0)[:, None], mix.prices, self.parts
        sharing = self.unpriced._replace(
            line_price=np.broadcast_to(time, parts.demand.shape),
            carry_over_penalty=np.where(is_free | mix.leading.carried[:, 1:], carry_over, FORBIDDEN),
        )
        parts = PartArrays(**vars(parts) | {"may_set_up": parts.may_set_up & (is_free | mix.leading.set_up)})
        neighbourhood, found = next(self.neighbourhoods), []
        for rows in self._passes(np.arange(parts.count)):
            state = parts.take(rows), take(mix.leading, rows), take(self.needed, rows), take(sharing, rows)
            problem = Subproblem.at_random(*state, self.when_short, self.tuning, self.random)
            found.append(replanned(problem, neighbourhood))
            yield
        master.add(Paths(*map(np.vstack, zip(*found, strict=True))))

    def finish(self, paths: Paths, sweeps: int) -> Iterator[None]:
        """Make the paths fit, and improve them within the rules: each part alone, and then all quantities."""
        plan, counts = self._plan(paths), self.when_short
        if not plan.is_valid:
            plan = self._plan(self._fitted(paths))
        for row in repair(plan, self.strict):
            for neighbourhood in (net_needs, nearby):
                plan.replan(row, neighbourhood, self.strict, counts, self.random)
            yield
        self.offer(plan.paths)
        for _ in range(sweeps):
            if not self.may_avoid_shortage:
                return
            yield from self._sweep(plan, self.strict, counts)
            fitted = self._plan(self._fitted(plan.paths))
            plan = fitted if fitted.is_valid and fitted.aims.beats(plan.aims) else plan
            self.offer(plan.paths)
