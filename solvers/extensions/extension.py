"""What a user added to a model: rows, sets, variables and an extra cost, with their typical sizes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...models.errors import InfeasibleError
from ...models.pyomo_model import Origin, limit_rows, values_of
from .expressions import Form, Substitution

ROUNDING = 1e-12
"""The share of a row's numbers by which arithmetic alone may miss it."""


class Row(NamedTuple):
    """low ≤ form ≤ high. The rows of an indexed constraint share a `group`."""

    group: str
    label: str
    form: Form
    low: float
    high: float


@dataclass
class Extension:
    """Its forms are over the variables of the user's model: `own` by name, and the user's `variables`."""

    origins: dict[str, Origin]
    """By the prefix that their variables have in `own`. A model by itself has none."""
    own: dict[str, Any]
    rows: list[Row]
    sets: list[Any]
    extra: Form
    variables: list[Any]
    idle: list[Any]
    """Variables that the user wrote but that drop out, as under a factor of 0. They too need a value."""

    @property
    def origin(self) -> Origin:
        return next(iter(self.origins.values()))

    def __bool__(self) -> bool:
        return bool(
            self.rows or self.sets or self.extra.constant or any(True for _ in self.extra.variables())
        )

    def forms(self) -> Iterator[tuple[str, Form]]:
        yield from ((row.label, row.form) for row in self.rows)
        yield "extra_cost", self.extra

    def own_in(self, form: Form) -> set[str]:
        used = set(map(id, form.variables()))
        return {name for name, variable in self.own.items() if id(variable) in used}

    def uses_shape(self) -> bool:
        """Whether it involves the variables that tie n to the shares, which only some routes have."""
        return any("shape." in name for _, form in self.forms() for name in self.own_in(form))

    @cached_property
    def limits(self) -> list[Row]:
        rows = []
        for prefix, origin in self.origins.items():
            for name, (key, factor, is_most) in limit_rows(origin.case, origin.start.lot).items():
                form, ends = (
                    Form(0, [(factor, (self.own[prefix + key],))]),
                    (-math.inf, 1.0) if is_most else (1.0, math.inf),
                )
                rows.append(Row(name, f"the limit {name}", form, *ends))
        return rows

    def load(self, values: Mapping[int, float]) -> None:
        """Put a plan's values into the user's model."""
        for variable in (*self.own.values(), *self.variables, *self.idle):
            if not variable.fixed and id(variable) in values:
                variable.set_value(values[id(variable)], skip_validation=True)

    def names(self) -> str:
        names = [*(row.group for row in (*self.limits, *self.rows)), *(members.name for members in self.sets)]
        return ", ".join(dict.fromkeys(names)) or "the domains of its functions"

    def infeasible(self) -> InfeasibleError:
        policy = " and ".join(dict.fromkeys(origin.family.name for origin in self.origins.values()))
        return InfeasibleError(f"No {policy} plan meets these together: {self.names()}. Relax one of them.")

    @cached_property
    def anchors(self) -> dict[int, float]:
        """The value nearest to 0 that each variable can have. Those of SOS constraints are not shifted."""
        listed = {id(variable) for members in self.sets for variable in members.variables}
        return {id(v): 0.0 if id(v) in listed else within(v, 0.0) for v in self.variables}

    @cached_property
    def constant(self) -> float:
        """The part of the extra cost that no choice changes. Searches leave it out."""
        return self.extra.constant + sum(
            factor * math.prod(self.anchors.get(id(variable), 0.0) for variable in product)
            for factor, product in self.extra.terms
        )

    @cached_property
    def units(self) -> dict[int, float]:
        """A typical change in each variable, judged by the terms beside it in its rows and in the cost."""
        typical: dict[str, float] = {}
        cost = sum(origin.start.cost for origin in self.origins.values())
        for prefix, origin in self.origins.items():
            start, terms = origin.start, origin.case.terms
            shares = origin.family.shares(start.n, terms, start.growth, start.steps)
            typical |= prefixed(prefix, values_of(terms, shares, start.lot, start.lot))
        known = {id(variable): typical.get(name, 1.0) for name, variable in self.own.items()}
        known |= {id(variable): 1.0 for variable in self.variables if variable.is_integer()}
        waiting = {id(variable): variable for variable in self.variables if id(variable) not in known}
        while waiting:
            by_rows: dict[int, list[float]] = {}
            for row in self.rows:
                for key, size in _matching_sizes(row.form, known, _beside(row.form, known)):
                    by_rows.setdefault(key, []).append(size)
            by_cost = dict(_matching_sizes(self.extra, known, cost))
            bounded = [key for key, variable in waiting.items() if _width(variable) < math.inf]
            for key in list(by_rows) or list(by_cost) or bounded or list(waiting):
                variable, sizes = waiting.pop(key), by_rows.get(key)
                unit = by_cost.get(
                    key, abs(self.anchors[key]) or (_width(variable) if key in bounded else 0) or 1.0
                )
                if sizes:
                    beside = math.sqrt(min(sizes) * max(sizes))
                    unit = min(beside, math.sqrt(beside * by_cost.get(key, math.inf)))
                known[key] = 2.0 ** round(math.log2(min(unit, _width(variable) or 1.0)))
        return known


def prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + name: value for name, value in values.items()}


def _width(variable: Any) -> float:
    low, high = ends(variable)
    return high - low


def _beside(form: Form, known: Mapping[int, float]) -> float:
    """The size of a row's terms whose variables all have known sizes. Smooth ones come before steps."""
    sizes: dict[bool, list[float]] = {True: [], False: []}
    for factor, product in form.terms:
        if all(id(variable) in known for variable in product):
            is_step = all(variable.is_integer() for variable in product)
            sizes[is_step].append(abs(factor) * math.prod(known[id(variable)] for variable in product))
    return max(sizes[False], default=0.0) or min(sizes[True], default=0.0)


def _matching_sizes(form: Form, known: Mapping[int, float], size: float) -> Iterator[tuple[int, float]]:
    """For each term with one variable of unknown size, the size at which the term is as large as `size`."""
    for factor, product in form.terms if size else ():
        if len(keys := {id(variable) for variable in product} - known.keys()) == 1:
            power = sum(id(variable) in keys for variable in product)
            others = math.prod(known.get(id(variable), 1.0) for variable in product)
            if others:
                yield keys.pop(), (size / abs(factor * others)) ** (1 / power)


def ends(variable: Any) -> tuple[float, float]:
    """The least and the most that a variable can be."""
    if variable.fixed:
        return variable.value, variable.value
    low, high = variable.bounds
    if variable.is_integer():
        low, high = low and math.ceil(low - 1e-9), high and math.floor(high + 1e-9)
    return -math.inf if low is None else low, math.inf if high is None else high


def within(variable: Any, value: float) -> float:
    """The nearest value that a variable can have."""
    low, high = ends(variable)
    return min(max(round(value) if variable.is_integer() else value, low), high)


def in_order(members: Any) -> list[Any]:
    """The variables of an SOS constraint, by weight."""
    return [variable for variable, _ in sorted(members.get_items(), key=lambda item: item[1])]


def miss(row: Row, values: Substitution, least_scale: float = 0.0) -> float:
    """How far values are from keeping a row, as a share of the row's own scale."""
    parts = row.form.parts(values)
    if not all(map(math.isfinite, parts)):
        return math.inf
    total = math.fsum(parts)
    beyond = max(row.low - total, total - row.high) - ROUNDING * math.fsum(map(abs, parts))
    if beyond <= 0:
        return 0.0
    scale = max(row.form.scale(values), least_scale)
    return beyond / scale if scale else math.inf
