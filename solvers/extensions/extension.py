"""What a user added to a model: constraints, variables and an extra cost, with the variables' scales."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...models.errors import InfeasibleError
from ...models.pyomo_model import Origin, scaled_limits, variable_values
from .expressions import StandardForm, Substitution

ROW_ROUNDING = 1e-12
"""The share of a row's numbers by which arithmetic alone may miss it."""


class Bounds(NamedTuple):
    """The lower and the upper bound of a variable. They may be infinite."""

    low: float
    high: float


class Row(NamedTuple):
    """One constraint, low ≤ form ≤ high.

    Messages call it by its `label`, or by its `group`, which the rows of an indexed constraint share.
    """

    group: str
    label: str
    form: StandardForm
    low: float
    high: float


@dataclass
class Extension:
    """All that a user added to one built model, or to several blocks. It is false if that is nothing.

    Its forms are over the variables of the user's model: those that lotship built, and the user's own.
    """

    origins: dict[str, Origin]
    """What each block was built from, by the prefix of its variables' names. A lone model's is empty."""
    built_variables: dict[str, Any]
    rows: list[Row]
    sos_constraints: list[Any]
    extra: StandardForm
    """The extra cost."""
    user_variables: list[Any]
    unused_variables: list[Any]
    """Variables that the user wrote but that drop out, as under a factor of 0. They too need a value."""

    @property
    def origin(self) -> Origin:
        """The origin of the first block, which is usually the only one."""
        return next(iter(self.origins.values()))

    def __bool__(self) -> bool:
        return bool(self.rows or self.sos_constraints or self.extra.constant or list(self.extra.variables()))

    def forms(self) -> list[tuple[str, StandardForm]]:
        """Returns the label and the form of each row, and of the extra cost."""
        return [*((row.label, row.form) for row in self.rows), ("extra_cost", self.extra)]

    def built_names_in(self, form: StandardForm) -> set[str]:
        """Returns the names of the built variables that a form uses."""
        used = set(map(id, form.variables()))
        return {name for name, variable in self.built_variables.items() if id(variable) in used}

    def uses_shape(self) -> bool:
        """Says whether it uses a variable of the block `shape`, which only the direct strategy has."""
        return any("shape." in name for _, form in self.forms() for name in self.built_names_in(form))

    @cached_property
    def limits(self) -> list[Row]:
        """The limits of every block, as rows."""
        rows = []
        for prefix, origin in self.origins.items():
            for name, limit in scaled_limits(origin.case, origin.start.lot).items():
                form = StandardForm(0, [(limit.factor, (self.built_variables[prefix + limit.variable],))])
                low, high = (-math.inf, 1.0) if limit.is_maximum else (1.0, math.inf)
                rows.append(Row(name, f"the limit {name}", form, low, high))
        return rows

    def load(self, values: Mapping[int, float]) -> None:
        """Puts a plan's values, given by each variable's `id`, into the user's model."""
        for variable in (*self.built_variables.values(), *self.user_variables, *self.unused_variables):
            if not variable.fixed and id(variable) in values:
                variable.set_value(values[id(variable)], skip_validation=True)

    def constraint_names(self) -> str:
        """Lists the limits and the constraints for a message."""
        names = [row.group for row in (*self.limits, *self.rows)] + [sos.name for sos in self.sos_constraints]
        return ", ".join(dict.fromkeys(names)) or "the domains of its functions"

    def infeasible_error(self) -> InfeasibleError:
        """Returns the error that says that no plan keeps the limits and the constraints."""
        policy = " and ".join(dict.fromkeys(origin.family.name for origin in self.origins.values()))
        names = self.constraint_names()
        return InfeasibleError(f"No {policy} plan meets these together: {names}. Relax one of them.")

    @cached_property
    def shifts(self) -> dict[int, float]:
        """By `id`, the value nearest to 0 that each user's variable can have, or 0 in an SOS constraint."""
        in_sos = {id(variable) for sos in self.sos_constraints for variable in sos.variables}
        return {id(v): 0.0 if id(v) in in_sos else nearest_allowed(v, 0.0) for v in self.user_variables}

    @cached_property
    def constant(self) -> float:
        """The part of the extra cost that no choice changes. Searches leave it out."""
        return self.extra.constant + sum(
            factor * math.prod(self.shifts.get(id(variable), 0.0) for variable in product)
            for factor, product in self.extra.terms
        )

    @cached_property
    def scales(self) -> dict[int, float]:
        """By `id`, a typical change in each variable, for scaling it.

        A built variable takes its value in the starting plan, and an integer one 1. Each other gets the power
        of 2 at which its terms are about as large as those beside it in its rows, or failing that as the
        cost.
        """
        typical: dict[str, float] = {}
        cost = sum(origin.start.cost for origin in self.origins.values())
        for prefix, origin in self.origins.items():
            start, terms = origin.start, origin.case.terms
            shares = origin.family.shares(start.n, terms, start.growth, start.steps)
            typical |= prefixed(prefix, variable_values(terms, shares, start.lot, start.lot))
        known = {id(variable): typical.get(name, 1.0) for name, variable in self.built_variables.items()}
        known |= {id(variable): 1.0 for variable in self.user_variables if variable.is_integer()}
        pending = {id(variable): variable for variable in self.user_variables if id(variable) not in known}
        while pending:
            by_rows: dict[int, list[float]] = {}
            for row in self.rows:
                for key, size in _matching_sizes(row.form, known, _known_size(row.form, known)):
                    by_rows.setdefault(key, []).append(size)
            by_cost = dict(_matching_sizes(self.extra, known, cost))
            bounded = [key for key, variable in pending.items() if _width(variable) < math.inf]
            for key in list(by_rows) or list(by_cost) or bounded or list(pending):
                variable, sizes = pending.pop(key), by_rows.get(key)
                by_bounds = abs(self.shifts[key]) or (_width(variable) if key in bounded else 0) or 1.0
                unit = by_cost.get(key, by_bounds)
                if sizes:
                    beside = math.sqrt(min(sizes) * max(sizes))
                    unit = min(beside, math.sqrt(beside * by_cost.get(key, math.inf)))
                known[key] = 2.0 ** round(math.log2(min(unit, _width(variable) or 1.0)))
        return known


def prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the values with a block's prefix before each name."""
    return {prefix + name: value for name, value in values.items()}


def _width(variable: Any) -> float:
    low, high = bounds_of(variable)
    return high - low


def _known_size(form: StandardForm, known: Substitution) -> float:
    """Returns the size of the terms whose variables have known scales, preferring continuous terms."""
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for factor, product in form.terms:
        if all(id(variable) in known for variable in product):
            is_integer = all(variable.is_integer() for variable in product)
            sizes[is_integer].append(abs(factor) * math.prod(known[id(variable)] for variable in product))
    return max(sizes[False], default=0.0) or min(sizes[True], default=0.0)


def _matching_sizes(form: StandardForm, known: Substitution, size: float) -> Iterator[tuple[int, float]]:
    """Yields the `id` of each term's one unscaled variable, and the value that makes the term `size`."""
    for factor, product in form.terms if size else ():
        if len(keys := {id(variable) for variable in product} - known.keys()) == 1:
            power = sum(id(variable) in keys for variable in product)
            others = math.prod(known.get(id(variable), 1.0) for variable in product)
            if others:
                yield keys.pop(), (size / abs(factor * others)) ** (1 / power)


def bounds_of(variable: Any) -> Bounds:
    """Returns the lowest and the highest value that a variable can have."""
    if variable.fixed:
        return Bounds(variable.value, variable.value)
    low, high = variable.bounds
    if variable.is_integer():
        low, high = low and math.ceil(low - 1e-9), high and math.floor(high + 1e-9)
    return Bounds(-math.inf if low is None else low, math.inf if high is None else high)


def nearest_allowed(variable: Any, value: float) -> float:
    """Returns the value nearest to the given one that a variable's bounds and domain allow."""
    low, high = bounds_of(variable)
    return min(max(round(value) if variable.is_integer() else value, low), high)


def sos_members(sos: Any) -> list[Any]:
    """Returns the variables of an SOS constraint, in the order of their weights."""
    return [variable for variable, _ in sorted(sos.get_items(), key=lambda item: item[1])]


def violation(row: Row, values: Substitution, min_scale: float = 0.0) -> float:
    """Returns how far values break a row, as a share of the row's scale, or of `min_scale` if more."""
    parts = row.form.term_values(values)
    if not all(map(math.isfinite, parts)):
        return math.inf
    total = math.fsum(parts)
    excess = max(row.low - total, total - row.high) - ROW_ROUNDING * math.fsum(map(abs, parts))
    if excess <= 0:
        return 0.0
    scale = max(row.form.scale(values), min_scale)
    return excess / scale if scale else math.inf
