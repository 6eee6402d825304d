"""Run a user's `extend`, and refuse by name each change to the model that could not be kept."""

from typing import Any

import pyomo.environ as pyo

from ....models.errors import InputError
from ...extensions.checks import call_extensions, require_in_place, require_known, require_objectives

_WITH_CONTENT = (pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective)


def apply_extension(model: Any, extend: Any) -> set[int]:
    """Let `extend` change the model. Returns the `id` of each entry that was there before."""
    components = {component.name: component for component in model.component_objects()}
    entries = [(entry, _content(model, entry)) for entry in model.component_data_objects(_WITH_CONTENT)]
    owners = [(entry.parent_component(), entry.index()) for entry, _ in entries]
    call_extensions(extend, model)

    require_objectives(model, [components["objective"]])
    for name, component in components.items():
        require_in_place(model, name, component, "Change the parts' data instead.")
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
        require_known(component)
    return {id(entry) for entry, _ in entries}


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
