"""An extension written into a model that a solver gets.

Solvers work to absolute tolerances, so each variable is shifted and scaled to about 1, and so is each row.
"""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from .expressions import UNDEFINED, Form
from .extension import Extension, Row, ends, in_order, miss, within


class Broken(Exception):
    """A row is false or undefined whatever its remaining variables are."""


class Graft:
    """An extension written into `model.added`. `own` gives the model's own variables their meaning there.

    The variables in `own` must hold typical values, since those set the rows' scales.
    """

    def __init__(self, extension: Extension, model: Any, own: Mapping[str, Any], native_sos: bool) -> None:
        self.extension = extension
        model.added = self.block = pyo.Block()
        self.block.x = pyo.Var(range(len(extension.variables)))
        self.block.rows = pyo.ConstraintList()
        self.substitution: dict[int, Any] = {
            id(extension.own[name]): own[name] for name in own.keys() & extension.own
        }
        self.copies = dict(zip(map(id, extension.variables), self.block.x.values(), strict=True))
        for variable in extension.variables:
            copy = self.copies[id(variable)]
            anchor, unit = extension.anchors[id(variable)], extension.units[id(variable)]
            copy.domain = pyo.Integers if variable.is_integer() else pyo.Reals
            copy.bounds = tuple(None if math.isinf(end) else (end - anchor) / unit for end in ends(variable))
            copy.set_value(within(copy, 1.0) or within(copy, -1.0))
            self.substitution[id(variable)] = anchor + unit * copy
        for row in extension.rows:
            self.add(row)
        for place, members in enumerate(extension.sets):
            self._add_set(place, members, native_sos)
        extra = self._over(Form(0, extension.extra.terms, extension.extra.curved))
        self.extra = Form(
            extra.constant + (extension.extra.constant - extension.constant), extra.terms, extra.curved
        )
        """The extra cost without the extension's constant."""

    def _over(self, form: Form) -> Form:
        try:
            return form.over(self.substitution)
        except UNDEFINED:
            raise Broken from None

    def add(self, row: Row) -> None:
        form = self._over(row.form)
        low, high = row.low - form.constant, row.high - form.constant
        if not form.terms and form.curved is None:
            if miss(row._replace(form=form), {}, self._least_scale(row)) > 1e-9:
                raise Broken
            return
        scale = form.scale({id(variable): variable.value for variable in form.variables()})
        scale = 2.0 ** round(math.log2(scale)) if 0 < scale < math.inf else 1.0
        body = Form(0, [(factor / scale, product) for factor, product in form.terms]).expression()
        body = body if form.curved is None else body + form.curved / scale
        if low == high:
            self.block.rows.add(body == low / scale)
            return
        if low > -math.inf:
            self.block.rows.add(body >= low / scale)
        if high < math.inf:
            self.block.rows.add(body <= high / scale)

    def _least_scale(self, row: Row) -> float:
        """The scale of a row before its variables became numbers or cancelled out."""
        return row.form.scale({id(v): pyo.value(self.substitution[id(v)]) for v in row.form.variables()})

    def _add_set(self, place: int, members: Any, native: bool) -> None:
        """Unless the solver takes SOS constraints, binary variables pick the members that are not 0."""
        copies = [self.copies[id(variable)] for variable in in_order(members)]
        if native:
            rule = pyo.SOSConstraint(rule=lambda _: (copies, range(1, len(copies) + 1)), sos=members.level)
            self.block.add_component(f"set{place}", rule)
            return
        pick = pyo.Var(range(max(len(copies) - members.level + 1, 1)), within=pyo.Binary, initialize=0)
        self.block.add_component(f"pick{place}", pick)
        self.block.rows.add(sum(pick.values()) == 1)
        for at, copy in enumerate(copies):
            allowed = sum(pick[first] for first in range(at - members.level + 1, at + 1) if first in pick)
            if copy.has_lb() and copy.lb < 0:
                self.block.rows.add(copy >= copy.lb * allowed)
            if copy.has_ub() and copy.ub > 0:
                self.block.rows.add(copy <= copy.ub * allowed)

    def values(self) -> dict[int, float]:
        """The user's variables after a solve."""
        return {key: pyo.value(self.substitution[key]) for key in self.copies}
