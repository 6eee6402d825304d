"""The plan of a group as it is being searched, and the step that improves it: block coordinate descent."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .dynamic_program import Candidates, best_paths
from .neighbourhoods import Situation
from .parts import Parts, Score, difference, weigh
from .paths import Paths
from .sharing import Loads, Penalties, Sharing, charged, loads_of
from .windows import Floors, Widths

Neighbourhood = Callable[[Situation], Candidates]


class Aims(NamedTuple):
    """A whole group's score, trucks included."""

    backlog: float
    shortfall: float
    cost: float

    def beats(self, other: "Aims") -> bool:
        """Whether this is better, in the first aim in which the two differ by more than rounding."""
        for mine, theirs in ((self.backlog, other.backlog), (self.shortfall, other.shortfall)):
            if abs(mine - theirs) > 1e-9 * (1 + theirs):
                return mine < theirs
        return self.cost < other.cost


class GroupPlan:
    """The paths of a group's parts. Each keeps its own rules, but together they may overload a line."""

    def __init__(self, parts: Parts, sharing: Sharing, paths: Paths) -> None:
        self.parts, self.sharing = parts, sharing
        self.reset(paths)

    def reset(self, paths: Paths) -> None:
        """Start again from a copy of these paths."""
        self.paths = paths.copy()
        self.loads, self.score = loads_of(self.parts, paths), self.parts.score(paths)
        self.totals = self.sharing.totals(self.loads)

    @property
    def is_valid(self) -> bool:
        return not self.sharing.breaks_line_rules(self.totals)

    @property
    def aims(self) -> Aims:
        trucks = self.sharing.truck_cost * self.sharing.trucks(self.totals)
        backlog, shortfall, cost = (float(aim.sum()) for aim in self.score)
        return Aims(backlog, shortfall, cost + float(trucks.sum()))

    def replan(
        self,
        rows: np.ndarray,
        neighbourhood: Neighbourhood,
        penalties: Penalties,
        floors: Floors,
        widths: Widths,
        random: np.random.Generator,
    ) -> int:
        """Find new paths for these parts at once, and then adopt in turn each one that still pays.

        A part may be listed several times, and then gets other candidates each time. Returns how many paths
        were adopted.
        """
        parts, current, own = self.parts.take(rows), self.paths.take(rows), self.loads.take(rows)
        charges = self.sharing.charges(rows, own, self.totals, penalties)
        floors = Floors(floors.shipped[rows], floors.made[rows])
        situation = Situation(
            parts, current, floors, charges, widths, lambda n: random.random((len(rows), n))
        )
        found = best_paths(parts, current, neighbourhood(situation), charges)

        loads, score = loads_of(parts, found), parts.score(found)
        scale, capacity = parts.cost_scale[:, 0], parts.truck_capacity
        change = weigh(difference(score, Score(*(aim[rows] for aim in self.score))), scale)
        change += charged(loads, charges, capacity) - charged(own, charges, capacity)
        adopted = 0
        for place in np.argsort(change, kind="stable")[: np.count_nonzero(change < -1e-11 * scale)]:
            one = np.array([place])
            new_score, new_loads = Score(*(aim[one] for aim in score)), loads.take(one)
            if self._pays(rows[one], new_score, new_loads, penalties):
                self.adopt(rows[one], found.take(one), new_score, new_loads)
                adopted += 1
        return adopted

    def _pays(self, row: np.ndarray, score: Score, loads: Loads, penalties: Penalties) -> bool:
        own, capacity = self.loads.take(row), self.parts.truck_capacity[row]
        charges = self.sharing.charges(row, own, self.totals, penalties)
        change = weigh(
            difference(score, Score(*(aim[row] for aim in self.score))), self.parts.cost_scale[row, 0]
        )
        return bool(change + charged(loads, charges, capacity) - charged(own, charges, capacity) < 0)

    def adopt(self, row: np.ndarray, path: Paths, score: Score, loads: Loads) -> None:
        """Give one part this path, which has this score and these loads."""
        self.paths.put(row, path)
        for aims, aim in zip(self.score, score, strict=True):
            aims[row] = aim
        for totals, owner, old, new in zip(self.totals, self.sharing.owners, self.loads, loads, strict=True):
            totals[owner[row]] += new - old[row]
            old[row] = new
