"""Writes a scaled copy of an extension into the model that a solver gets.

Solvers work to absolute tolerances, so each variable is shifted and scaled to about 1, and so is each row.
"""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from .expressions import UNDEFINED, StandardForm
from .extension import Extension, Row, violation
from .variables import bounds_of, nearest_allowed, sos_members


class InfeasibleRow(Exception):
    """A row is false or undefined whatever its remaining variables are."""


class ScaledExtension:
    """An extension, written into the block `model.added`. It raises `InfeasibleRow` if a row cannot hold.

    `built` gives, by name, what stands for each built variable in this model. Its variables must hold typical
    values, since those set the rows' scales. `native_sos` says whether the solver takes SOS constraints.
    """

    def __init__(self, extension: Extension, model: Any, built: Mapping[str, Any], native_sos: bool) -> None:
        model.added = self.block = pyo.Block()
        self.block.x = pyo.Var(range(len(extension.user_variables)))
        self.block.rows = pyo.ConstraintList()
        originals = extension.built_variables
        self.substitution = {id(originals[name]): built[name] for name in built.keys() & originals}
        self.copies = dict(zip(map(id, extension.user_variables), self.block.x.values(), strict=True))
        for variable in extension.user_variables:
            copy = self.copies[id(variable)]
            shift, scale = extension.shifts[id(variable)], extension.scales[id(variable)]
            copy.domain = pyo.Integers if variable.is_integer() else pyo.Reals
            low, high = ((bound - shift) / scale for bound in bounds_of(variable))
            copy.bounds = None if math.isinf(low) else low, None if math.isinf(high) else high
            copy.set_value(nearest_allowed(copy, 1.0) or nearest_allowed(copy, -1.0))
            self.substitution[id(variable)] = shift + scale * copy
        for row in extension.rows:
            self.add(row)
        for place, sos in enumerate(extension.sos_constraints):
            self._add_sos(place, sos, native_sos)
        self._extra = self._substituted(StandardForm(0, extension.extra.terms, extension.extra.nonlinear))
        self._extra_offset = self._extra.constant + (extension.extra.constant - extension.constant)

    def plus_extra_cost(self, cost: Any) -> Any:
        """Returns a cost with the extra cost added, but for the extension's constant."""
        return cost + self._extra.expression() + self._extra_offset

    def _substituted(self, form: StandardForm) -> StandardForm:
        try:
            return form.substituted(self.substitution)
        except UNDEFINED:
            raise InfeasibleRow from None

    def add(self, row: Row) -> None:
        """Adds a row, scaled by a power of 2. One that has no variables left is checked instead."""
        form = self._substituted(row.form)
        low, high = row.low - form.constant, row.high - form.constant
        if not form.terms and form.nonlinear is None:
            # Its scale is the one that it had before its variables became numbers or cancelled out.
            values = {id(v): pyo.value(self.substitution[id(v)]) for v in row.form.variables()}
            if violation(row._replace(form=form), {}, row.form.scale(values)) > 1e-9:
                raise InfeasibleRow
            return
        scale = form.scale({id(variable): variable.value for variable in form.variables()})
        scale = 2.0 ** round(math.log2(scale)) if 0 < scale < math.inf else 1.0
        body = StandardForm(0, [(factor / scale, product) for factor, product in form.terms]).expression()
        body = body if form.nonlinear is None else body + form.nonlinear / scale
        if low == high:
            self.block.rows.add(body == low / scale)
            return
        if low > -math.inf:
            self.block.rows.add(body >= low / scale)
        if high < math.inf:
            self.block.rows.add(body <= high / scale)

    def _add_sos(self, place: int, sos: Any, native: bool) -> None:
        """Adds an SOS constraint. Unless it is `native`, binary variables pick the members that are not 0."""
        copies = [self.copies[id(variable)] for variable in sos_members(sos)]
        if native:
            rule = pyo.SOSConstraint(rule=lambda _: (copies, range(1, len(copies) + 1)), sos=sos.level)
            self.block.add_component(f"set{place}", rule)
            return
        pick = pyo.Var(range(max(len(copies) - sos.level + 1, 1)), within=pyo.Binary, initialize=0)
        self.block.add_component(f"pick{place}", pick)
        self.block.rows.add(sum(pick.values()) == 1)
        for index, copy in enumerate(copies):
            allowed = sum(pick[first] for first in range(index - sos.level + 1, index + 1) if first in pick)
            if copy.has_lb() and copy.lb < 0:
                self.block.rows.add(copy >= copy.lb * allowed)
            if copy.has_ub() and copy.ub > 0:
                self.block.rows.add(copy <= copy.ub * allowed)

    def values(self) -> dict[int, float]:
        """Returns the values of the user's variables after a solve, by `id` and in the user's units."""
        return {key: pyo.value(self.substitution[key]) for key in self.copies}
