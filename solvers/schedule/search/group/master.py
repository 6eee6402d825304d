"""Dantzig and Wolfe's master programme for one line: the best mix of the paths that are known for each part.

Its dual values are the prices of the line's time, and of carrying a run over.
"""

from typing import NamedTuple

import numpy as np

from ..one_part.costs import SharingCosts, aims_of, loads_of
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths


class Mix(NamedTuple):
    """A solution of the master programme."""

    leading: Paths
    """Each part's heaviest path among those with the runs that weigh most."""
    weight: np.ndarray
    """For each part, the weight of all its paths with those runs. At 1 its runs are decided."""
    prices: np.ndarray
    """By period: a row for line time, and one for carry-over."""


class Master:
    """An LP with a column for each path. A part's weights add up to 1, and the loads must fit."""

    def __init__(self, parts: PartArrays, unpriced: SharingCosts, unit: float, memory: float) -> None:
        """Costs are counted in `unit`. Prices keep the share `memory` of those before."""
        import highspy  # which is slow to load

        self.parts, self.highs, self.slacks = parts, highspy.Highs(), 2 * parts.periods
        self.unpriced, self.unit, self.memory = unpriced, unit, memory
        self.prices: np.ndarray | None = None
        self.known: list[Paths] = []
        self.runs = np.zeros((0, parts.count), dtype=int)  # a number for the runs of each path
        self.held = np.full(parts.count, -1)  # that of the runs to which a part is held, if any
        self._numbers: dict[bytes, int] = {}
        one_each, slacks = np.ones(parts.count), np.arange(self.slacks)
        lower = np.concatenate([one_each, slacks - np.inf])
        upper = np.concatenate([one_each, parts.line_capacity[0], np.ones(parts.periods)])
        self.highs.silent()
        self.highs.addRows(len(lower), lower.astype(float), upper, 0, [], [], [])
        all_short = 10 * (unpriced.backlog_penalty * parts.usage * parts.shortage_weight[:, :1]).sum() / unit
        self._add_columns(all_short + 0 * slacks, -np.eye(self.slacks, len(lower), parts.count))

    def add(self, paths: Paths) -> None:
        """Add a path for each part."""
        costs = self.unpriced.weigh(aims_of(self.parts, paths), self.parts.cost_scale)[:, 0] / self.unit
        loads, runs = loads_of(self.parts, paths), np.hstack([paths.set_up, paths.carried])
        self._add_columns(costs, np.hstack([np.eye(len(costs)), loads.line_time, loads.carry_overs]))
        numbers = [self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in runs]
        self.known.append(paths)
        self.runs = np.vstack([self.runs, numbers])

    def hold(self, rows: np.ndarray) -> None:
        """Allow these parts only the runs that led in the last mix."""
        self.held[rows] = self._leading_runs[rows]

    def solve(self) -> Mix | None:
        """The best mix, or None if HiGHS fails on the numbers."""
        count, every = self.parts.count, np.arange(self.parts.count)
        upper = np.where((self.held < 0) | (self.runs == self.held), np.inf, 0).ravel()
        self.highs.changeColsBounds(
            upper.size, self.slacks + np.arange(upper.size), np.zeros(upper.size), upper
        )
        self.highs.run()
        if self.highs.getModelStatus().name != "kOptimal":
            return None
        solution = self.highs.getSolution()
        weights = np.reshape(solution.col_value[self.slacks :], self.runs.shape)
        of_runs = ((self.runs[:, None] == self.runs) * weights).sum(axis=1)
        chosen = (of_runs + 1e-6 * weights).argmax(axis=0)
        self._leading_runs = self.runs[chosen, every]
        leading = Paths(*(np.array(field)[chosen, every] for field in zip(*self.known, strict=True)))
        duals = self.unit * np.maximum(-np.reshape(solution.row_dual[count:], (2, -1)), 0)
        self.prices = duals if self.prices is None else duals + self.memory * (self.prices - duals)
        return Mix(leading, of_runs[chosen, every], self.prices)

    def _add_columns(self, costs: np.ndarray, entries: np.ndarray) -> None:
        column, row = np.nonzero(entries)
        starts, bounds = np.searchsorted(column, np.arange(len(costs))), np.zeros(len(costs))
        self.highs.addCols(
            len(costs), costs, bounds, bounds + np.inf, len(row), starts, row, entries[column, row]
        )
