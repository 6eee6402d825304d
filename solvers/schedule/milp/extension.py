"""What a user added to the schedule's model, made ready for a solver and checked on each schedule."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import UnaryFunctionExpression, identify_variables
from pyomo.repn import generate_standard_repn

from ....models.errors import InfeasibleError, InputError, brief
from ....models.schedule.pyomo_model import QUANTITIES
from ....models.schedule.rules import Parts
from ...backends.expression_tree import nodes
from ...backends.protocol import Refusal, Solver
from ...extensions.checks import extra_cost_of, has_a_value, require_finite, undefined_error
from ...extensions.expressions import UNDEFINED, value_of
from ...extensions.variables import nearest_allowed
from .changes import apply_extension
from .sos import add_sos_as_binaries

TOLERANCE = 1e-6
"""How far a constraint may be missed, as a share of its largest continuous term."""
OWN_SIZE = 0.1
"""In that share, a user's own variable counts as at least this large, and a public one as its part's unit."""
LARGEST_FACTOR = 1e15
"""HiGHS rejects a whole batch of rows if one has a coefficient of this size or more."""


@dataclass
class Extension:
    """A user's additions. One that is made without arguments adds nothing."""

    constraints: list[Any] = field(default_factory=list)
    cost: Any = 0.0
    own_variables: list[Any] = field(default_factory=list)
    """The user's variables that are used and not fixed."""
    narrowed: list[Any] = field(default_factory=list)
    """The public variables that were fixed, or given other bounds or another domain."""
    public_used: set[int] = field(default_factory=set)
    """The `id` of each public variable that is narrowed or used."""
    units: dict[int, float] = field(default_factory=dict)
    """By the `id` of a public quantity, the unit of its part."""

    @property
    def is_used(self) -> bool:
        """Whether it bears on the solver's model at all."""
        return bool(self.constraints or self.public_used or self.own_variables)

    def infeasible(self) -> InfeasibleError:
        """The error for an extension that no schedule can meet."""
        names = [constraint.parent_component().name for constraint in self.constraints]
        names += [f"the range of {variable.parent_component().name}" for variable in self.narrowed]
        listed = ", ".join(dict.fromkeys(names)) or "the domains of the functions in extra_cost"
        return InfeasibleError(f"No schedule meets these and the plant's own rules: {listed}. Relax one.")

    def load(self, public: Iterable[tuple[Any, float]], own_values: list[float]) -> list[Any]:
        """Put a schedule's values into the model. Returns the variables and constraints that they break."""
        narrowed, broken = set(map(id, self.narrowed)), []
        for variable, value in (*public, *zip(self.own_variables, own_values, strict=True)):
            if id(variable) in narrowed:
                allowed = nearest_allowed(variable, value)
                if abs(allowed - value) > TOLERANCE * max(abs(value), self.units.get(id(variable), OWN_SIZE)):
                    broken.append(variable)
                value = allowed
            variable.set_value(value, skip_validation=True)
        return broken + [constraint for constraint in self.constraints if not self.holds(constraint)]

    def holds(self, constraint: Any) -> bool:
        """Whether the variables' values keep it. Neither a constant nor a big M loosens the test."""
        value = value_of(constraint.body)
        low = -math.inf if constraint.lb is None else constraint.lb
        high = math.inf if constraint.ub is None else constraint.ub
        if low <= value <= high or math.isnan(value):
            return not math.isnan(value)
        terms = generate_standard_repn(constraint.body, quadratic=False)
        sizes = [
            abs(factor) * max(abs(variable.value), self.units.get(id(variable), OWN_SIZE))
            for factor, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True)
            if variable.is_continuous()
        ]
        if terms.nonlinear_expr is not None:
            sizes.append(max(abs(value_of(terms.nonlinear_expr)), OWN_SIZE))
        size = max(sizes) if sizes else min(map(abs, terms.linear_coefs), default=0.0)
        return max(low - value, value - high) <= TOLERANCE * size + 1e-12 * abs(value)


def extend_model(model: Any, parts: Parts, extend: Any, solver: Solver) -> Extension:
    """Apply `extend`, and account for all that it did: each change is kept, or refused by name."""
    built = apply_extension(model, extend)
    for variable in model.component_data_objects(pyo.Var):
        if id(variable) not in built or variable.parent_block() is model:
            _require_a_value(variable)
    add_sos_as_binaries(model, parts)
    constraints = [c for c in model.component_data_objects(pyo.Constraint, active=True) if id(c) not in built]
    cost = extra_cost_of(model)
    written = {f"the constraint {constraint.name!r}": constraint.expr for constraint in constraints}
    used: dict[int, Any] = {}
    for label, expression in (written | {"extra_cost": cost}).items():
        require_finite(label, expression)
        for variable in identify_variables(expression):
            if id(variable) in built and variable.parent_block() is not model:
                raise InputError(
                    f"{variable.name!r} in {label} is internal. Use model.made, model.shipped, "
                    "model.set_up or another of the model's public variables."
                )
            used[id(variable)] = variable
    public = [v for v in model.component_data_objects(pyo.Var, descend_into=False) if id(v) in built]
    narrowed = [variable for variable in public if _is_narrowed(variable)]
    own = [variable for key, variable in used.items() if key not in built]
    for variable in own:
        _require_a_value(variable)  # it may belong to no model
        variable.set_value(nearest_allowed(variable, variable.value or 0.0), skip_validation=True)
    extension = Extension(
        constraints,
        cost,
        [variable for variable in own if not variable.fixed],
        narrowed,
        (used.keys() & built) | set(map(id, narrowed)),
        {id(model.component(q)[p.name, t]): p.unit for q in QUANTITIES for p in parts for t in p.periods},
    )
    _require_taken(solver, "extra_cost", cost)
    for constraint in constraints:
        _require_taken(solver, f"the constraint {constraint.name!r}", constraint.body)
        _prepare(extension, constraint)
    return extension


def _is_narrowed(variable: Any) -> bool:
    name = variable.parent_component().local_name
    as_built = {"set_up": (0, 1), "ships": (0, 1), "plain_cost": (None, None)}.get(name, (0, None))
    is_made_whole = name in (*QUANTITIES, "plain_cost") and variable.is_integer()
    return variable.fixed or variable.bounds != as_built or is_made_whole


def _require_a_value(variable: Any) -> None:
    if not has_a_value(variable):
        raise InfeasibleError(f"No value meets the bounds and domain of {variable.name!r}. Relax them.")


def _require_taken(solver: Solver, label: str, expression: Any) -> None:
    """Refuse a term that the solver does not take."""
    try:
        curved = generate_standard_repn(expression, quadratic=False).nonlinear_expr
    except UNDEFINED as error:
        raise undefined_error(label, error) from None
    if curved is None:
        return
    if not solver.capabilities.nonlinear:
        raise Refusal(
            f"Solver {solver.name!r} takes only linear terms, and {label} has {brief(str(curved))}. "
            "Write it linearly, or use solver='scip'."
        )
    taken = getattr(solver, "functions", None)
    for node in nodes(curved):
        if taken and isinstance(node, UnaryFunctionExpression) and node.getname() not in taken:
            raise Refusal(
                f"Solver {solver.name!r} does not take {node.getname()} in {label}. "
                f"It takes {', '.join(taken)}."
            )


def _prepare(extension: Extension, constraint: Any) -> None:
    """Settle a constraint that has no free variable, and scale one whose numbers a solver would misread."""
    terms = generate_standard_repn(constraint.body, quadratic=False)
    if terms.nonlinear_expr is not None:
        return
    largest = max(map(abs, terms.linear_coefs), default=0.0)
    if largest == 0:
        value, low, high = terms.constant, constraint.lb, constraint.ub
        margin = 1e-9 * abs(value)
        if (low is not None and value < low - margin) or (high is not None and value > high + margin):
            raise Extension([constraint], narrowed=extension.narrowed).infeasible()
        constraint.deactivate()
        return
    smallest = min(abs(factor) for factor in terms.linear_coefs if factor)
    scale = largest if largest < 1 else smallest if smallest > 1e6 else 1.0
    if largest >= LARGEST_FACTOR * scale:
        raise InputError(
            f"The constraint {constraint.name!r} has a coefficient of {largest:g} beside one of "
            f"{smallest:g}, which no solver can keep apart. If that is a big M, give the most that the "
            "quantity can really be."
        )
    if scale != 1:
        low, high = (None if end is None else end / scale for end in (constraint.lb, constraint.ub))
        constraint.set_value((low, constraint.body / scale, high))
