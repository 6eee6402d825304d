"""Run a user's `extend`, and refuse by name each change to the model that could not be kept."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression

from ....models.errors import InputError, brief

_KNOWN_KINDS = (
    *("Constraint", "SOSConstraint", "Var", "Objective"),
    # These say nothing about a plan by themselves.
    *("Block", "BooleanVar", "BuildAction", "BuildCheck", "Expression", "ExternalFunction"),
    *("Param", "Piecewise", "Port", "RangeSet", "Set", "SetOf", "Suffix"),
)
_WITH_CONTENT = (pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective)


def apply_extension(model: Any, extend: Callable[[Any], Any]) -> set[int]:
    """Let `extend` change the model. Returns the `id` of each entry that was there before."""
    components = {component.name: component for component in model.component_objects()}
    entries = [(entry, _content(model, entry)) for entry in model.component_data_objects(_WITH_CONTENT)]
    owners = [(entry.parent_component(), entry.index()) for entry, _ in entries]
    _require_added(model, extend(model))

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not components["objective"]:
        raise InputError(
            "The model's objective was replaced or joined by another. Add to model.extra_cost instead."
        )
    for name, component in components.items():
        if model.find_component(name) is not component:
            raise InputError(
                f"The model's own {name!r} was replaced or removed. "
                "Leave it, and give your component another name."
            )
        if not component.active:
            raise InputError(f"The model's own {name!r} was deactivated. Change the parts' data instead.")
    for (entry, content), (owner, index) in zip(entries, owners, strict=True):
        if index not in owner or owner[index] is not entry:
            raise InputError(f"An entry of the model's own {owner.name!r} was removed. Leave it as it is.")
        if _content(model, entry) != content:
            raise InputError(
                f"The model's own {entry.name!r} was changed or deactivated. Add to model.extra_cost, "
                "add a constraint, or narrow the range of a variable such as model.made."
            )
        if entry.ctype is pyo.Var and entry.value is not None and not entry.fixed:
            raise InputError(
                f"{entry.name!r} was given a value, which a solver would overwrite. Use its fix(value), or "
                "add a constraint."
            )
    for component in model.component_objects(active=True):
        _require_known(component)
    return {id(entry) for entry, _ in entries}


def added_cost(model: Any) -> Any:
    """All that the user added, since `model.cost += x` means the same as `model.extra_cost += x`."""
    terms = _terms(model.cost.expr)
    added = [term for term in terms if term is not model.lotship_cost]
    if len(added) != len(terms) - 1:
        raise InputError("The model's own 'cost' was replaced. Add to it, or to model.extra_cost, instead.")
    return model.extra_cost + sum(added)


def _terms(expression: Any) -> list[Any]:
    if isinstance(expression, SumExpression):
        return [term for argument in expression.args for term in _terms(argument)]
    return [expression]


class _Same:
    """Compares an expression by identity, as `==` on it would build a constraint."""

    def __init__(self, expression: Any) -> None:
        self.expression = expression

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.expression is self.expression


def _content(model: Any, entry: Any) -> Any:
    """What must stay as it is about one of the model's own entries."""
    if entry is model.component("cost") or entry is model.component("extra_cost"):
        return None
    if entry.ctype is not pyo.Var:
        return _Same(entry.expr), entry.active, entry.ctype is pyo.Objective and entry.sense
    if entry.parent_block() is not model:
        return entry.bounds, entry.fixed, entry.domain
    # A public variable may be narrowed in any way, but set-ups, shipments and trucks stay whole.
    return entry.parent_component().local_name in ("set_up", "ships", "trucks") and entry.is_integer()


def _require_added(model: Any, returned: Any) -> None:
    """A constraint or a cost that is only returned would otherwise be lost without a word."""
    is_many = isinstance(returned, list | tuple | set | dict) or hasattr(returned, "__next__")
    parts = returned.values() if isinstance(returned, dict) else returned if is_many else [returned]
    for part in parts:
        if hasattr(part, "is_component_type") and not (part.is_component_type() and part.model() is model):
            raise InputError(
                f"extend returned {brief(str(part))}, which is not part of the model. Change the model in "
                "place: model.my_rule = pyo.Constraint(expr=...), or model.extra_cost += ..."
            )


def _require_known(component: Any) -> None:
    kind = component.ctype.__name__
    # AMPL solvers read a suffix of that name as SOS constraints.
    if kind in _KNOWN_KINDS and (kind, component.local_name) != ("Suffix", "sosno"):
        return
    if not component.is_indexed() or any(entry.active for entry in component.values()):
        raise InputError(
            f"The model's {component.name!r} is a {kind}, which solvers would ignore. "
            "Turn it into ordinary constraints with Pyomo's TransformationFactory first."
        )
