"""The route that gives a solver one fixed shape at a time."""

import heapq
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ..models import bounds
from ..models.cost import Shape, measure
from ..models.errors import SolverError
from ..models.pyomo_model import SHARES, added_constraints, assign, count_bound
from .protocol import Refusal, SolverResult
from .route import Route
from .verify import verify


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
        if result.has_solution and not self._has_lost():
            self.keep(verify(model, self.solver.name, n, growth, steps))
        return floor

    def _has_lost(self) -> bool:
        """Whether the relaxation just solved is already dearer than the best plan, so needs no more cuts."""
        if self.best is None or self.solver.capabilities.nonlinear:
            return False
        cost = pyo.value(self.model.objective) * self.model.lotship.start.cost
        return cost > self.best.cost + 1e-5 * abs(self.best.cost)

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
            if self._has_lost():
                return result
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
