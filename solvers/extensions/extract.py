"""Extracts a user's extension from a model. Every change since it was built is kept, or refused by name."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...models.errors import InputError, brief
from ...models.extending.user_model import additions_of
from ...models.pyomo_model import Origin, is_as_built
from .checks import (
    checked_range,
    extra_cost_of,
    has_a_value,
    require_finite,
    require_in_place,
    require_known,
    require_objectives,
    undefined_error,
)
from .expressions import UNDEFINED, StandardForm
from .extension import Extension, Row


def extract_extension(model: Any) -> Extension:
    """Returns all that was added to a built model, or raises `InputError` for what cannot be kept."""
    if not is_built(model):
        raise InputError(f"model is {brief(model)}. Give a model from lotship.build_model(problem, policy).")
    _require_as_built(model)
    return _extract(model, [model], {"": model}, [])


def is_built(block: Any) -> bool:
    """Says whether a Pyomo block came from `build_model`."""
    return isinstance(getattr(block, "lotship", None), Origin)


def built_blocks(outer: Any) -> list[Any]:
    """Returns the built models that an outer model holds as blocks. A built model itself has none."""
    if is_built(outer) or not hasattr(outer, "block_data_objects"):
        return []
    return [block for block in outer.block_data_objects(active=True) if is_built(block)]


def extract_blocks(outer: Any, blocks: list[Any]) -> tuple[Extension, list[Extension]]:
    """Returns all that was added to an outer model and its blocks, and then the same as each block sees it.

    To one block, the variables of the others are a user's variables.
    """
    for block in blocks:
        _require_as_built(block)
        if additions_of(block).changes_equations:
            raise InputError(
                f"The block {block.name!r} uses decide or shipments, which work only in a model that is "
                "solved alone. Add a variable of your own in their place."
            )
    objectives = {id(block.objective) for block in blocks}
    for objective in outer.component_data_objects(pyo.Objective, active=True):
        if id(objective) not in objectives:
            raise InputError(
                f"The objective {objective.name!r} would be lost: lotship minimises the sum of the blocks' "
                "costs. Remove it, and add to a block's extra_cost instead."
            )
    for block in outer.block_data_objects(active=None):
        if is_built(block) and not any(block is active for active in blocks):
            raise InputError(f"The block {block.name!r} is deactivated. Activate it, or remove it.")
    if len(units := {block.lotship.case.problem.time_unit for block in blocks}) > 1:
        listed = " and the ".join(sorted(units))
        raise InputError(f"The blocks' costs are by the {listed}. Use one time_unit.")
    shared = [] if outer.component("extra_cost") is None else [outer.extra_cost]
    if shared and (shared[0].ctype not in (pyo.Expression, pyo.Var, pyo.Param) or shared[0].is_indexed()):
        raise InputError("The outer model's extra_cost must be a single pyo.Expression(expr=...).")
    joint = _extract(outer, blocks, {f"{place}:": block for place, block in enumerate(blocks)}, shared)
    return joint, [_extract(outer, blocks, {"": own}, shared if own is blocks[0] else []) for own in blocks]


def _extract(scope: Any, blocks: list[Any], own_blocks: dict[str, Any], shared: list[Any]) -> Extension:
    """Collects the extension in `scope`, a model in which `blocks` are all the built models.

    The variables of `own_blocks`, given by prefix, count as built. `shared` holds any extra cost of the
    scope's.
    """
    for component in scope.component_objects(active=True):
        require_known(component)
    built_ids = {id(part) for block in blocks for _, part, _ in block.lotship_built}
    added = [c for c in scope.component_data_objects(pyo.Constraint, active=True) if id(c) not in built_ids]
    rows = [_row(blocks, constraint) for constraint in added]
    own, limits = {}, []
    for prefix, block in own_blocks.items():
        for name in block.lotship.case.limits.given():
            limits.append(_row(blocks, block.limits[name])._replace(group=name, label=f"the limit {name}"))
        for name, part, as_built in block.lotship_built:
            if isinstance(as_built, tuple):
                own[prefix + name] = part
                rows += _changes_as_rows(name, part, as_built)
    sos_constraints = list(scope.component_data_objects(pyo.SOSConstraint, active=True))
    for sos in sos_constraints:
        if sos.level not in (1, 2) or any(id(variable) in built_ids for variable in sos.variables):
            raise InputError(f"Give the SOS constraint {sos.name!r} type 1 or 2, on your own variables.")
    additions = [additions_of(block) for block in own_blocks.values()]
    named = {f"the cost {name!r}": cost.amount for each in additions for name, cost in each.costs.items()}
    reports = {f"the report {name!r}": value for each in additions for name, value in each.reports.items()}
    for label, expression in (named | reports).items():
        _form(blocks, label, expression)
    unnamed = sum([*shared, *map(extra_cost_of, own_blocks.values())])
    extra = _form(blocks, "extra_cost", unnamed + sum(named.values()))
    own_ids = set(map(id, own.values()))

    in_sos = [variable for sos in sos_constraints for variable in sos.variables]
    mentioned = [*(v for form in (extra, *(row.form for row in rows)) for v in form.variables()), *in_sos]
    for key, variable in {id(v): v for v in (*mentioned, *scope.component_data_objects(pyo.Var))}.items():
        if key not in built_ids:
            rows += _infeasible_range(variable)
    sources = [*shared, *(part.expr for part in (*(block.cost for block in own_blocks.values()), *added))]
    written = {id(v): v for source in (*sources, *reports.values()) for v in identify_variables(source)}
    used = list({id(v): v for v in mentioned if id(v) not in own_ids}.values())
    _require_independent(scope, [*own.values(), *used])
    unused = [written[key] for key in written.keys() - own_ids - set(map(id, used))]
    unnamed_form = _form(blocks, "extra_cost", unnamed) if named else extra
    return Extension(own_blocks, own, limits, rows, sos_constraints, extra, unnamed_form, used, unused)


def _require_as_built(model: Any) -> None:
    """Raises if the objective, or any of the model's own components, was replaced or changed."""
    require_objectives(model, [] if additions_of(model).changes_equations else [model.component("objective")])
    packs = model.component("pack_size")
    if model.lotship.case.pack_size and not (isinstance(packs, pyo.Constraint) and packs.active):
        raise InputError("The model's own 'pack_size' was removed. Build it again without that option.")
    for name, part, as_built in model.lotship_built:
        require_in_place(model, name, part, "Build it again without that limit.")
        may_change = isinstance(as_built, tuple) or name in ("cost", "extra_cost")  # a tuple is a variable's
        is_maximised = name == "objective" and not part.is_minimizing()
        if is_maximised or (not may_change and not is_as_built(part, as_built)):
            raise InputError(
                f"The model's own {name!r} was changed. Add to model.extra_cost or add a constraint."
            )


def _require_independent(model: Any, variables: list[Any]) -> None:
    """Raises if anything in the blocks around the model bears on these variables."""
    if model.parent_block() is None:
        return
    ours = set(map(id, variables))
    inside = {id(block) for block in model.block_data_objects(descend_into=True)}
    outside = [c for c in model.model().component_objects(active=True) if id(c.parent_block()) not in inside]
    for component in outside:
        require_known(component)
        if component.ctype not in (pyo.Constraint, pyo.Objective, pyo.SOSConstraint):
            continue
        for part in component.values():
            used = part.variables if part.ctype is pyo.SOSConstraint else identify_variables(part.expr)
            if part.active and any(id(variable) in ours for variable in used):
                raise InputError(
                    f"{part.name!r} bears on the model {model.name!r} from outside it, and would be lost. "
                    "Solve the outer model, move it into this one, or deactivate it."
                )


def _form(blocks: list[Any], label: str, expression: Any) -> StandardForm:
    """Returns a checked expression's standard form, in which n·inverse becomes the variable `trips`."""
    require_finite(label, expression)
    try:
        form = StandardForm.of(expression)
    except UNDEFINED as error:
        raise undefined_error(label, error) from None
    if form.nonlinear is not None:
        fixed = {id(v): v.value for v in identify_variables(form.nonlinear) if v.fixed}
        form = form.substituted(fixed) if fixed else form
    trips = {frozenset({id(b.n), id(b.scaled["inverse"])}): (b.scaled["trips"],) for b in blocks}
    terms = [(factor, trips.get(frozenset(map(id, product)), product)) for factor, product in form.terms]
    return StandardForm(form.constant, terms, form.nonlinear)


def _row(blocks: list[Any], constraint: Any) -> Row:
    label = f"the constraint {constraint.name!r}"
    low, body, high = constraint.to_bounded_expression()
    low, high = _bound(label, low, -math.inf), _bound(label, high, math.inf)
    return Row(constraint.parent_component().name, label, _form(blocks, label, body), low, high)


def _bound(label: str, bound: Any, absent: float) -> float:
    """Returns a checked bound as a number, or `absent` if there is none."""
    if bound is None or pyo.value(bound, exception=False) == absent:
        return absent
    require_finite(label, bound)
    return float(pyo.value(bound))


def _infeasible_range(variable: Any) -> list[Row]:
    """Returns a row that cannot hold if a variable has no value left, or is fixed outside its range."""
    label = f"the bounds and domain of {variable.name!r}"
    return [] if has_a_value(variable) else [Row(label, label, StandardForm(0, []), 1, 1)]


def _changes_as_rows(name: str, variable: Any, as_built: tuple[Any, Any, bool]) -> list[Row]:
    """Returns the rows that say how a built variable has since been fixed, bounded or made integer."""
    rows = _infeasible_range(variable)
    low, high = checked_range(variable)
    built_low, built_high, was_integer = as_built
    built_low, built_high = _bound(name, built_low, -math.inf), _bound(name, built_high, math.inf)
    # The other variables' bounds follow from the equations, so nothing is gained or lost with them.
    widened = name.startswith(("shape.", "lotship_fields")) and (low < built_low or high > built_high)
    if widened or (was_integer and not variable.is_integer()):
        raise InputError(f"The range of the model's own {name!r} was widened. It may only be narrowed.")
    form = StandardForm(0, [(1.0, (variable,))])
    if variable.fixed:
        label = f"the fixed value of {name!r}"
        return [*rows, Row(label, label, form, float(variable.value), float(variable.value))]
    label = f"the bounds and domain of {name!r}"
    if low > built_low or high < built_high:
        low, high = low if low > built_low else -math.inf, high if high < built_high else math.inf
        rows.append(Row(label, label, form, low, high))
    if variable.is_integer() and not was_integer:
        integer = pyo.Var(within=pyo.NonNegativeIntegers, name=name)
        integer.construct()
        rows.append(Row(label, label, StandardForm(0, [*form.terms, (-1.0, (integer,))]), 0, 0))
    return rows
