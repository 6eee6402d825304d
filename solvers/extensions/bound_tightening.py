"""What an extension implies about n, the sizes and the extra cost.

It only ever bounds the search, so a step that fails here leaves a weaker bound and nothing worse.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import ExpressionReplacementVisitor, UnaryFunctionExpression, identify_variables
from pyomo.repn import generate_standard_repn

from ...models.bounds import holding_with_at_most
from ...models.cost import Terms
from ...models.fields import LARGEST, SMALLEST
from ...models.policies.paper import EQUAL
from ...models.pyomo_model import RATES, formulate
from .expressions import Form
from .extension import Extension, ends
from .scaled_copy import Broken, Graft

_MARGIN = 1e-8  # rows are loosened by so much, so that rounding cannot cut off a plan


class Relaxation:
    """The extension with what is true of every shape, for plans within `most_cost` and `most_n`."""

    def __init__(self, extension: Extension, most_cost: float = math.inf, most_n: float = math.inf) -> None:
        origin = self.origin = extension.origin
        self.model = model = formulate(origin, 1)
        model.del_component("shape")
        model.shape = pyo.Block()
        model.shape.x = pyo.Var([name for name in extension.own if name.startswith("shape.")], initialize=1)
        own = {variable.name: variable for variable in model.component_data_objects(pyo.Var)}
        own |= dict(model.shape.x.items()) | {"q": origin.start.lot * model.scaled["first"]}
        try:
            graft = Graft(extension, model, own, native_sos=False)
        except Broken:
            raise extension.infeasible() from None
        self.variables, self.extra = (
            list(graft.block.x.values()),
            graft.extra.expression() + graft.extra.constant,
        )

        scaled, model.facts = model.scaled, pyo.ConstraintList()
        chains = ("smallest", "first", "largest", "lot"), ("smallest", "weighted", "largest"), RATES
        for smaller, larger in (pair for chain in chains for pair in pairwise(chain)):
            model.facts.add(scaled[smaller] <= scaled[larger])
        if origin.form is EQUAL:
            model.facts.add(scaled["largest"] <= scaled["smallest"])
        model.facts.add(model.n * scaled["smallest"] <= scaled["lot"])
        model.facts.add(model.n * scaled["largest"] >= scaled["lot"])
        model.facts.add(scaled["trips"] * scaled["lot"] == model.n)
        model.facts.add(scaled["trips"] * scaled["weighted"] >= 1 - _MARGIN)
        held = float(1 - 1 / origin.case.terms.ratio) * (1 - _MARGIN)
        model.facts.add(held * scaled["lot"] <= scaled["vendor"] + scaled["weighted"])
        self.given = [(variable, variable.bounds) for variable in model.component_data_objects(pyo.Var)]
        if most_cost < math.inf:
            # With like terms collected, a rebate on the lot is set against the cost of holding it.
            terms = origin.case.terms
            holding = max(origin.family.lower_bounds(terms)[0], holding_with_at_most(terms, most_n))

            for floor in (float(holding) * model.lot_size / 2, model.lotship_variable):
                form = Form.of((floor + self.extra - most_cost) / origin.start.cost)
                if form.terms:
                    model.facts.add(form.expression() <= -form.constant)
        try:
            with np.errstate(all="ignore"):  # Pyomo multiplies 0 by infinity, and then deals with it
                self._propagate()
        except InfeasibleConstraintException:
            raise extension.infeasible() from None
        if ends(scaled["largest"])[1] <= 0:
            raise extension.infeasible()

    def _propagate(self) -> None:
        self.model.loose = pyo.ConstraintList()
        for row in list(self.model.component_data_objects(pyo.Constraint, active=True)):
            if row.parent_component() is not self.model.added.rows:
                continue
            low, high = (
                end if end is None else end + side * _MARGIN * _room(end)
                for end, side in ((row.lb, -1), (row.ub, 1))
            )
            self.model.loose.add((low, row.body, high))
            row.deactivate()
        rows = list(self.model.component_data_objects(pyo.Constraint, active=True))
        variables = [variable for variable, _ in self.given]
        for _ in range(6):
            before = [variable.bounds for variable in variables]
            for row in rows:
                try:
                    fbbt(row)
                except InfeasibleConstraintException:
                    raise
                except Exception:  # it does not know every kind of expression
                    continue
            if before == [variable.bounds for variable in variables]:
                return

    def bounds(self, minimise: Callable[[Any, Any], float] | None = None) -> tuple[Terms, float]:
        """Terms with the limits found and the extension's charges, and a floor on the rest of its cost.

        `minimise` finds a floor on a linear expression in a linear model, which sees more than intervals do.
        """
        model, terms, scale = self.model, self.origin.case.terms, self.origin.start.lot
        size = {name: np.array(ends(variable)) * scale for name, variable in model.scaled.items()}
        counts = ends(model.n)
        terms = terms._replace(
            min_size=max(terms.min_size, size["smallest"][0] * (1 - _MARGIN)),
            max_size=min(terms.max_size, size["largest"][1] * (1 + _MARGIN)),
            min_lot=max(terms.min_lot, size["lot"][0] * (1 - _MARGIN)),
            max_lot=min(terms.max_lot, size["lot"][1] * (1 + _MARGIN)),
            min_n=counts[0],
            max_n=min(terms.max_n, counts[1]),
        )
        charged, rest, least = terms, self.extra, self._least(self.extra)
        for credits in (True, False):
            with suppress(Exception), np.errstate(all="ignore"):
                other, other_rest = self._charged(terms, credits)
                if _is_bounded(other) and (other_least := self._least(other_rest)) > -math.inf:
                    charged, rest, least = other, other_rest, other_least
                    break
        if minimise is not None:
            least = max(least, self._solved(minimise, rest))
        return Terms(*np.array(charged, dtype=float)), least

    def _charged(self, terms: Terms, credits: bool) -> tuple[Terms, Any]:
        """Move charges on lots, shipments and stock into the terms, each at its lowest rate."""
        model, scale = self.model, self.origin.start.lot
        for variable in self.variables:
            variable.fix()
        try:
            parts = generate_standard_repn(self.extra, compute_values=False)
        finally:
            for variable in self.variables:
                variable.unfix()
        names = {frozenset({id(variable)}): name for name, variable in model.scaled.items()}
        names |= {
            frozenset({id(model.n), id(model.scaled["inverse"])}): "trips",
            frozenset({id(model.n)}): "n",
        }
        products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
        rest, added = (
            parts.constant + (0 if parts.nonlinear_expr is None else parts.nonlinear_expr),
            np.zeros(4),
        )
        for product, factor in zip(products, [*parts.linear_coefs, *parts.quadratic_coefs], strict=True):
            key = frozenset(map(id, product))
            rate = self._least(factor) if key in names and len(key) == len(product) else math.nan
            effect = self._effect(names[key], rate >= 0) if math.isfinite(rate) else np.zeros(4)
            if effect.any() and np.isfinite(effect).all() and (rate >= 0 or credits):
                added += rate * effect
            else:
                rest += factor * math.prod(product)
        per_lot, per_trip = added[:2] * scale / terms.throughput + (terms.lot_cost, terms.shipment_cost)
        vendor, buyer = added[2:] * 2 / scale + (terms.vendor_holding, terms.buyer_holding)
        # A credit on the lot beyond its cost is at most that much on each shipment.
        lot_cost, shipment_cost = max(per_lot, 0), per_trip + min(per_lot, 0)
        changes = {"vendor_holding": vendor, "buyer_holding": buyer}
        return terms._replace(lot_cost=lot_cost, shipment_cost=shipment_cost, **changes), rest

    def _effect(self, name: str, is_charge: bool) -> np.ndarray:
        """A variable in inverse, trips, vendor and weighted: at least so if charged, else at most."""
        exact = ("inverse", "trips", "vendor", "weighted")
        if name == "n":  # trips times the lot; but a charge on it bounds n better as it is
            return np.array([0, 0 if is_charge else ends(self.model.scaled["lot"])[1], 0, 0])
        if name in exact or (self.origin.form is EQUAL and name != "lot"):
            return np.eye(4)[exact.index(name) if name in exact else 3]
        # smallest ≤ weighted ≤ largest ≤ W, and vendor + weighted lies within W·(1 ± 1/g).
        whole = np.array([0, 0, 1, 1]) / (1 + (1 if is_charge else -1) / self.origin.case.terms.ratio)
        is_smallest = name == "smallest" or (name == "first" and self.origin.family.ascending)
        if name == "lot" or not (is_charge or is_smallest):
            return whole
        return np.eye(4)[3] * (name == "largest" or not is_charge)

    def _least(self, expression: Any) -> float:
        """Interval arithmetic makes nothing of 0·∞ or 1/0, so open ends become those of lotship's range."""
        if pyo.is_constant(expression):
            return float(pyo.value(expression))
        variables = list(identify_variables(expression))
        saved = [variable.bounds for variable in variables]
        try:
            for variable, (low, high) in zip(variables, saved, strict=True):
                is_positive = variable.parent_component() is self.model.scaled
                variable.setlb(max(low, SMALLEST) if is_positive else -LARGEST if low is None else low)
                variable.setub(LARGEST if high is None else high)
            with np.errstate(all="ignore"):
                least = compute_bounds_on_expr(_Unrounded().walk_expression(expression))[0]
        except Exception:
            least = None
        for variable, pair in zip(variables, saved, strict=True):
            variable.bounds = pair
        is_open = any(None in pair for pair in saved)
        # What rests on a made-up end is no floor, however small its factor.
        return least if least is not None and least > (-1e12 if is_open else -math.inf) else -math.inf

    def _solved(self, minimise: Callable[[Any, Any], float], cost: Any) -> float:
        """The floor that the linear rows put on a cost. It is infinite if they cannot all be kept."""
        form, model = Form.of(cost), self.model
        model.loose.deactivate()
        model.added.rows.activate()
        for variable, (low, high) in self.given:
            # Propagated bounds may all but meet, or be vast, and solvers then misjudge the model.
            least, most = ends(variable)
            least, most = least - 1e-4 * (1 + abs(least)), most + 1e-4 * (1 + abs(most))
            variable.setlb(low if abs(least) > 1e9 else least if low is None else max(least, low))
            variable.setub(high if abs(most) > 1e9 else most if high is None else min(most, high))
        for point in np.geomspace(1e-3, 1e3, 61).tolist():  # tangents, in place of the curves
            for rate, size in (("inverse", "lot"), ("trips", "weighted")):
                model.facts.add(point * model.scaled[rate] + model.scaled[size] / point >= 2 - 1e-6)
        for row in model.component_data_objects(pyo.Constraint):
            if row.body.polynomial_degree() != 1:
                row.deactivate()
        if form.terms and form.is_linear():
            return minimise(model, cost)
        return math.inf if minimise(model, model.scaled["lot"]) == math.inf else -math.inf


class _Unrounded(ExpressionReplacementVisitor):
    """Pyomo has no intervals for ceil and floor, so each becomes its argument, give or take up to 1."""

    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        if not isinstance(node, UnaryFunctionExpression) or node.getname() not in ("ceil", "floor"):
            return node
        rest = pyo.Var(bounds=(0, 1) if node.getname() == "ceil" else (-1, 0))
        rest.construct()
        return node.args[0] + rest


def _room(end: float) -> float:
    return 1 + 1e-5 * abs(end)


def _is_bounded(terms: Terms) -> bool:
    """Whether the terms are costs, and such as bound n."""
    fixed, held = (terms.lot_cost, terms.shipment_cost), (terms.vendor_holding, terms.buyer_holding)
    rises = terms.shipment_cost > 0 and terms.vendor_holding > 0
    valid = all(0 <= cost < math.inf for cost in (*fixed, *held)) and sum(fixed) > 0 and sum(held) > 0
    return bool(valid and (rises or terms.max_n < math.inf))
