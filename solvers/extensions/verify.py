"""Costs a solver's answer again from its sizes, and checks it against all that the user wrote."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.cost import Shape, Terms, shape_of
from ...models.extending.decided import allowed_fields, case_at
from ...models.pyomo_model import Origin, variable_values
from .extension import Extension, Row, violation
from .variables import nearest_allowed, sos_members

TOLERANCE = 1e-6
"""How far a constraint may be missed, as a share of its largest continuous term."""
MAX_LOT_MOVE = 3e-3
"""How far a solver's lot may be moved onto the exact one. At the optimum that is under 5e-6 of cost − U."""


class Decision(NamedTuple):
    """What a solver chooses for one model: n, the `growth` and the `steps` of the shape, and the lot."""

    n: int
    growth: float
    steps: float
    lot: float
    fields: Mapping[str, float] = MappingProxyType({})
    """The value of each decided field."""
    split: np.ndarray | None = None
    """The shares, where they are free of any shape."""

    def case(self, origin: Origin) -> Case:
        """Returns the case of `origin`, with the decided fields at their values."""
        return case_at(origin.case, self.fields)

    def shares(self, origin: Origin, terms: Terms | None = None) -> np.ndarray:
        """Returns each shipment's share of the lot. `terms` are those of its `case`, if they are at hand."""
        if self.split is not None:
            return self.split
        return origin.family.shares(self.n, terms or self.case(origin).terms, self.growth, self.steps)


class Evaluation(NamedTuple):
    """The extension at one plan: its extra cost, each variable's value by `id`, and the row broken most."""

    extra_cost: float
    values: dict[int, float]
    violation: float
    worst_row: Row | None


class CheckedPlan(NamedTuple):
    """A decision and its exact cost, followed by the fields of its `Evaluation`.

    `cost` includes the extra cost. Both leave out the extension's constant, and `cost` leaves out U. What
    decided fields change in U counts as an extra cost.
    """

    decision: Decision
    cost: float
    extra_cost: float
    values: dict[int, float]
    violation: float
    worst_row: Row | None

    @property
    def is_feasible(self) -> bool:
        """Whether it keeps every row within the tolerance, and its cost is defined."""
        return self.violation <= TOLERANCE and self.cost < math.inf

    def describe_violation(self) -> str:
        """Describes a plan that is not feasible, for a message."""
        plan = f"a plan (n = {self.decision.n}, lot {self.decision.lot:.6g})"
        if self.worst_row is None or self.violation <= TOLERANCE:
            return f"{plan} for which extra_cost has no value"
        return f"{plan} that breaks {self.worst_row.label} by {self.violation:.2g} of its size"


class FeasibilityCheck:
    """Evaluates an extension and the limits, with the user's variables at the values that a solver found."""

    def __init__(self, extension: Extension, user_values: Mapping[int, float]) -> None:
        self.extension, self.rows = extension, [*extension.limits, *extension.rows]
        self.user_values = allowed_values(extension, user_values)
        self.min_scales = [self._min_scale(row) for row in self.rows]

    def _min_scale(self, row: Row) -> float:
        """Returns a row's scale where its terms are all about 0, from the user's continuous variables."""
        linear = [(abs(factor), product[0]) for factor, product in row.form.terms if len(product) == 1]
        users = [(factor, v) for factor, v in linear if id(v) in self.user_values and not v.is_integer()]
        return 1e-3 * max((factor * self.extension.scales[id(v)] for factor, v in users), default=0)

    def evaluate(self, built_values: Mapping[str, float]) -> Evaluation:
        """Evaluates the plan in which the built variables, given by name, have these values."""
        extension, rows = self.extension, self.rows
        values = self.user_values | extension.by_id(built_values)
        violations = [violation(row, values, scale) for row, scale in zip(rows, self.min_scales, strict=True)]
        worst_row = rows[int(np.argmax(violations))] if rows else None
        return Evaluation(extension.varying_cost(values), values, max(violations, default=0.0), worst_row)


def built_values(origin: Origin, decision: Decision, terms: Terms, shares: np.ndarray) -> dict[str, float]:
    """Returns the values that a decision with these terms and shares gives the built variables, by name."""
    values = variable_values(terms, shares, decision.lot, origin.start.lot)
    values |= {f"lotship_fields[{name}]": value for name, value in decision.fields.items()}
    return values | {f"lotship_sizes[{at}]": size for at, size in enumerate((shares * decision.lot).tolist())}


def verify(extension: Extension, decision: Decision, user_values: Mapping[int, float]) -> CheckedPlan:
    """Rebuilds the exact sizes of a solver's decision, corrects its lot if that helps, and checks the plan.

    `user_values` holds the solver's values for the other variables, by `id`.
    """
    origin, n, lot = extension.origin, decision.n, decision.lot
    case = decision.case(origin)
    terms, shares = case.terms, decision.shares(origin, case.terms)
    shape = shape_of(shares, terms.ratio)
    check = FeasibilityCheck(extension, user_values)

    def plan_at(lot: float) -> CheckedPlan:
        evaluation = check.evaluate(built_values(origin, decision._replace(lot=lot), terms, shares))
        moved = case.constant_cost - origin.case.constant_cost
        evaluation = evaluation._replace(extra_cost=evaluation.extra_cost + moved)
        cost = float(terms.cost(n, lot, terms.holding(shape.lead, shape.concentration)))
        return CheckedPlan(decision._replace(lot=lot), cost + evaluation.extra_cost, *evaluation)

    # A solver keeps a row only to its tolerance, so one secant step moves onto the row that is broken most.
    plan = plan_at(lot)
    if plan.worst_row is not None and 0 < plan.violation < 1e-4:
        here, nearby = _excess(plan.worst_row, plan), _excess(plan.worst_row, plan_at(lot * (1 + 1e-6)))
        step = 1e-6 * here / (here - nearby) if here != nearby else math.inf
        if abs(step) < 1e-4 and (moved := plan_at(lot * (1 + step))).violation < plan.violation:
            plan = moved
    # The cost is flat at its least, so a solver's lot is right to only three or four digits.
    with np.errstate(all="ignore"):
        exact_lot = terms.best_lot_for(n, Shape(*np.array(shape))).lot
    if abs(float(exact_lot) / lot - 1) < MAX_LOT_MOVE:
        moved = plan_at(float(exact_lot))
        allowance = 0.1 * TOLERANCE * (plan.cost - plan.extra_cost)
        if moved.violation <= plan.violation and moved.cost <= plan.cost + allowance:
            plan = moved
    return plan


def polish(extension: Extension, plan: CheckedPlan) -> CheckedPlan:
    """Returns the plan after a few rounds of parabolic interpolation in the lot and each decided field.

    The cost is flat at its least, so a solver gives these to only three or four digits. No step is taken that
    breaks a row further.
    """
    origin, ranges = extension.origin, extension.additions.ranges

    def moved(name: str, step: float) -> CheckedPlan:
        decision = plan.decision
        if name == "lot":
            return verify(extension, decision._replace(lot=decision.lot * (1 + step)), plan.values)
        changed = {name: decision.fields[name] * (1 + step)}
        fields = allowed_fields(origin.case, ranges, {**decision.fields, **changed})
        if fields is None:
            return plan
        before, after = decision.case(origin).terms.growth, case_at(origin.case, fields).terms.growth
        growth = after if decision.growth == before else min(decision.growth, after)
        return verify(extension, decision._replace(fields=fields, growth=growth), plan.values)

    for name in ["lot", *ranges] * (2 + 2 * len(ranges)):
        below, above = moved(name, -1e-4), moved(name, 1e-4)
        bend = below.cost - 2 * plan.cost + above.cost
        step = min(max(5e-5 * (below.cost - above.cost) / bend, -0.01), 0.01) if 0 < bend < math.inf else 0.0
        allowed = [each for each in (below, above, moved(name, step)) if each.violation <= plan.violation]
        plan = min([plan, *allowed], key=lambda each: each.cost)
    return plan


def _excess(row: Row, plan: CheckedPlan) -> float:
    """Returns the row's value less its nearer bound."""
    total = sum(row.form.term_values(plan.values))
    return min(total - row.low, total - row.high, key=abs)


def allowed_values(extension: Extension, user_values: Mapping[int, float]) -> dict[int, float]:
    """Moves a solver's values so that they keep their bounds, domains and SOS constraints exactly."""
    values = dict(user_values)
    for variable in (*extension.user_variables, *extension.unused_variables):
        values[id(variable)] = nearest_allowed(variable, user_values.get(id(variable), variable.value or 0.0))
    for sos in extension.sos_constraints:
        variables = sos_members(sos)
        # A variable that cannot be 0 outweighs all that can.
        weights = [
            1e100 if nearest_allowed(v, 0.0) else abs(values[id(v)]) / extension.scales[id(v)]
            for v in variables
        ]
        first = max(range(len(variables)), key=lambda at: sum(weights[at : at + sos.level]), default=0)
        for variable in (*variables[:first], *variables[first + sos.level :]):
            values[id(variable)] = math.nan if nearest_allowed(variable, 0.0) else 0.0
    return values
