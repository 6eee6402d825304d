"""A way to put a model to a solver.

It searches the plans whose cost − U, extra cost aside, is at most a ceiling.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from ..models.cost import Terms
from ..models.errors import SolverError
from .protocol import Solver, SolverResult
from .verify import Answer


@dataclass
class Route:
    """One search. `model` is a copy that may be changed."""

    model: Any
    solver: Solver
    terms: Terms
    least_extra: float
    deadline: float
    verbose: bool
    best: Answer | None = None
    stopped: str = ""
    """Why the search ended early, if it did."""

    def search(self, ceiling: float) -> float:
        """Improve `best`. Returns a floor on cost − U of the plans searched, infinite if there are none."""
        raise NotImplementedError

    def is_hopeless(self) -> bool:
        """Whether it can be proven that there is no plan at any cost."""
        raise NotImplementedError

    def _call(self, model: Any, most_seconds: float = math.inf) -> SolverResult:
        left = min(self.deadline - time.monotonic(), most_seconds)
        if left <= 0:
            return SolverResult("stopped", False)
        return self.solver.solve(model, None if left == math.inf else left, self.verbose)

    def _floor(self, result: SolverResult, model: Any) -> float:
        if result.status == "infeasible":
            return math.inf
        if result.status == "optimal" and not result.has_solution:
            raise SolverError(f"Solver {self.solver.name!r} reported an optimum but gave no solution.")
        if result.status == "stopped":
            self.stopped = "the solver reached its time limit or another limit"
        bound = result.bound
        if bound is None:
            bound = pyo.value(model.objective) if result.status == "optimal" else -math.inf
        return bound * model.lotship.start.cost

    def keep(self, answer: Answer) -> None:
        if self.best is None or answer.cost < self.best.cost:
            self.best = answer
