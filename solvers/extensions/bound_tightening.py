"""Bound tightening: what an extension implies about n, the sizes and the extra cost.

Bounds come from Pyomo's feasibility-based bound tightening (FBBT) and from interval arithmetic, and then from
a solver's bound on a linear relaxation. They only narrow the search, so a step that fails here leaves a
weaker bound and nothing worse. The variables are those of `models/pyomo_model.py`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ...models.bounds import holding_with_at_most
from ...models.cost import Terms
from ...models.fields import LARGEST, SMALLEST
from ...models.policies.paper import EQUAL
from ...models.pyomo_model import INVERSE_KEYS, NamedConstraints, formulate
from .expressions import StandardForm
from .extension import Extension
from .intervals import least_value, tighten_by
from .scaled_copy import InfeasibleRow, ScaledExtension
from .variables import bounds_of

_MARGIN = 1e-8  # rows are loosened by so much, so that rounding cannot cut off a plan
_COST_KEYS = ("inverse", "trips", "vendor", "weighted")
"""The variables of `model.scaled` in which the cost is linear."""


class Cap(NamedTuple):
    """A constraint that has the form of the cost: a plan's cost − U under `terms` is at most `limit`."""

    terms: Terms
    limit: float


class Relaxation:
    """The model with its extension, in which the policy's equations give way to what holds for any shape.

    It covers the plans whose cost − U is at most `max_cost` and whose n is at most `max_n`. Making one
    tightens its variables' bounds, and raises `InfeasibleError` if they leave no plan.
    """

    def __init__(self, extension: Extension, max_cost: float = math.inf, max_n: float = math.inf) -> None:
        origin = self.origin = extension.origin
        self.floor = extension.floor
        self.model = model = formulate(origin, 1)
        model.del_component("shape")
        model.shape = pyo.Block()
        shape_names = [name for name in extension.built_variables if name.startswith("shape.")]
        model.shape.x = pyo.Var(shape_names, initialize=1)
        built = {variable.name: variable for variable in model.component_data_objects(pyo.Var)}
        built |= dict(model.shape.x.items()) | {"q": origin.start.lot * model.scaled["first"]}
        try:
            added = ScaledExtension(extension, model, built, native_sos=False)
        except InfeasibleRow:
            raise extension.infeasible_error() from None
        self.user_variables = list(added.block.x.values())
        self.extra = added.plus_extra_cost(0)
        self.first_bounds = [(each, each.bounds) for each in model.component_data_objects(pyo.Var)]
        self._define_valid_inequalities()
        self._define_cost_cutoff(max_cost, max_n)
        try:
            self._propagate()
        except InfeasibleConstraintException:
            raise extension.infeasible_error() from None
        if bounds_of(model.scaled["largest"]).high <= 0:
            raise extension.infeasible_error()

    def _define_valid_inequalities(self) -> None:
        """Defines `model.valid`, the constraints that every plan keeps whatever its shape."""
        model, scaled = self.model, self.model.scaled
        model.valid = valid = NamedConstraints()
        ascending = ("smallest", "first", "largest", "lot"), ("smallest", "weighted", "largest"), INVERSE_KEYS
        for chain in ascending:
            for smaller, larger in pairwise(chain):
                valid.define(f"{smaller}_below_{larger}", scaled[smaller] <= scaled[larger])
        if self.origin.formulation is EQUAL:
            valid.define("equal_sizes", scaled["largest"] <= scaled["smallest"])
        valid.define("smallest_below_mean", model.n * scaled["smallest"] <= scaled["lot"])
        valid.define("largest_above_mean", model.n * scaled["largest"] >= scaled["lot"])
        valid.define("trips", scaled["trips"] * scaled["lot"] == model.n)
        valid.define("weighted_above_mean", scaled["trips"] * scaled["weighted"] >= 1 - _MARGIN)
        stock_share = float(1 - 1 / self.origin.case.terms.ratio) * (1 - _MARGIN)
        valid.define("least_stock", stock_share * scaled["lot"] <= scaled["vendor"] + scaled["weighted"])

    def _define_cost_cutoff(self, max_cost: float, max_n: float) -> None:
        """Defines cost − U ≤ max_cost, and the same for the least cost of holding the lot alone.

        In the second, collecting like terms sets a rebate on the lot against the cost of holding it.
        """
        if max_cost == math.inf:
            return
        model, origin, terms = self.model, self.origin, self.origin.case.terms
        least_holding, _ = origin.family.lower_bounds(terms)
        holding_cost = float(max(least_holding, holding_with_at_most(terms, max_n))) * model.lot_size / 2
        for name, cost in (("holding_cutoff", holding_cost), ("cost_cutoff", model.lotship_variable)):
            form = StandardForm.of((cost + self.extra - max_cost) / origin.start.cost)
            if form.terms:
                model.valid.define(name, form.expression() <= -form.constant)

    def _propagate(self) -> None:
        """Runs up to six rounds of FBBT, with loosened copies in place of the user's rows."""
        self.model.loose = pyo.ConstraintList()
        for row in self.model.added.rows.values():
            self.model.loose.add((_loosened(row.lb, -1), row.body, _loosened(row.ub, 1)))
            row.deactivate()
        rows = list(self.model.component_data_objects(pyo.Constraint, active=True))
        variables = [variable for variable, _ in self.first_bounds]
        for _ in range(6):
            before = [variable.bounds for variable in variables]
            for row in rows:
                tighten_by(row)
            if before == [variable.bounds for variable in variables]:
                return

    def bounds(self, minimise: Callable[[Any, Any], float] | None = None) -> tuple[Terms, float]:
        """Returns tightened terms, and a lower bound on the part of the extra cost that they leave out.

        The terms hold the limits that were found, and the extension's charges on lots, shipments and stock.
        `minimise` gives a lower bound on a linear cost in a linear model, which sees more than intervals do.
        """
        model, terms, scale = self.model, self.origin.case.terms, self.origin.start.lot
        smallest, largest, lot = (bounds_of(model.scaled[key]) for key in ("smallest", "largest", "lot"))
        terms = terms._replace(
            min_size=max(terms.min_size, smallest.low * scale * (1 - _MARGIN)),
            max_size=min(terms.max_size, largest.high * scale * (1 + _MARGIN)),
            min_lot=max(terms.min_lot, lot.low * scale * (1 - _MARGIN)),
            max_lot=min(terms.max_lot, lot.high * scale * (1 + _MARGIN)),
            min_n=bounds_of(model.n).low,
            max_n=min(terms.max_n, bounds_of(model.n).high),
        )
        charged, rest, least = terms, self.extra, self._interval_bound(self.extra)
        for with_credits in (True, False):
            with suppress(Exception), np.errstate(all="ignore"):
                other, other_rest = self._with_charges(terms, self.extra, with_credits)
                if _is_bounded(other) and (other_least := self._interval_bound(other_rest)) > -math.inf:
                    charged, rest, least = other, other_rest, other_least
                    break
        if minimise is not None:
            least = max(least, self._solver_bound(minimise, rest))
        if self.floor > least + 1e-9 * abs(self.floor):
            charged, least = terms, self.floor
        return Terms(*np.array(charged, dtype=float)), least

    def caps(self, terms: Terms) -> Iterator[Cap]:
        """Yields the constraints that cap a sum of lots, shipments and stock, as a cap on emissions does.

        Each keeps the limits in `terms`, and every feasible plan meets it.
        """
        free = terms._replace(lot_cost=0.0, shipment_cost=0.0, vendor_holding=0.0, buyer_holding=0.0)
        for row in self.model.added.rows.values():
            use, limit = (row.body, row.ub) if row.has_ub() else (-row.body, -row.lb)
            charged, rest = self._with_charges(free, use, with_credits=False)
            limit -= self._interval_bound(rest)
            if _is_bounded(charged) and limit < math.inf:
                yield Cap(Terms(*np.array(charged, dtype=float)), limit + 1e-6 * (1 + abs(limit)))

    def _with_charges(self, terms: Terms, cost: Any, with_credits: bool) -> tuple[Terms, Any]:
        """Moves charges on lots, shipments and stock from a cost to the terms, at their least.

        `with_credits` moves negative ones too. It returns the new terms and the rest of the cost.
        """
        model, scale = self.model, self.origin.start.lot
        for variable in self.user_variables:
            variable.fix()
        try:
            parts = generate_standard_repn(cost, compute_values=False)
        finally:
            for variable in self.user_variables:
                variable.unfix()
        names = {frozenset({id(variable)}): name for name, variable in model.scaled.items()}
        names[frozenset({id(model.n), id(model.scaled["inverse"])})] = "trips"
        names[frozenset({id(model.n)})] = "n"
        products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
        rest = parts.constant + (0 if parts.nonlinear_expr is None else parts.nonlinear_expr)
        charges = np.zeros(len(_COST_KEYS))
        for product, factor in zip(products, [*parts.linear_coefs, *parts.quadratic_coefs], strict=True):
            key = frozenset(map(id, product))
            rate = self._interval_bound(factor) if key in names and len(key) == len(product) else math.nan
            coefficients = self._coefficients(names[key], rate >= 0) if math.isfinite(rate) else _sum_of()
            if coefficients.any() and np.isfinite(coefficients).all() and (rate >= 0 or with_credits):
                charges += rate * coefficients
            else:
                rest += factor * math.prod(product)
        on_lots, on_trips, on_vendor, on_buyer = charges
        per_lot = on_lots * scale / terms.throughput + terms.lot_cost
        per_trip = on_trips * scale / terms.throughput + terms.shipment_cost
        charged = terms._replace(
            lot_cost=max(per_lot, 0),
            shipment_cost=per_trip + min(per_lot, 0),  # a credit beyond the lot's cost is at most that a trip
            vendor_holding=on_vendor * 2 / scale + terms.vendor_holding,
            buyer_holding=on_buyer * 2 / scale + terms.buyer_holding,
        )
        return charged, rest

    def _coefficients(self, name: str, is_charge: bool) -> np.ndarray:
        """Bounds a variable by a sum of the `_COST_KEYS`: from below for a charge, from above for a credit.

        It returns the sum's coefficients, which are all 0 if it knows no such bound.
        """
        if name == "n":  # n is trips times the lot; but a charge on it bounds n better as it is
            return np.array([0, 0 if is_charge else bounds_of(self.model.scaled["lot"]).high, 0, 0])
        if name in _COST_KEYS:
            return _sum_of(name)
        if self.origin.formulation is EQUAL and name != "lot":
            return _sum_of("weighted")
        # smallest ≤ weighted ≤ largest ≤ W, and vendor + weighted lies within W·(1 ± 1/g).
        lot = _sum_of("vendor", "weighted") / (1 + (1 if is_charge else -1) / self.origin.case.terms.ratio)
        is_smallest = name == "smallest" or (name == "first" and self.origin.family.ascending)
        if name == "lot" or not (is_charge or is_smallest):
            return lot
        return _sum_of("weighted") if name == "largest" or not is_charge else _sum_of()

    def _interval_bound(self, expression: Any) -> float:
        """Returns a lower bound on an expression by interval arithmetic, or −∞ if that finds none.

        Intervals make nothing of 0·∞ or 1/0, so missing bounds are replaced by those of lotship's range.
        """
        if pyo.is_constant(expression):
            return float(pyo.value(expression))
        variables = list(identify_variables(expression))
        saved = [variable.bounds for variable in variables]
        for variable, (low, high) in zip(variables, saved, strict=True):
            is_positive = variable.parent_component() is self.model.scaled
            variable.setlb(max(low or 0, SMALLEST) if is_positive else -LARGEST if low is None else low)
            variable.setub(LARGEST if high is None else high)
        least = least_value(expression)
        for variable, pair in zip(variables, saved, strict=True):
            variable.bounds = pair
        is_open = any(None in pair for pair in saved)
        # What rests on such a replaced bound is no lower bound, however small its factor.
        return least if least is not None and least > (-1e12 if is_open else -math.inf) else -math.inf

    def _solver_bound(self, minimise: Callable[[Any, Any], float], cost: Any) -> float:
        """Returns the lower bound that the linear rows put on a cost. It is infinite if they conflict."""
        form, model = StandardForm.of(cost), self.model
        model.loose.deactivate()
        model.added.rows.activate()
        for variable, (low, high) in self.first_bounds:
            # Propagated bounds may all but meet, or be vast, and solvers then misjudge the model.
            least, most = bounds_of(variable)
            least, most = least - 1e-4 * (1 + abs(least)), most + 1e-4 * (1 + abs(most))
            variable.setlb(low if abs(least) > 1e9 else least if low is None else max(least, low))
            variable.setub(high if abs(most) > 1e9 else most if high is None else min(most, high))
        for point in np.geomspace(1e-3, 1e3, 61).tolist():  # tangents, in place of the curves
            for rate, size in (("inverse", "lot"), ("trips", "weighted")):
                model.valid.add(point * model.scaled[rate] + model.scaled[size] / point >= 2 - 1e-6)
        for row in model.component_data_objects(pyo.Constraint):
            if row.body.polynomial_degree() != 1:
                row.deactivate()
        if form.terms and form.is_linear():
            return minimise(model, cost)
        return math.inf if minimise(model, model.scaled["lot"]) == math.inf else -math.inf


def _sum_of(*keys: str) -> np.ndarray:
    """Returns the coefficients of the sum of some of the `_COST_KEYS`."""
    return np.array([float(key in keys) for key in _COST_KEYS])


def _loosened(bound: float | None, direction: int) -> float | None:
    return None if bound is None else bound + direction * _MARGIN * (1 + 1e-5 * abs(bound))


def _is_bounded(terms: Terms) -> bool:
    """Says whether the terms are valid costs, and put a bound on n."""
    fixed, holding = (terms.lot_cost, terms.shipment_cost), (terms.vendor_holding, terms.buyer_holding)
    rises = terms.shipment_cost > 0 and terms.vendor_holding > 0
    valid = all(0 <= cost < math.inf for cost in (*fixed, *holding)) and sum(fixed) > 0 and sum(holding) > 0
    return bool(valid and (rises or terms.max_n < math.inf))
