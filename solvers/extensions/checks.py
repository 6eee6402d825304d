"""Calls a user's extensions, and refuses by name what no solver could keep.

The steady model and the schedule's model both go through these checks.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import InequalityExpression, RangedExpression

from ...models.errors import InputError, brief
from ...models.fields import LARGEST
from ..backends.expression_tree import nodes
from .expressions import addends
from .variables import Bounds, bounds_of

_KNOWN_KINDS = (
    *("Constraint", "SOSConstraint", "Var"),
    # These say nothing about a plan by themselves.
    *("Block", "BooleanVar", "BuildAction", "BuildCheck", "Expression", "ExternalFunction", "Objective"),
    *("Param", "Piecewise", "Port", "RangeSet", "Set", "SetOf", "Suffix"),
)


def call_extensions(extend: Callable[..., Any] | Sequence[Callable[..., Any]], model: Any) -> None:
    """Calls each function in turn. It raises if one only returns a constraint or a cost, which is lost."""
    for function in [extend] if callable(extend) else extend:
        for part in _pyomo_objects(function(model), {}):
            if not (part.is_component_type() and part.model() is model):
                raise InputError(
                    f"extend returned {brief(str(part))}, which is not part of the model. Change the model "
                    "in place: model.my_rule = pyo.Constraint(expr=...), or model.extra_cost += ..."
                )


def _pyomo_objects(returned: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """Yields the Pyomo objects in any nest of collections and generators. `seen` holds those, by `id`."""
    if hasattr(returned, "is_component_type"):
        yield returned
    elif isinstance(returned, Iterable) and not isinstance(returned, str) and id(returned) not in seen:
        seen[id(returned)] = returned
        parts = returned.values() if isinstance(returned, Mapping) else getattr(returned, "flat", returned)
        for part in parts:
            yield from _pyomo_objects(part, seen)


def require_objectives(model: Any, own: Sequence[Any]) -> None:
    """Raises unless the model's active objectives are just lotship's `own`."""
    if list(map(id, model.component_data_objects(pyo.Objective, active=True))) != list(map(id, own)):
        raise InputError(
            "The model's objective was replaced or joined by another. Add to model.extra_cost instead."
        )


def require_in_place(model: Any, name: str, part: Any, cure: str) -> None:
    """Raises if one of the model's own components was replaced, or deactivated, for which `cure` is given."""
    if model.find_component(name) is not part:
        raise InputError(
            f"The model's own {name.partition('[')[0]!r} was replaced or removed. "
            "Leave it, and give your component another name."
        )
    if not part.active:
        raise InputError(f"The model's own {name!r} was deactivated. {cure}")


def require_known(component: Any) -> None:
    """Raises for a kind of component that solvers would ignore, such as a disjunction."""
    kind = component.ctype.__name__
    # AMPL solvers read a suffix of that name as SOS constraints.
    if kind in _KNOWN_KINDS and (kind, component.local_name) != ("Suffix", "sosno"):
        return
    if not component.is_indexed() or any(part.active for part in component.values()):
        raise InputError(
            f"The model's {component.name!r} is a {kind}, which solvers would ignore. "
            "Turn it into ordinary constraints with Pyomo's TransformationFactory first."
        )


def extra_cost_of(model: Any) -> Any:
    """Returns `extra_cost`, together with what was added by `model.cost += x`, which means the same."""
    parts = addends(model.cost.expr)
    added = [part for part in parts if part is not model.lotship_cost]
    if len(added) != len(parts) - 1:
        raise InputError("The model's own 'cost' was replaced. Add to it, or to model.extra_cost, instead.")
    return model.extra_cost + sum(added)


def require_finite(label: str, expression: Any) -> None:
    """Raises if an expression contains itself, or a number that is missing, infinite or NaN.

    An inequality's open end may be infinite.
    """
    ends = expression.args if isinstance(expression, InequalityExpression | RangedExpression) else (None,)
    for node in nodes(expression):
        if getattr(node, "is_named_expression_type", bool)():
            if any(part is node for part in nodes(node.expr)):
                raise InputError(f"{label} holds {node.name!r}, which holds itself. Write it without that.")
        elif not getattr(node, "is_expression_type", bool)() and getattr(node, "fixed", True):
            value = pyo.value(node, exception=False)
            is_open_end = (node is ends[0] and value == -math.inf) or (node is ends[-1] and value == math.inf)
            if not (
                is_open_end or isinstance(value, str) or (value is not None and abs(value) <= LARGEST**2)
            ):
                name = f" for {node.name!r}" if hasattr(node, "parent_block") else ""
                raise InputError(
                    f"{label} has the value {brief(value)}{name}. Give a finite number; a blank cell in "
                    "your data may be the cause."
                )


def undefined_error(label: str, error: Exception) -> InputError:
    """Returns the error for a part of an expression that is a number with no value, such as log(0)."""
    return InputError(f"A part of {label} has no value ({error}). Check its numbers.")


def checked_range(variable: Any) -> Bounds:
    """Returns a variable's bounds within its domain, which must be a range of real or whole numbers."""
    label = f"the variable {variable.name!r}"
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(
            f"The domain of {label} is {variable.domain}, which solvers cannot keep. Give it a range of real "
            "or whole numbers, and tie it to integer variables by a constraint."
        )
    try:
        low, high = variable.bounds
    except ValueError as error:
        raise InputError(f"A bound of {label} is not a finite number ({error}). Give one, or None.") from None
    for number in (low or 0, high or 0, variable if variable.fixed else 0):
        require_finite(label, number)
    return Bounds(-math.inf if low is None else float(low), math.inf if high is None else float(high))


def has_a_value(variable: Any) -> bool:
    """Says whether a variable's bounds and domain leave it a value, and allow the one that it is fixed at."""
    low, high = checked_range(variable)
    least, most = bounds_of(variable)
    if not variable.fixed:
        return least <= most or math.isclose(least, most)
    is_whole, margin = abs(least - round(least)) <= 1e-9, 1e-9 * abs(least)
    return low - margin <= least <= high + margin and (is_whole or not variable.is_integer())
