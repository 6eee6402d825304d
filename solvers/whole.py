"""The route that gives a solver the whole model."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..models import bounds
from ..models.pyomo_model import count_bound, set_shape
from .route import Route
from .verify import verify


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
