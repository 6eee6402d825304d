"""The route that gives a solver one cell of plans at a time."""

import heapq
import math
from collections import Counter
from typing import Any

import pyomo.environ as pyo

from ...models.errors import SolverError
from ...models.pyomo_model import SHARES
from .outer_approximation import Cell, cells_below
from .strategy import Route


class ByShape(Route):
    """For solvers that lack nonlinear terms or integers: branch and bound, the most promising cell first."""

    MOST_SHAPES = 1000
    """So many shapes are solved before the search gives up and says so."""
    MOST_ROUNDS = 200
    """The same for the cuts and branches within one shape."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        extension, can, family = self.extension, self.solver.capabilities, self.origin.family
        if family.choice == "real" and not family.mixes:
            self.refuse(f"policy {family.name!r}, whose shape is a continuous choice")
        constant = pyo.Var(initialize=2)
        constant.construct()
        constant.fix()
        constants = {id(extension.own[name]): constant for name in ("n", *SHARES)}
        for label, form in extension.forms():
            own = extension.own_in(form)
            if any(name.startswith("shape.") or (family.mixes and name in SHARES) for name in own):
                self.refuse(f"{label}, which uses the policy's own variables")
            if not can.nonlinear and pyo.polynomial_degree(form.expression(constants)) not in (0, 1):
                self.refuse(f"{label}, which is not linear once n is fixed")
            if not can.integer and any(v.is_integer() and id(v) not in constants for v in form.variables()):
                self.refuse(f"{label}, which has integer variables")

    def search(self, ceiling: float) -> float:
        fresh = cells_below(self.origin.family, self.terms, ceiling)
        rounds: Counter[tuple[int, int]] = Counter()
        following, floor = next(fresh, None), math.inf
        before = self.best.cost if self.best else math.inf
        waiting: list[Cell] = []  # cells that were solved and then refined, with the solver's floors
        while following or waiting:
            if following and (not waiting or following.floor + self.least_extra <= waiting[0].floor):
                cell, following = (
                    following._replace(floor=following.floor + self.least_extra),
                    next(fresh, None),
                )
            else:
                cell = heapq.heappop(waiting)
            shape = cell.n, int(cell.steps[0])
            rounds[shape] += 1
            if len(rounds) > self.MOST_SHAPES and not self._is_settled(cell.floor):
                self._give_up()
            # A long search that has found a much better plan goes back for the bounds that this gives.
            is_outdated = (
                len(rounds) > 40 and self.best and self.best.cost < before - 1e-3 * self.size(self.best)
            )
            if self.stopped or self._is_settled(cell.floor) or (is_outdated and self.extension):
                return min(floor, cell.floor)
            bound, refined = self._solve(cell, ceiling)
            if refined and rounds[shape] >= self.MOST_ROUNDS:
                refined, self.doubt = [], f"{self.MOST_ROUNDS} rounds of cuts left a gap; use solver='scip'"
            for part in refined:
                heapq.heappush(waiting, part._replace(floor=bound))
            floor = floor if refined else min(floor, bound)
        return floor

    def _is_settled(self, cost: float) -> bool:
        """Whether plans that cost at least so much are of no more interest."""
        return self.best is not None and cost >= self.best.cost - 2e-7 * self.size(self.best)

    def _give_up(self) -> None:
        cure = "set max_shipments lower, or use solver='scip'"
        if self.best is None:
            raise SolverError(
                f"Solver {self.solver.name!r} found no plan that keeps {self.extension.names()} in the "
                f"{self.MOST_SHAPES} most promising shapes, which does not prove that there is none; {cure}."
            )
        self.stopped = f"more than {self.MOST_SHAPES} shapes need solving; {cure}"

    def _solve(self, cell: Cell, ceiling: float) -> tuple[float, list[Cell]]:
        """A floor on the cell's plans, and what is left to search of it."""
        if self.best is not None:
            ceiling = min(ceiling, (self.best.cost - self.least_extra) * (1 + 1e-4))
        around, answer, value, bound = self.solve_cell(cell, ceiling)
        bound = max(bound, cell.floor)
        if answer is None:
            return bound, []
        self.keep(answer)
        if self.stopped or self._is_settled(value):
            return bound, []
        refined = around.refined()
        if not refined and not answer.holds:
            self.fault = answer.fault()
        return bound, refined

    def is_hopeless(self) -> bool:
        if self.terms.max_n > self.MOST_SHAPES:
            return False
        return self.search(math.inf) == math.inf and not self.best
