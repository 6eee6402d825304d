"""The paths of a group as it is being searched, and the step that improves them: block coordinate descent."""

import numpy as np

from .....models.schedule.aims import Aims
from ..one_part.costs import Loads, SharingCosts, aims_of, loads_of
from ..one_part.neighbourhoods import Neighbourhood, replanned
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths, take, with_rows
from ..one_part.tuning import CandidateCounts
from ..one_part.windows import NeededLevels, Subproblem
from .penalties import Penalties
from .resources import Resources


class GroupPaths:
    """The paths of a group's parts. Each keeps its own rules, but together they may overload a line."""

    def __init__(self, parts: PartArrays, needed: NeededLevels, resources: Resources, paths: Paths) -> None:
        self.parts, self.needed, self.resources, self.paths = parts, needed, resources, paths
        self.loads, self.part_aims = loads_of(parts, paths), aims_of(parts, paths)
        self.totals = resources.totals(self.loads)

    @property
    def is_valid(self) -> bool:
        return not self.resources.broken_lines(self.totals).any()

    @property
    def aims(self) -> Aims:
        """Those of the whole group, trucks included."""
        trucks = self.resources.truck_cost * self.resources.trucks(self.totals)
        aims = Aims(*(float(aim.sum()) for aim in self.part_aims))
        return aims._replace(cost=aims.cost + float(trucks.sum()))

    def lines_shorter_than(self, other: "GroupPaths") -> np.ndarray:
        """Marks the lines whose parts are shorter of stock than in another plan of the group."""
        mine, theirs = (self.resources.lines.add_up(np.hstack(one.part_aims)) for one in (self, other))
        return np.array(
            [Aims(*a).has_more_shortage_than(Aims(*b)) for a, b in zip(mine, theirs, strict=True)]
        )

    def sharing_costs(self, rows: np.ndarray, penalties: Penalties) -> SharingCosts:
        return penalties.sharing_costs(rows, take(self.loads, rows), self.totals)

    def replan(
        self,
        rows: np.ndarray,
        neighbourhood: Neighbourhood,
        penalties: Penalties,
        counts: CandidateCounts,
        random: np.random.Generator,
    ) -> None:
        """Find new paths for these parts at once, and then adopt in turn each one that still pays.

        A part may be listed several times, and then gets other candidates each time.
        """
        parts, sharing = self.parts.take(rows), self.sharing_costs(rows, penalties)
        state = parts, take(self.paths, rows), take(self.needed, rows), sharing
        problem = Subproblem.at_random(*state, counts, penalties.tuning, random)
        found = replanned(problem, neighbourhood)
        aims, loads = aims_of(parts, found), loads_of(parts, found)
        gains = self._gains(rows, aims, loads, sharing)
        for place in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0), None]:
            row, new = rows[place], (take(aims, place), take(loads, place))
            if self._gains(row, *new, self.sharing_costs(row, penalties))[0] > 0:
                self._put(row, take(found, place), *new)

    def adopt(self, rows: np.ndarray, others: Paths) -> None:
        """Give these parts their paths in another plan of the group, whether that pays or not."""
        parts, paths = self.parts.take(rows), take(others, rows)
        self._put(rows, paths, aims_of(parts, paths), loads_of(parts, paths))

    def _gains(self, rows: np.ndarray, aims: Aims, loads: Loads, sharing: SharingCosts) -> np.ndarray:
        """What each part would save, beyond rounding, if it had these aims and these loads."""
        capacity, scale = self.parts.truck_capacity[rows], self.parts.cost_scale[rows]
        gains = sharing.of_loads(take(self.loads, rows), capacity) - sharing.of_loads(loads, capacity)
        return (gains + sharing.weigh(take(self.part_aims, rows).less(aims), scale) - 1e-11 * scale)[:, 0]

    def _put(self, rows: np.ndarray, paths: Paths, aims: Aims, loads: Loads) -> None:
        self.paths, self.part_aims = with_rows(self.paths, rows, paths), with_rows(self.part_aims, rows, aims)
        for total, owner, old, new in zip(self.totals, self.resources.owners, self.loads, loads, strict=True):
            np.add.at(total, owner.of_part[rows], new - old[rows])
            old[rows] = new
