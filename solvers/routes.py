"""The two ways to put a model to a solver: whole, or one fixed shape at a time.

Each searches the plans whose cost − U, extra cost aside, is at most a ceiling.
"""

import heapq
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ..models import bounds
from ..models.cost import Shape, Terms, measure
from ..models.errors import SolverError
from ..models.pyomo_model import SHARES, added_constraints, assign, count_bound, set_shape
from .protocol import Refusal, Solver, SolverResult
from .verify import Answer, verify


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
        if (
            result.status == "optimal"
            and not result.has_solution
            and (self.best is None or result.bound is None)
        ):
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


class Whole(Route):
    """For solvers of nonlinear integer models."""

    def search(self, ceiling: float) -> float:
        model, terms = self.model.clone(), self.terms
        origin = model.lotship
        family, scale = origin.family, origin.start.lot
        most = count_bound(family, terms, ceiling)
        if most < terms.min_n:
            return math.inf
        if not family.ascending:
            set_shape(model, int(most))
        with np.errstate(all="ignore"):
            holding, largest_share = family.floors(terms)
            holding = max(holding, bounds.holding_with_at_most(terms, most))
            high = float(bounds.largest_lot(terms, ceiling, holding, largest_share))
        low = terms.fixed_cost(terms.min_n) * terms.throughput / ceiling
        if low > high * (1 + 1e-9):
            return math.inf
        low, high = low * 0.999 / scale, high * 1.001 / scale
        for variable in (
            model.n,
            *(v for v in model.shape.component_data_objects(pyo.Var) if v.is_integer()),
        ):
            _narrow(variable, 0, most)
        ranges = {"lot": (low, high), "inverse": (1 / high, 1 / low), "trips": (1 / high, most / low)}
        for name, variable in model.scaled.items():
            _narrow(variable, *ranges.get(name, (0, high)))
        _narrow(model.q, 0, high * scale)

        result = self._call(model)
        floor = self._floor(result, model)
        if result.has_solution:
            n = round(model.n.value)
            self.keep(verify(model, self.solver.name, n, *origin.form.read(model, terms, n)))
        return floor

    def is_hopeless(self) -> bool:
        """Ask for any plan at all, with no bounds of ours."""
        if not self.model.lotship.family.ascending:
            return False  # its table of shapes is itself a bound
        model = self.model.clone()
        model.objective.set_value(0 * model.n)
        return self._call(model, most_seconds=5).status == "infeasible"


def _narrow(variable: Any, low: float, high: float) -> None:
    if not variable.fixed:
        variable.setlb(low if variable.lb is None else max(low, variable.lb))
        variable.setub(high if variable.ub is None else min(high, variable.ub))


class ByShape(Route):
    """For solvers that lack nonlinear terms or integers. With the shape fixed, only 1/W is curved."""

    MOST_SHAPES = 1000
    """So many shapes are solved before the search gives up and says so."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        model, can = self.model, self.solver.capabilities
        self.floors: dict[tuple[int, float], float] = {}
        self.fixed = [model.n, *(model.component(name) for name in SHARES)]
        self._refuse_what_cannot_be_exact()
        model.shape.deactivate()
        if not can.nonlinear:
            model.reciprocal.deactivate()

    def _refuse_what_cannot_be_exact(self) -> None:
        model, can = self.model, self.solver.capabilities
        family = model.lotship.family
        if family.choice == "real":
            self._refuse(f"policy {family.name!r}, whose shape is a continuous choice")
        if any(v.fixed for v in (*self.fixed[1:], *model.shape.component_data_objects(pyo.Var))):
            self._refuse("a model whose shares or shape variables are fixed")
        for variable in self.fixed:
            variable.fix(1, skip_validation=True)
        parts = [(f"the constraint {c.name!r}", c.body) for c in added_constraints(model)]
        for name, body in [*parts, ("extra_cost", model.extra_cost)]:
            variables = list(identify_variables(body, include_fixed=False))
            if any(variable.parent_block() is model.shape for variable in variables):
                self._refuse(f"{name}, which uses the policy's own variables")
            if not can.nonlinear and body.polynomial_degree() not in (0, 1):
                self._refuse(f"{name}, which is not linear once n is fixed")
            if not can.integer and not all(variable.is_continuous() for variable in variables):
                self._refuse(f"{name}, which has integer variables")
        if not can.integer and not model.q.is_continuous():
            self._refuse("a q that must be whole")

    def _refuse(self, what: str) -> None:
        raise Refusal(f"Solver {self.solver.name!r} cannot solve {what}. Use solver='scip'.")

    def search(self, ceiling: float) -> float:
        for least, n, growth, steps in self._shapes(ceiling):
            if self.best and least + self.least_extra >= self.best.cost * (1 - 1e-12):
                return min([least + self.least_extra, *self.floors.values()])
            if (n, steps) not in self.floors:
                self.floors[n, steps] = self._solve_shape(n, growth, steps)
            if len(self.floors) > self.MOST_SHAPES:
                cure = "set max_shipments lower, or use solver='scip'"
                if self.best is None:
                    raise SolverError(
                        f"Solver {self.solver.name!r} found no plan in the {self.MOST_SHAPES} most promising "
                        f"shapes, which does not prove that there is none; {cure}."
                    )
                self.stopped = f"more than {self.MOST_SHAPES} shapes need solving; {cure}"
            if self.stopped:
                return min([least + self.least_extra, *self.floors.values()])
        return min(self.floors.values(), default=math.inf)

    def is_hopeless(self) -> bool:
        return self.terms.max_n <= self.MOST_SHAPES and self.search(math.inf) == math.inf and not self.best

    def _shapes(self, ceiling: float) -> Iterator[tuple[float, int, float, float]]:
        """Each shape that could cost at most `ceiling`, by rising lower bound on its cost."""
        family, terms = self.model.lotship.family, self.terms
        most = terms.max_n if ceiling == math.inf else count_bound(family, terms, ceiling)
        counts = np.arange(terms.min_n, most + 1)
        if not len(counts):
            return
        with np.errstate(all="ignore"):
            if family.choice == "none":
                least = terms.price(counts, family.best_shape(counts, terms))[1]
            else:
                constant, _, slope = terms.holding_parts()
                holding = np.maximum(family.floors(terms)[0], constant + slope / counts if slope >= 0 else 0)
                least = bounds.relaxed_cost(terms, counts, holding)
        waiting: list[tuple[float, int, float, float]] = []
        for place in np.argsort(least, kind="stable")[: np.sum((least <= ceiling) & (least < np.inf))]:
            while waiting and waiting[0][0] <= least[place]:
                yield heapq.heappop(waiting)
            n = int(counts[place])
            with np.errstate(all="ignore"):
                shapes = family.shapes(n, terms)
                costs, growths, steps = np.broadcast_arrays(
                    terms.price(n, shapes)[1], shapes.growth, shapes.steps
                )
            for one in np.flatnonzero((costs <= ceiling) & (costs < np.inf)):
                heapq.heappush(
                    waiting, (float(costs[one]), n, float(growths[one]), float(np.nan_to_num(steps[one])))
                )
        while waiting:
            yield heapq.heappop(waiting)

    def _solve_shape(self, n: int, growth: float, steps: float) -> float:
        model, terms = self.model, self.terms
        origin = model.lotship
        shares = origin.family.shares(n, terms, growth, steps)
        shape = measure(shares, terms.ratio)
        with np.errstate(all="ignore"):
            guess = float(terms.price(n, Shape(*map(np.float64, shape)))[0])
        for variable in self.fixed:
            variable.unfix()
        assign(model, n, shape, float(shares[0]), guess)
        for variable in self.fixed:
            variable.fix()
        with _without_constants(model) as holds:
            if not holds:
                return math.inf
            result = self._call(model) if self.solver.capabilities.nonlinear else self._close_with_cuts()
        floor = self._floor(result, model)
        if result.has_solution:
            self.keep(verify(model, self.solver.name, n, growth, steps))
        return floor

    def _close_with_cuts(self) -> SolverResult:
        """Tangents lie below 1/W, so each solve is a relaxation. Add one at each answer until they meet."""
        model = self.model
        lot, inverse = model.scaled["lot"], model.scaled["inverse"]
        model.del_component("lotship_cuts")
        model.lotship_cuts = pyo.ConstraintList()
        points = [lot.value * factor for factor in (0.5, 0.9, 0.99, 0.9999, 1, 1.0001, 1.01, 1.1, 2)]
        for _ in range(200):
            for point in points:
                # Scaled up, so that the solver's feasibility tolerance does not swallow the last cuts.
                model.lotship_cuts.add(100 * (point * inverse + lot / point) >= 200)
            result = self._call(model)
            if result.status != "optimal":
                return SolverResult(result.status, False, result.bound)
            cost = pyo.value(model.objective)
            if self.best and cost * model.lotship.start.cost > self.best.cost + 1e-5 * abs(self.best.cost):
                return SolverResult("optimal", False, result.bound or cost)  # this shape has lost already
            product = lot.value * inverse.value
            if product > 1 + 1e-6:
                self._refuse("an extension that gains from a higher lots_per_time; bound cycle_time instead")
            if product > 1 - 1e-7:
                return result
            at = lot.value or min(points) / 10
            points = [at * factor for factor in (0.7, 0.97, 1, 1.03, 1.4)]
        raise SolverError(f"Solver {self.solver.name!r} did not close the gap in 200 rounds of cuts.")


@contextmanager
def _without_constants(model: Any) -> Iterator[bool]:
    """Set aside constraints with no free variable, which some solvers reject. Yields whether they hold."""
    constant = [c for c in (*model.limits.values(), *added_constraints(model)) if c.body.is_fixed()]
    for constraint in constant:
        constraint.deactivate()
    try:
        yield all(constraint.slack() >= -1e-9 for constraint in constant)
    finally:
        for constraint in constant:
            constraint.activate()
