"""The direct strategy, which gives a solver the whole mixed-integer nonlinear programme (MINLP)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models import bounds
from ...models.errors import SolverError
from ...models.policies.paper import EQUAL
from ...models.policies.starting_plan import highest_n, starting_plan
from ...models.pyomo_model import INVERSE_KEYS, Origin, formulate
from ..extensions.scaled_copy import InfeasibleRow, ScaledExtension
from ..extensions.verify import TOLERANCE, Decision, verify
from .outer_approximation import OuterApproximation, Region
from .strategy import Strategy

ScaledModel = tuple[Any, dict[str, Any]]
"""A model for a solver, and by name what stands in it for each built variable of the user's model."""


class DirectMinlp(Strategy):
    """The strategy for solvers that take nonlinear terms and integer variables together."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.refuse_unknown_functions()
        for label, form in () if self.origin.family.ascending else self.extension.forms():
            if any(name.startswith("shape.") for name in self.extension.built_names_in(form)):
                self.refuse(f"{label}, which uses the policy's table of shapes", "Put it on n instead.")

    def _model(self, max_n: int) -> ScaledModel:
        """Builds a new model for n up to `max_n`, scaled to where the tightened terms put the plan."""
        origin, start = self.origin, self.origin.start
        if self.extension and (tightened := starting_plan(origin.family, self.terms)).cost < math.inf:
            shape_from = tightened if tightened.n >= start.n else start
            start = replace(shape_from, lot=tightened.lot, cost=max(tightened.cost, start.cost))
        if max_n == 1 and not self.extension.uses_shape():
            origin, start = replace(origin, family=EQUAL), replace(start, n=1)
        model = formulate(replace(origin, start=start), max_n)
        return model, stand_ins(model, self.origin)

    def search(self, upper_bound: float) -> float:
        models = (self.bounded_model(upper_bound, *n_range) for n_range in self.n_ranges(upper_bound))
        return min((self._solve(*model) for model in models if model), default=math.inf)

    def n_ranges(self, upper_bound: float) -> list[tuple[float, float]]:
        """Returns the ranges of n that can hold a plan of cost at most `upper_bound`, to be solved apart.

        n = 1 gets a range of its own, because there a policy's equations all meet, and solvers lose it.
        """
        family, terms = self.origin.family, self.terms
        max_n = highest_n(family, terms, upper_bound)
        if max_n < terms.min_n:
            return []
        if self.origin.formulation is EQUAL or not family.ascending or self.extension.uses_shape():
            return [(terms.min_n, max_n)]
        with np.errstate(all="ignore"):
            single_cost = terms.best_lot(1.0, terms.holding(1.0, 1.0), 1.0, 1.0).cost
        single = [(1.0, 1.0)] if single_cost <= upper_bound and terms.min_n <= 1 else []
        return [*single, (max(terms.min_n, 2), max_n)] if max_n > 1 else single

    def bounded_model(self, upper_bound: float, min_n: float, max_n: float) -> ScaledModel | None:
        """Returns a model bounded to the plans of cost at most `upper_bound`, or None if there are none."""
        family, terms = self.origin.family, self.terms
        with np.errstate(all="ignore"):
            holding, largest_share = family.lower_bounds(terms)
            holding = max(holding, bounds.holding_with_at_most(terms, max_n))
            high = float(bounds.largest_lot(terms, upper_bound, holding, largest_share))
        low = max(terms.fixed_cost(min_n) * terms.throughput / upper_bound, terms.min_lot)
        if low > high * (1 + 1e-9):
            return None
        model, built = self._model(int(max_n))
        start = model.lotship.start
        low, high = low * 0.999 / start.lot, high * 1.001 / start.lot
        for variable in (model.n, *model.shape.component_data_objects(pyo.Var)):
            if variable.is_integer():
                _tighten(variable, 0, max_n)
        _tighten(model.n, min_n, max_n)
        ranges = {"lot": (low, high), "inverse": (1 / high, 1 / low), "trips": (1 / high, max_n / low)}
        for name, variable in model.scaled.items():
            _tighten(variable, *ranges.get(name, (0, high)))
        _tighten(model.q, 0, high * start.lot)
        return model, built

    def _solve(self, model: Any, built: dict[str, Any]) -> float:
        """Solves a model with the extension, keeps its plan, and returns the solver's lower bound."""
        try:
            added = ScaledExtension(self.extension, model, built, self.native_sos)
        except InfeasibleRow:
            return math.inf
        cost = added.plus_extra_cost(model.lotship_variable)
        minimum = self.minimise(model, cost, model.lotship.start.cost)
        if minimum.has_solution:
            self._keep_solution(model, added.values())
        return minimum.lower_bound

    def decision_in(self, model: Any) -> Decision:
        """Reads n, the shape and the lot from a solved model."""
        n, lot = round(model.n.value), pyo.value(model.lot_size)
        if not (n >= 1 and 0 < lot < math.inf):
            raise SolverError(f"Solver {self.solver.name!r} returned {n} shipments in a lot of {lot}.")
        if n == 1:
            return Decision(n, self.origin.start.growth, 0.0, lot)
        growth, steps = model.lotship.formulation.read_shape(model, self.terms, n)
        return Decision(n, growth, steps, lot)

    def _keep_solution(self, model: Any, values: dict[int, float]) -> None:
        """Checks a solved model's plan and keeps it if it is best. `values` holds the user's variables."""
        decision, built = self.decision_in(model), self.extension.built_variables
        for variable in model.shape.component_data_objects(pyo.Var):
            if variable.name in built and (value := variable.value) is not None:
                values[id(built[variable.name])] = round(value) if variable.is_integer() else value
        plan = verify(self.extension, decision, values)
        if TOLERANCE < plan.violation < 1e-3 and not self.extension.uses_shape():
            # The solver's shares were a little off, so ask again with the exact ones.
            lots = decision.lot * (1 - 1e-4), decision.lot * (1 + 1e-4)
            region = Region(-math.inf, decision.n, (decision.steps, decision.steps), decision.growth, lots)
            repaired, _ = self.solve_region(OuterApproximation(self.origin, region, self.terms, math.inf))
            plan = repaired or plan
        self.keep(plan)
        if not plan.is_feasible:
            self.rejected = plan.describe_violation()

    def can_be_unbounded(self) -> bool:
        """Says whether `unbounded_model` holds every plan. A user's policy's table of shapes may not."""
        return self.origin.family.ascending or self.terms.max_n <= 1000

    def unbounded_model(self) -> ScaledModel:
        """Returns a model without the bounds that follow from an upper bound on the cost."""
        return self._model(int(min(self.terms.max_n, 1000)))

    def is_proven_infeasible(self) -> bool:
        """Asks the solver for any plan at all, for at most five seconds."""
        if not self.can_be_unbounded():
            return False
        try:
            model, built = self.unbounded_model()
            ScaledExtension(self.extension, model, built, self.native_sos)
        except InfeasibleRow:
            return True
        model.objective.set_value(0 * model.n)
        return self.call(model, max_seconds=5).status == "infeasible"


def stand_ins(model: Any, origin: Origin) -> dict[str, Any]:
    """Returns, by name, what stands in a solver's model for each variable of one built from `origin`."""
    lot = model.lotship.start.lot
    ratio = lot / origin.start.lot
    built = {variable.name: variable for variable in model.component_data_objects(pyo.Var)}
    for key, variable in model.scaled.items():
        built[variable.name] = variable / ratio if key in INVERSE_KEYS else variable * ratio
    return built | {"q": lot * model.scaled["first"]}


def _tighten(variable: Any, low: float, high: float) -> None:
    variable.setlb(float(low if variable.lb is None else max(low, variable.lb)))
    variable.setub(float(high if variable.ub is None else min(high, variable.ub)))
