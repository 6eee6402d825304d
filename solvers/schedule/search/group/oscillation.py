"""The search for parts that share a line or trucks: a penalty method with strategic oscillation.

A sweep plans every part again, against what the others take. A round starts with low penalties, so that parts
may overload lines and trucks, and raises them sweep by sweep until all fits again. The first rounds are about
shortage, and the later ones about cost.
"""

import itertools
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .....models.schedule.plant import Plant
from ..one_part.earliest import earliest_paths
from ..one_part.neighbourhoods import Neighbourhood, corridor, lattice, nearby, net_needs
from ..one_part.parts import prepare
from ..one_part.paths import Paths
from ..one_part.wagner_whitin import each_side_alone
from ..one_part.windows import Widths, floors_of
from .booking import first_bookings, rebook
from .penalties import Penalties, typical_lot_cost
from .plan import GroupPlan
from .repair import cross, repair
from .sharing import Sharing

WIDTHS = Widths(shipped=9, idle=11, running=6)
WIDTHS_WHEN_SHORT = WIDTHS._replace(below_floor=3)
NEIGHBOURHOODS: tuple[Neighbourhood, ...] = (
    net_needs,
    nearby,
    net_needs,
    nearby,
    lattice,
    partial(corridor, step_in_periods=0.15),
    nearby,
)
"""The sweeps take these in turn."""
SMALLEST_BATCH, LARGEST_BATCH = 12, 24
"""The parts that are planned at once. A small group's parts are listed several times to fill a batch."""
MOST_SWEEPS, MOST_SWEEPS_WHEN_LARGE = 250, 120
PRICE_SHARE = 0.7
"""The price of line time at the start of a round, as a share of the penalty on overtime."""
GROWTH = 1.6
"""The factor by which a penalty rises after a sweep that did not clear its excess."""

Steps = Generator[None, None, Penalties]
"""Work that pauses now and then, and at its end returns the penalties that it has reached."""


class Oscillation:
    """The search for one group. `best` is a valid plan at all times."""

    def __init__(self, plant: Plant) -> None:
        self.parts, self.sharing = parts, sharing = prepare(plant), Sharing(plant)
        self.strict, self.mild = Penalties.strict(parts, sharing), Penalties.mild(parts, sharing)
        self.earliest = earliest_paths(parts, parts.working, parts.working >= 0)
        self.floors = floors_of(parts, self.earliest)
        self.best = self.idle = Paths.idle(plant)
        self.best_aims = self._plan(self.best).aims
        self.has_first_plan = False
        """Whether `best` has been planned at all."""
        self.latest = self.earliest
        """The paths after the last sweep, which may overload a line."""
        self.random = np.random.default_rng(0)
        self.neighbourhoods = itertools.cycle(NEIGHBOURHOODS)
        self.sweeps = self.last_gain = 0
        self.most_sweeps = int(np.clip(600_000 // plant.demand.size, MOST_SWEEPS_WHEN_LARGE, MOST_SWEEPS))
        self.patience = min(3 * plant.demand.size, 120)
        """The search ends after so many sweeps without a gain."""

    def run(self) -> Iterator[float]:
        """Search, and now and then yield the share of the work that is done."""
        for _ in self._search():
            yield min(self.sweeps / self.most_sweeps, 1)

    def hurry(self) -> None:
        """When the search is cut short, repair the plan that it was working on, in case that is better."""
        plan = self._plan(self.latest)
        for _ in repair(plan, self.idle, self.strict):
            pass
        self._keep_if_best(plan)

    def _search(self) -> Iterator[None]:
        plan = self._plan(self.earliest)
        free = np.zeros(self.mild.overtime.shape)
        unshared = replace(self.mild, overtime=free, crossing=free, has_fractional_trucks=True)
        for _ in range(3):
            yield from self._sweep(plan, unshared)
        least_shortage = plan.aims
        if plan.is_valid:
            self._keep_if_best(plan)
            if not self.sharing.truck_cost.any():  # the parts are hardly in each other's way
                self.patience = min(self.patience, 20)
        else:
            penalties = yield from self._round_for_shortage(plan, self.mild, price_sweeps=15)
            while self.best_aims.is_shorter_than(least_shortage) and self._may_go_on(0.55):
                penalties = yield from self._round_for_shortage(
                    self._plan(self.best), penalties, price_sweeps=5
                )

        penalties, start, self.last_gain = self.mild, self.best, self.sweeps
        for booked in first_bookings(self.parts, self.sharing, self._plan(start).totals):
            if self._may_go_on(0.8):
                penalties = yield from self._round_for_cost(start, booked, penalties)
        alone, exists = each_side_alone(self.parts)
        if exists.all():
            self._keep_if_best(self._plan(alone))
        while self._may_go_on(1):
            booked = rebook(self.sharing, self._plan(self.best).totals, self.random)
            penalties = yield from self._round_for_cost(self.best, booked, penalties)

    def _may_go_on(self, share: float) -> bool:
        return self.sweeps < share * self.most_sweeps and self.sweeps - self.last_gain < self.patience

    def _round_for_shortage(self, plan: GroupPlan, penalties: Penalties, price_sweeps: int) -> Steps:
        """Let parts be short in place of each other, at penalties that the price of line time can rival.

        Under the strict ones, a part would spend any set-up time to avoid the smallest shortage of its own.
        """
        backlog = 50 * typical_lot_cost(self.parts)
        shortfall = backlog / 10 ** self.random.uniform(0.5, 1.5)
        penalties = replace(penalties, backlog=backlog, shortfall=shortfall, has_fractional_trucks=True)
        steps = np.linspace(1, 0, price_sweeps, endpoint=False)
        penalties = yield from self._find_prices(plan, penalties, steps, WIDTHS_WHEN_SHORT)
        fading = penalties.priced(PRICE_SHARE, self.sharing).scaled(1.35, self.mild)
        yield from self._tighten(plan, fading, WIDTHS_WHEN_SHORT, least_sweeps=6)
        strict = replace(self.strict, has_fractional_trucks=True)
        for row in repair(plan, self.idle, strict):
            for neighbourhood in (net_needs, nearby):
                plan.replan(row, neighbourhood, strict, WIDTHS_WHEN_SHORT, self.random)
            yield
        yield from self._finish(plan.paths, strict, WIDTHS_WHEN_SHORT)
        return penalties

    def _round_for_cost(self, start: Paths, booked: np.ndarray, penalties: Penalties) -> Steps:
        """Fit the parts into these trucks, and leave each as short as it is at the start."""
        parts, sharing = self.parts.settling_for(start.shipped), self.sharing
        may_ship = ((booked > 0) | (sharing.truck_cost == 0))[sharing.vendor]
        plan = GroupPlan(parts, floors_of(parts, self.earliest, may_ship), sharing, start)
        self.neighbourhoods = itertools.cycle(NEIGHBOURHOODS)
        penalties = replace(penalties, booked=booked).scaled(0.3, self.mild)
        penalties = yield from self._find_prices(plan, penalties, np.full(4, 0.6), WIDTHS, fades=True)
        penalties = yield from self._tighten(plan, penalties, WIDTHS, least_sweeps=1)
        is_broken = sharing.broken_lines(plan.totals)
        if not is_broken.all():
            rows = np.flatnonzero(is_broken[sharing.line])
            plan.adopt(rows, start.take(rows))
            yield from self._finish(plan.paths, self.strict, WIDTHS)
        return self.mild if is_broken.any() else penalties

    def _find_prices(
        self, plan: GroupPlan, penalties: Penalties, steps: np.ndarray, widths: Widths, fades: bool = False
    ) -> Steps:
        """Lagrangian relaxation: sweep with a price on line time, and take a subgradient step each time."""
        for number, step in enumerate(steps):
            share = PRICE_SHARE * (1 - number / len(steps) if fades else 1)
            yield from self._sweep(plan, penalties.priced(share, self.sharing), widths)
            penalties = penalties.stepped(step, self.sharing, plan.totals).scaled(1, self.mild)
        return penalties

    def _tighten(self, plan: GroupPlan, penalties: Penalties, widths: Widths, least_sweeps: int) -> Steps:
        """Let the prices fade, and raise the penalties ever faster until the loads fit."""
        for number in range(1, 17):
            yield from self._sweep(plan, penalties, widths)
            fits = plan.is_valid and not penalties.overloaded(self.sharing, plan.totals).any()
            if fits and number >= least_sweeps:
                break
            penalties = penalties.raised(GROWTH * 1.3 ** max(number - 6, 0), self.sharing, plan.totals)
            penalties = replace(penalties, line_price=0.7 * penalties.line_price)
        return penalties

    def _finish(self, paths: Paths, strict: Penalties, widths: Widths) -> Iterator[None]:
        """Improve a valid plan within the rules, and cross it with the best one."""
        plan = self._plan(paths)
        for _ in range(2):
            yield from self._sweep(plan, strict, widths)
        other = self.best
        if not plan.aims.beats(self.best_aims):
            plan, other = self._plan(self.best), plan.paths
        cross(plan, other)
        self._keep_if_best(plan)

    def _sweep(self, plan: GroupPlan, penalties: Penalties, widths: Widths = WIDTHS) -> Iterator[None]:
        count, neighbourhood = self.parts.count, next(self.neighbourhoods)
        order = np.tile(self.random.permutation(count), max(SMALLEST_BATCH // count, 1))
        for rows in np.array_split(order, np.ceil(len(order) / LARGEST_BATCH)):
            plan.replan(rows, neighbourhood, penalties, widths, self.random)
            yield
        self.latest = plan.paths.copy()
        self.sweeps += 1

    def _plan(self, paths: Paths) -> GroupPlan:
        return GroupPlan(self.parts, self.floors, self.sharing, paths)

    def _keep_if_best(self, plan: GroupPlan) -> None:
        aims = plan.aims
        if plan.is_valid and aims.beats(self.best_aims):
            if aims._replace(cost=aims.cost + 1e-6 * abs(aims.cost)).beats(self.best_aims):
                self.last_gain = self.sweeps
            self.best, self.best_aims = plan.paths.copy(), aims
        self.has_first_plan = True
