"""Account for everything in a model that is not as it was built: each is kept, or refused by name."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...models.errors import InputError, brief
from ...models.fields import LARGEST
from ...models.pyomo_model import Origin, content
from ..backends.expression_tree import nodes
from .expressions import UNDEFINED, Form, addends
from .extension import Extension, Row

_KEPT = ("Constraint", "SOSConstraint", "Var")
_INERT = (
    *("Block", "BooleanVar", "BuildAction", "BuildCheck", "Expression", "ExternalFunction", "Objective"),
    *("Param", "Piecewise", "Port", "RangeSet", "Set", "SetOf", "Suffix"),
)
"""Kinds of component that say nothing about a plan by themselves."""


def audit(model: Any) -> Extension:
    if not is_built(model):
        raise InputError(f"model is {brief(model)}. Give a model from lotship.build_model(problem, policy).")
    _require_as_built(model)
    return _account(model, [model], {"": model}, [])


def is_built(block: Any) -> bool:
    return isinstance(getattr(block, "lotship", None), Origin)


def built_blocks(site: Any) -> list[Any]:
    """The built models that an outer one holds."""
    if is_built(site) or not hasattr(site, "block_data_objects"):
        return []
    return [block for block in site.block_data_objects(active=True) if is_built(block)]


def audit_blocks(site: Any, blocks: list[Any]) -> tuple[Extension, list[Extension]]:
    """All that was added; and the same as each block sees it, to whom the others' variables are a user's."""
    for block in blocks:
        _require_as_built(block)
    theirs = {id(block.objective) for block in blocks}
    for objective in site.component_data_objects(pyo.Objective, active=True):
        if id(objective) not in theirs:
            raise InputError(
                f"The objective {objective.name!r} would be lost: lotship minimises the sum of the blocks' "
                "costs. "
                "Remove it, and add to a block's extra_cost instead."
            )
    for block in site.block_data_objects(active=None):
        if is_built(block) and not any(block is one for one in blocks):
            raise InputError(f"The block {block.name!r} is deactivated. Activate it, or remove it.")
    if len(units := {block.lotship.case.problem.time_unit for block in blocks}) > 1:
        raise InputError(
            f"The blocks' costs are by the {' and the '.join(sorted(units))}. Use one time_unit."
        )
    shared = [] if site.component("extra_cost") is None else [site.extra_cost]
    if shared and (shared[0].ctype not in (pyo.Expression, pyo.Var, pyo.Param) or shared[0].is_indexed()):
        raise InputError("The outer model's extra_cost must be a single pyo.Expression(expr=...).")
    whole = _account(site, blocks, {f"{at}:": block for at, block in enumerate(blocks)}, shared)
    return whole, [_account(site, blocks, {"": one}, shared * (one is blocks[0])) for one in blocks]


def _account(scope: Any, blocks: list[Any], mine: dict[str, Any], shared: list[Any]) -> Extension:
    """`blocks` are all the built models in the scope, and `mine` those whose variables count as their own."""
    for component in scope.component_objects(active=True):
        _require_known(component)
    given = {id(part) for block in blocks for _, part, _ in block.lotship_built}
    added = [c for c in scope.component_data_objects(pyo.Constraint, active=True) if id(c) not in given]
    rows, own = [_row(blocks, constraint) for constraint in added], {}
    for prefix, block in mine.items():
        for name, part, was in block.lotship_built:
            if isinstance(was, tuple):
                own[prefix + name] = part
                rows += _changes(name, part, was)
    sets = list(scope.component_data_objects(pyo.SOSConstraint, active=True))
    for members in sets:
        if members.level not in (1, 2) or any(id(variable) in given for variable in members.variables):
            raise InputError(f"Give the SOS constraint {members.name!r} type 1 or 2, on your own variables.")
    costs = [*shared, *(block.extra_cost.expr + _added_to_cost(block) for block in mine.values())]
    extra, built = _form(blocks, "extra_cost", sum(costs)), set(map(id, own.values()))

    listed = [variable for members in sets for variable in members.variables]
    mentioned = [*(v for form in (extra, *(row.form for row in rows)) for v in form.variables()), *listed]
    theirs = {id(v): v for v in (*mentioned, *scope.component_data_objects(pyo.Var)) if id(v) not in given}
    for variable in theirs.values():
        rows += _broken_range(variable)
    sources = [*shared, *(part.expr for part in (*(block.cost for block in mine.values()), *added))]
    written = {id(v): v for source in sources for v in identify_variables(source)}
    used = list({id(v): v for v in mentioned if id(v) not in built}.values())
    _require_alone(scope, [*own.values(), *used])
    idle = [written[key] for key in written.keys() - built - set(map(id, used))]
    origins = {prefix: block.lotship for prefix, block in mine.items()}
    return Extension(origins, own, rows, sets, extra, used, idle)


def _require_as_built(model: Any) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.component("objective"):
        raise InputError(
            "The model's objective was replaced or joined by another. Add to model.extra_cost instead."
        )
    packs = model.component("pack_size")
    if model.lotship.case.pack_size and not (isinstance(packs, pyo.Constraint) and packs.active):
        raise InputError("The model's own 'pack_size' was removed. Build it again without that option.")
    for name, part, was in model.lotship_built:
        if model.find_component(name) is not part:
            raise InputError(
                f"The model's own {name.partition('[')[0]!r} was replaced or removed. "
                "Leave it, and give your component another name."
            )
        if not part.active:
            raise InputError(f"The model's own {name!r} was deactivated. Build it again without that limit.")
        changed = not isinstance(was, tuple) and content(part) is not was
        if (changed and name not in ("cost", "extra_cost")) or (
            name == "objective" and not part.is_minimizing()
        ):
            raise InputError(
                f"The model's own {name!r} was changed. Add to model.extra_cost or add a constraint."
            )


def _require_known(component: Any) -> None:
    kind = component.ctype.__name__
    # AMPL solvers read a suffix of that name as SOS constraints.
    if kind in _KEPT or (kind in _INERT and (kind, component.local_name) != ("Suffix", "sosno")):
        return
    if component.is_indexed() and not any(part.active for part in component.values()):
        return
    raise InputError(
        f"The model's {component.name!r} is a {kind}, which solvers would ignore. "
        "Turn it into ordinary constraints with Pyomo's TransformationFactory first."
    )


def _require_alone(model: Any, variables: list[Any]) -> None:
    """Nothing in the blocks around the model may bear on it."""
    if model.parent_block() is None:
        return
    ours = set(map(id, variables))
    inside = {id(block) for block in model.block_data_objects(descend_into=True)}
    outside = [c for c in model.model().component_objects(active=True) if id(c.parent_block()) not in inside]
    for component in outside:
        _require_known(component)
        if component.ctype not in (pyo.Constraint, pyo.Objective, pyo.SOSConstraint):
            continue
        for part in component.values():
            used = part.variables if part.ctype is pyo.SOSConstraint else identify_variables(part.expr)
            if part.active and any(id(variable) in ours for variable in used):
                raise InputError(
                    f"{part.name!r} bears on the model {model.name!r} from outside it, and would be lost. "
                    "Solve the outer model, move it into this one, or deactivate it."
                )


def _added_to_cost(model: Any) -> Any:
    """`model.cost += x` means the same as `model.extra_cost += x`."""
    parts = addends(model.cost.expr)
    added = [part for part in parts if part is not model.lotship_cost]
    if len(added) != len(parts) - 1:
        raise InputError("The model's own 'cost' was replaced. Add to it, or to model.extra_cost, instead.")
    return sum(added)


def _form(blocks: list[Any], label: str, expression: Any) -> Form:
    _require_finite(label, expression)
    try:
        form = Form.of(expression)
    except UNDEFINED as error:
        raise InputError(f"A part of {label} has no value ({error}). Check its numbers.") from None
    fixed = (
        {id(v): v.value for v in identify_variables(form.curved) if v.fixed}
        if form.curved is not None
        else {}
    )
    form = form.over(fixed) if fixed else form
    trips = {frozenset({id(one.n), id(one.scaled["inverse"])}): (one.scaled["trips"],) for one in blocks}
    terms = [(factor, trips.get(frozenset(map(id, product)), product)) for factor, product in form.terms]
    return Form(form.constant, terms, form.curved)


def _require_finite(label: str, expression: Any) -> None:
    for node in nodes(expression):
        if getattr(node, "is_named_expression_type", bool)():
            if any(part is node for part in nodes(node.expr)):
                raise InputError(f"{label} holds {node.name!r}, which holds itself. Write it without that.")
        elif not getattr(node, "is_expression_type", bool)() and getattr(node, "fixed", True):
            value = pyo.value(node, exception=False)
            if not isinstance(value, str) and (value is None or not abs(value) <= LARGEST**2):
                name = f" for {node.name!r}" if hasattr(node, "parent_block") else ""
                raise InputError(
                    f"{label} has the value {brief(value)}{name}. Give a finite number; a blank cell in "
                    "your data may be the cause."
                )


def _row(blocks: list[Any], constraint: Any) -> Row:
    label = f"the constraint {constraint.name!r}"
    low, body, high = constraint.to_bounded_expression()
    low, high = _end(label, low, -math.inf), _end(label, high, math.inf)
    return Row(constraint.parent_component().name, label, _form(blocks, label, body), low, high)


def _end(label: str, end: Any, absent: float) -> float:
    if end is None or pyo.value(end, exception=False) == absent:
        return absent
    _require_finite(label, end)
    return float(pyo.value(end))


def _range(variable: Any) -> tuple[float, float]:
    """A variable's bounds and those of its domain, which must be the real or the whole numbers in a range."""
    label = f"the variable {variable.name!r}"
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(
            f"The domain of {label} is {variable.domain}, which solvers cannot keep. Give it a range of real "
            "or whole numbers, and tie it to integer variables by a constraint."
        )
    if variable.fixed:
        _require_finite(label, variable)
    try:
        low, high = variable.bounds
    except ValueError as error:
        raise InputError(f"A bound of {label} is not a finite number ({error}). Give one, or None.") from None
    return _end(label, low, -math.inf), _end(label, high, math.inf)


def _broken_range(variable: Any) -> list[Row]:
    """A row that cannot hold, if the variable has no value left or is fixed to one that it cannot have."""
    low, high = _range(variable)
    value = variable.value if variable.fixed else low if low > -math.inf else min(high, 0)
    if variable.is_integer():
        whole = round(value) if variable.fixed else math.ceil(value - 1e-9) if low > -math.inf else value // 1
        value = math.nan if variable.fixed and abs(whole - value) > 1e-9 else whole
    margin = 1e-9 * abs(value)
    label = f"the bounds and domain of {variable.name!r}"
    return [] if low - margin <= value <= high + margin else [Row(label, label, Form(0, []), 1, 1)]


def _changes(name: str, variable: Any, was: tuple[Any, Any, bool]) -> list[Row]:
    """What was done to one of the model's own variables, as rows."""
    rows, (low, high) = _broken_range(variable), _range(variable)
    built_low, built_high = -math.inf if was[0] is None else was[0], math.inf if was[1] is None else was[1]
    # The other variables' bounds follow from the equations, so nothing is gained or lost with them.
    widened = name.startswith("shape.") and (low < built_low or high > built_high)
    if widened or (was[2] and not variable.is_integer()):
        raise InputError(f"The range of the model's own {name!r} was widened. It may only be narrowed.")
    alone = Form(0, [(1.0, (variable,))])
    if variable.fixed:
        label = f"the fixed value of {name!r}"
        return [*rows, Row(label, label, alone, float(variable.value), float(variable.value))]
    label = f"the bounds and domain of {name!r}"
    if low > built_low or high < built_high:
        rows.append(
            Row(
                label,
                label,
                alone,
                low if low > built_low else -math.inf,
                high if high < built_high else math.inf,
            )
        )
    if variable.is_integer() and not was[2]:
        whole = pyo.Var(within=pyo.NonNegativeIntegers, name=name)
        whole.construct()
        rows.append(Row(label, label, Form(0, [*alone.terms, (-1.0, (whole,))]), 0, 0))
    return rows
