"""A user's SOS constraints as binary variables, which every solver of MILPs takes."""

from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables

from ....models.errors import InputError
from ....models.schedule.rules import Parts
from ...extensions.variables import sos_members


def add_sos_as_binaries(model: Any, parts: Parts) -> None:
    """Choose one stretch of neighbours in each set, of one or two, and hold all other variables at 0."""
    sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    most = {}
    for part in parts if sets else ():
        for t in part.periods:
            most[id(model.made[part.name, t])] = part.unit * part.most_made[t]
            most[id(model.shipped[part.name, t])] = part.unit * part.most_shipped[t]
    for members in sets:
        if members.level not in (1, 2):
            raise InputError(f"Give the SOS constraint {members.name!r} type 1 or 2.")
        variables = sos_members(members)
        _derive_bounds(model, [variable for variable in variables if None in variable.bounds])
        starts = range(max(len(variables) - members.level + 1, 1))
        block = pyo.Block()
        model.add_component(f"SOS {members.name}", block)
        block.chosen = pyo.Var(starts, within=pyo.Binary)
        block.rules = pyo.ConstraintList()
        block.rules.add(sum(block.chosen.values()) == 1)
        for place, variable in enumerate(variables):
            low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
            high = most.get(id(variable)) if high is None else high
            if low is None or high is None:
                raise InputError(
                    f"The SOS constraint {members.name!r} needs bounds on {variable.name!r}. Give it both."
                )
            is_free = sum(block.chosen[first] for first in starts if first <= place < first + members.level)
            block.rules.add(variable <= high * is_free)
            block.rules.add(variable >= low * is_free)
        members.deactivate()


def _derive_bounds(model: Any, variables: list[Any]) -> None:
    """Give variables the bounds that a constraint implies, as for the weights of Pyomo's `Piecewise`."""
    wanted = set(map(id, variables))
    for block in model.block_data_objects(active=True) if wanted else ():
        if block is model.core:
            continue
        for constraint in block.component_data_objects(pyo.Constraint, active=True, descend_into=False):
            if all(id(variable) in wanted for variable in identify_variables(constraint.body)):
                with suppress(InfeasibleConstraintException):  # the solver finds that too, and it is named
                    fbbt(constraint)
