"""The plan of a group as it is being searched, and the step that improves it: block coordinate descent."""

from typing import NamedTuple

import numpy as np

from ..one_part.charges import Charges
from ..one_part.dynamic_program import best_paths
from ..one_part.levels import Situation
from ..one_part.neighbourhoods import Neighbourhood
from ..one_part.parts import Loads, Parts, Score, difference
from ..one_part.paths import Paths
from ..one_part.windows import Floors, Widths
from .penalties import Penalties
from .sharing import Sharing


class Aims(NamedTuple):
    """A whole group's score, trucks included."""

    backlog: float
    shortfall: float
    cost: float

    def is_shorter_than(self, other: "Aims") -> bool:
        """Whether this has more backlog, or as much and more shortfall. Rounding does not count."""
        for mine, theirs in ((self.backlog, other.backlog), (self.shortfall, other.shortfall)):
            if abs(mine - theirs) > 1e-9 * (1 + max(mine, theirs)):
                return mine > theirs
        return False

    def beats(self, other: "Aims") -> bool:
        """Whether this is better, in the first aim in which the two differ."""
        return other.is_shorter_than(self) or (not self.is_shorter_than(other) and self.cost < other.cost)


class GroupPlan:
    """The paths of a group's parts. Each keeps its own rules, but together they may overload a line."""

    def __init__(self, parts: Parts, floors: Floors, sharing: Sharing, paths: Paths) -> None:
        self.parts, self.floors, self.sharing, self.paths = parts, floors, sharing, paths.copy()
        self.loads, self.score = parts.loads(paths), parts.score(paths)
        self.totals = sharing.totals(self.loads)

    @property
    def is_valid(self) -> bool:
        return not self.sharing.broken_lines(self.totals).any()

    @property
    def aims(self) -> Aims:
        trucks = self.sharing.truck_cost * self.sharing.trucks(self.totals)
        backlog, shortfall, cost = (float(aim.sum()) for aim in self.score)
        return Aims(backlog, shortfall, cost + float(trucks.sum()))

    def charges(self, rows: np.ndarray, penalties: Penalties) -> Charges:
        """The charges of each of these parts, if all others keep their paths."""
        return penalties.charges(self.sharing, rows, self.loads.take(rows), self.totals)

    def replan(
        self,
        rows: np.ndarray,
        neighbourhood: Neighbourhood,
        penalties: Penalties,
        widths: Widths,
        random: np.random.Generator,
    ) -> None:
        """Find new paths for these parts at once, and then adopt in turn each one that still pays.

        A part may be listed several times, and then gets other candidates each time.
        """

        def draw(count: int) -> np.ndarray:
            return random.random((len(rows), count))

        parts, current, charges = self.parts.take(rows), self.paths.take(rows), self.charges(rows, penalties)
        situation = Situation(parts, current, self.floors.take(rows), charges, widths, draw)
        found = best_paths(parts, current, neighbourhood(situation), charges)
        score, loads = parts.score(found), parts.loads(found)
        gains = self._gains(rows, score, loads, charges)
        for place in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0), None]:
            row, new_score, new_loads = rows[place], score.take(place), loads.take(place)
            if self._gains(row, new_score, new_loads, self.charges(row, penalties))[0] > 0:
                self._put(row, found.take(place), new_score, new_loads)

    def adopt(self, rows: np.ndarray, paths: Paths) -> None:
        """Give these parts these paths, whether that pays or not."""
        parts = self.parts.take(rows)
        self._put(rows, paths, parts.score(paths), parts.loads(paths))

    def _gains(self, rows: np.ndarray, score: Score, loads: Loads, charges: Charges) -> np.ndarray:
        """What each part would save, beyond rounding, if it had this score and these loads."""
        capacity = self.parts.truck_capacity[rows]
        gains = charges.for_loads(self.loads.take(rows), capacity) - charges.for_loads(loads, capacity)
        gains += charges.weigh(difference(self.score.take(rows), score))
        return (gains - 1e-11 * self.parts.cost_scale[rows])[:, 0]

    def _put(self, rows: np.ndarray, paths: Paths, score: Score, loads: Loads) -> None:
        self.paths.put(rows, paths)
        for aims, aim in zip(self.score, score, strict=True):
            aims[rows] = aim
        for totals, owner, old, new in zip(self.totals, self.sharing.owners, self.loads, loads, strict=True):
            np.add.at(totals, owner[rows], new - old[rows])
            old[rows] = new
