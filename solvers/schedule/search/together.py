"""The search for parts that share a line or trucks: a penalty method with strategic oscillation."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ....models.schedule.plant import Plant
from .booking import book, economic_gap, rebook
from .charges import FORBIDDEN
from .earliest import earliest_paths
from .group_plan import GroupPlan
from .neighbourhoods import corridor, economic_cycles, nearby, whole_horizon
from .parts import BACKLOG_WEIGHT, prepare
from .paths import Paths
from .sharing import Penalties, Sharing, loads_of
from .windows import Widths, floors_of

WIDTHS = Widths(shipped=9, idle=11, running=6)
BATCH = 24
NEIGHBOURHOODS = (
    whole_horizon,
    nearby,
    whole_horizon,
    partial(corridor, share_of_usage=0.15),
    whole_horizon,
    nearby,
    partial(whole_horizon, on_lattice=True),
    nearby,
)
SWEEPS = 250
GROWTH = 1.6
RELAX = 0.3


class GroupSearch:
    """The search for one group. `best` is a valid plan at all times."""

    def __init__(self, plant: Plant) -> None:
        parts = prepare(plant)
        # Shortages must count the same for all parts.
        self.parts = replace(parts, cost_scale=np.full_like(parts.cost_scale, parts.cost_scale.max()))
        self.sharing, self.random = Sharing(plant), np.random.default_rng(0)
        self.best = self.idle = Paths.idle(plant)
        self.plan = GroupPlan(self.parts, self.sharing, self.best)
        self.best_aims = self.plan.aims
        self.sweeps, self.widths = 0, WIDTHS

    def run(self) -> Iterator[float]:
        """Search, and yield the share of the work that is done so far."""
        parts, sharing, plan = self.parts, self.sharing, self.plan
        plan.reset(earliest_paths(parts, parts.working, parts.working >= 0))
        self.floors, self.ideal = floors_of(parts, plan.paths), plan.aims
        lines, vendors = (np.zeros((count, parts.periods)) for count in (sharing.lines, sharing.vendors))
        self.strict = Penalties(lines + FORBIDDEN, lines + FORBIDDEN, vendors, None)
        lot_time = parts.setup_time + economic_cycles(parts).lot * parts.usage / parts.rate
        lot_cost = parts.lot_cost.mean() + 1e-4 * parts.cost_scale.mean()
        self.least = Penalties(
            lines + 0.1 * lot_cost / lot_time.mean(),
            lines + 0.03 * lot_cost,
            vendors + 0.1 * sharing.truck_cost / sharing.truck_capacity,
            None,
            True,
        )
        penalties = self.least
        for _ in range(3):
            yield from self._sweep(replace(self.strict, overtime=lines, crossing=lines, is_relaxed=True))
        for _ in range(10):
            yield from self._sweep(penalties)
            penalties = self._raised(penalties, 0)
        relaxed, wanted = plan.paths.copy(), sharing.totals(plan.loads)
        holding = np.bincount(
            sharing.vendor, (parts.usage * (parts.buyer_holding[:, :1] + 1e-9 * parts.vendor_holding))[:, 0]
        )
        gap = economic_gap(sharing, holding)
        tried: list[np.ndarray] = []
        for factor, fill in ((1, 1), (2, 1), (4, 0.97), (1.4, 0.97), (0.6, 1)):
            booked = book(sharing, wanted, np.maximum(np.round(gap * factor), 1), fill) * (
                sharing.truck_cost > 0
            )
            if not any(np.array_equal(booked, other) for other in tried):
                tried.append(booked)
                plan.reset(relaxed)
                penalties = yield from self._round(replace(penalties, booked=booked, is_relaxed=False))
        while self.sweeps < SWEEPS:
            plan.reset(self.best)
            booked = rebook(sharing, plan.totals, self.random)
            penalties = yield from self._round(replace(penalties, booked=booked))

    def _round(self, penalties: Penalties) -> Generator[float, None, Penalties]:
        def lower(values: np.ndarray, least: np.ndarray) -> np.ndarray:
            return np.maximum(values * RELAX, least)

        penalties = replace(
            penalties,
            overtime=lower(penalties.overtime, self.least.overtime),
            crossing=lower(penalties.crossing, self.least.crossing),
            overload=lower(penalties.overload, self.least.overload),
        )
        plan = self.plan
        for step in range(20):
            yield from self._sweep(penalties)
            overloaded = self._overloaded(penalties) & (penalties.overload < 100 * self.least.overload)
            if plan.is_valid and not overloaded.any() and step:
                break
            penalties = self._raised(penalties, step)
        if not plan.is_valid:
            yield from self._repair()
        for _ in range(2):
            yield from self._sweep(self.strict)
        return penalties

    def _overloaded(self, penalties: Penalties) -> np.ndarray:
        if penalties.booked is None:
            return np.zeros(penalties.overload.shape, dtype=bool)
        return self.sharing.trucks(self.plan.totals) > penalties.booked

    def _raised(self, penalties: Penalties, step: int) -> Penalties:
        growth, totals = GROWTH * 1.5 ** max(step - 5, 0), self.plan.totals
        most = 1e6 * BACKLOG_WEIGHT * self.parts.cost_scale[0, 0]
        if penalties.overtime.max() > 1e4 * self.least.overtime.max():
            self.widths = WIDTHS._replace(below_floor=3)
        return replace(
            penalties,
            overtime=np.minimum(
                penalties.overtime * np.where(self.sharing.has_overtime(totals), growth, 1), most
            ),
            crossing=np.minimum(penalties.crossing * np.where(totals.crossings > 1, growth, 1), most),
            overload=np.minimum(
                penalties.overload * np.where(self._overloaded(penalties), growth, 1),
                100 * self.least.overload,
            ),
        )

    def _sweep(self, penalties: Penalties) -> Iterator[float]:
        count = self.parts.count
        order = np.tile(self.random.permutation(count), max(12 // count, 1))
        neighbourhood = NEIGHBOURHOODS[self.sweeps % len(NEIGHBOURHOODS)]
        for rows in np.array_split(order, -(-len(order) // BATCH)):
            self.plan.replan(rows, neighbourhood, penalties, self.floors, self.widths, self.random)
            self._keep_if_best()
            yield min(self.sweeps / SWEEPS, 1)
        self.sweeps += 1

    def _keep_if_best(self) -> None:
        if self.plan.is_valid and self.plan.aims.beats(self.best_aims):
            self.best, self.best_aims = self.plan.paths.copy(), self.plan.aims

    def _repair(self) -> Iterator[float]:
        """Take parts off the lines until the rest fit, and then give each the earliest path that is left."""
        plan, sharing, removed = self.plan, self.sharing, []
        speed = (self.parts.rate / self.parts.usage)[:, 0]

        def give(row: np.ndarray, path: Paths) -> None:
            part = self.parts.take(row)
            plan.adopt(row, path, part.score(path), loads_of(part, path))

        for row in np.argsort(speed, kind="stable")[:, None]:
            line = sharing.line[row]
            is_late = sharing.has_overtime(plan.totals)[line] & (plan.loads.line_time[row] > 0)
            if (is_late | (plan.totals.crossings[line] > 1) & (plan.loads.crossings[row] > 0)).any():
                give(row, self.idle.take(row))
                removed.append(row)
        for row in reversed(removed):
            part, charges = (
                self.parts.take(row),
                sharing.charges(row, plan.loads.take(row), plan.totals, self.strict),
            )
            give(row, earliest_paths(part, charges.line_room, charges.crossing_penalty == 0))
            for neighbourhood in NEIGHBOURHOODS[:2]:
                plan.replan(row, neighbourhood, self.strict, self.floors, self.widths, self.random)
            self._keep_if_best()
            yield min(self.sweeps / SWEEPS, 1)
        self.sweeps += len(removed)
