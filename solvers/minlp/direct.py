"""The route that gives a solver the whole model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...models import bounds
from ...models.errors import SolverError
from ...models.policies.paper import EQUAL
from ...models.pyomo_model import RATES, count_bound, formulate, starting_plan
from ..extensions.scaled_copy import Broken, Graft
from ..extensions.verify import TOLERANCE, verify
from .outer_approximation import Cell
from .strategy import Route


class Whole(Route):
    """For solvers of nonlinear integer models."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.refuse_unknown_functions()
        for label, form in () if self.origin.family.ascending else self.extension.forms():
            if any(name.startswith("shape.") for name in self.extension.own_in(form)):
                self.refuse(f"{label}, which uses the policy's table of shapes", "Put it on n instead.")

    def _model(self, most: int) -> tuple[Any, dict[str, Any]]:
        """A new model, scaled to where the bounding terms put the plan; and the user's variables in it."""
        origin, start = self.origin, self.origin.start
        if self.extension and (near := starting_plan(origin.family, self.terms)).cost < math.inf:
            start = near if near.n >= start.n else replace(start, lot=near.lot, cost=near.cost)
            start = replace(start, cost=max(start.cost, origin.start.cost))
        if most == 1 and not self.extension.uses_shape():
            origin, start = replace(origin, family=EQUAL), replace(start, n=1)
        model, ratio = formulate(replace(origin, start=start), most), start.lot / origin.start.lot
        own = {variable.name: variable for variable in model.component_data_objects(pyo.Var)}
        for key, variable in model.scaled.items():
            own[variable.name] = variable / ratio if key in RATES else variable * ratio
        own["q"] = start.lot * model.scaled["first"]
        return model, own

    def search(self, ceiling: float) -> float:
        return min((self._search(ceiling, *span) for span in self.spans(ceiling)), default=math.inf)

    def spans(self, ceiling: float) -> list[tuple[float, float]]:
        """Ranges of n. 1 is apart: there a policy's equations all meet, and solvers lose it."""
        family, terms = self.origin.family, self.terms
        most = count_bound(family, terms, ceiling)
        if most < terms.min_n:
            return []
        if self.origin.form is EQUAL or not family.ascending or self.extension.uses_shape():
            return [(terms.min_n, most)]
        with np.errstate(all="ignore"):
            alone = terms.best_lot(1.0, terms.holding(1.0, 1.0), 1.0, 1.0).cost
        single = [(1.0, 1.0)] if alone <= ceiling and terms.min_n <= 1 else []
        return [*single, (max(terms.min_n, 2), most)] if most > 1 else single

    def bounded(self, ceiling: float, fewest: float, most: float) -> tuple[Any, dict[str, Any]] | None:
        """`_model` for the plans below a ceiling, if there are any."""
        family, terms = self.origin.family, self.terms
        with np.errstate(all="ignore"):
            holding, largest_share = family.lower_bounds(terms)
            holding = max(holding, bounds.holding_with_at_most(terms, most))
            high = float(bounds.largest_lot(terms, ceiling, holding, largest_share))
        low = max(terms.fixed_cost(fewest) * terms.throughput / ceiling, terms.min_lot)
        if low > high * (1 + 1e-9):
            return None
        model, own = self._model(int(most))
        start = model.lotship.start
        low, high = low * 0.999 / start.lot, high * 1.001 / start.lot
        for variable in (model.n, *model.shape.component_data_objects(pyo.Var)):
            if variable.is_integer():
                _narrow(variable, 0, most)
        _narrow(model.n, fewest, most)
        ranges = {"lot": (low, high), "inverse": (1 / high, 1 / low), "trips": (1 / high, most / low)}
        for name, variable in model.scaled.items():
            _narrow(variable, *ranges.get(name, (0, high)))
        _narrow(model.q, 0, high * start.lot)
        return model, own

    def _search(self, ceiling: float, fewest: float, most: float) -> float:
        if (built := self.bounded(ceiling, fewest, most)) is None:
            return math.inf
        model, start = built[0], built[0].lotship.start
        try:
            graft = Graft(self.extension, *built, self.native_sos)
        except Broken:
            return math.inf
        cost = model.lotship_variable + graft.extra.expression() + graft.extra.constant
        result, _, floor = self.minimise(model, cost, start.cost, self.offset)
        if result.has_solution:
            self._read(model, graft)
        return floor

    def plan_in(self, model: Any) -> tuple[int, float, float, float]:
        """The n, growth, steps and lot of a solved model."""
        n, lot = round(model.n.value), pyo.value(model.lot_size)
        if not (n >= 1 and 0 < lot < math.inf):
            raise SolverError(f"Solver {self.solver.name!r} returned {n} shipments in a lot of {lot}.")
        shape = model.lotship.form.read(model, self.terms, n) if n > 1 else (self.origin.start.growth, 0.0)
        return n, *shape, lot

    def _read(self, model: Any, graft: Graft) -> None:
        n, growth, steps, lot = self.plan_in(model)
        found, own = graft.values(), self.extension.own
        for variable in model.shape.component_data_objects(pyo.Var):
            if variable.name in own and variable.value is not None:
                found[id(own[variable.name])] = (
                    round(variable.value) if variable.is_integer() else variable.value
                )
        answer = verify(self.extension, n, growth, steps, lot, found)
        if TOLERANCE < answer.miss < 1e-3 and not self.extension.uses_shape():
            # The solver's shares were a little off, so ask again with the exact ones.
            cell = Cell(-math.inf, n, (steps, steps), growth, (lot * (1 - 1e-4), lot * (1 + 1e-4)))
            answer = self.solve_cell(cell, math.inf).answer or answer
        self.keep(answer)
        if not answer.holds:
            self.fault = answer.fault()

    def can_be_unbounded(self) -> bool:
        """A policy's table of shapes is itself a bound."""
        return self.origin.family.ascending or self.terms.max_n <= 1000

    def unbounded(self) -> tuple[Any, dict[str, Any]]:
        return self._model(int(min(self.terms.max_n, 1000)))

    def is_hopeless(self) -> bool:
        """Ask for any plan at all, with no bounds of ours."""
        if not self.can_be_unbounded():
            return False
        try:
            model, own = self.unbounded()
            Graft(self.extension, model, own, self.native_sos)
        except Broken:
            return True
        model.objective.set_value(0 * model.n)
        return self.call(model, most_seconds=5).status == "infeasible"


def _narrow(variable: Any, low: float, high: float) -> None:
    variable.setlb(float(low if variable.lb is None else max(low, variable.lb)))
    variable.setub(float(high if variable.ub is None else min(high, variable.ub)))
