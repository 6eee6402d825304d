"""What a user added to a model: constraints, variables and an extra cost, with the variables' scales."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...models.errors import InfeasibleError, InputError
from ...models.extending.user_model import Additions, additions_of
from ...models.pyomo_model import Origin, variable_values
from ...models.results.plan import Plan, with_additions
from .expressions import StandardForm, Substitution, value_of
from .variables import bounds_of, nearest_allowed

ROW_ROUNDING = 1e-12
"""The share of a row's numbers by which arithmetic alone may miss it."""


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

    blocks: dict[str, Any]
    """Each built model, by the prefix of its variables' names. A lone model's prefix is empty."""
    built_variables: dict[str, Any]
    limits: list[Row]
    rows: list[Row]
    sos_constraints: list[Any]
    extra: StandardForm
    """The extra cost, which is all that was added to the cost."""
    unnamed: StandardForm
    """The part of it that is `extra_cost`, and did not come through `add_cost`."""
    user_variables: list[Any]
    unused_variables: list[Any]
    """Variables that the user wrote but that drop out, as under a factor of 0. They too need a value."""

    @cached_property
    def origins(self) -> dict[str, Origin]:
        """What each block was built from, by its prefix."""
        return {prefix: block.lotship for prefix, block in self.blocks.items()}

    @cached_property
    def additions(self) -> Additions:
        """What the first block was told through its methods."""
        return additions_of(next(iter(self.blocks.values())))

    @property
    def floor(self) -> float:
        """The floor on the extra cost, less its constant, that the user vouches for. It may be −∞."""
        if self.unnamed.terms or self.unnamed.nonlinear is not None:
            return -math.inf
        floors = sum(cost.floor for cost in self.additions.costs.values())
        return floors + self.unnamed.constant - self.constant

    @property
    def cost_label(self) -> str:
        """What messages call the extra cost."""
        names = ", ".join(map(repr, self.additions.costs))
        return f"the added cost ({names})" if names else "extra_cost"

    @property
    def origin(self) -> Origin:
        """The origin of the first block, which is usually the only one."""
        return next(iter(self.origins.values()))

    def __bool__(self) -> bool:
        return bool(self.rows or self.sos_constraints or self.extra.constant or list(self.extra.variables()))

    def forms(self) -> list[tuple[str, StandardForm]]:
        """Returns the label and the form of each row, and of the extra cost."""
        return [*((row.label, row.form) for row in self.rows), (self.cost_label, self.extra)]

    def built_names_in(self, form: StandardForm) -> set[str]:
        """Returns the names of the built variables that a form uses."""
        used = set(map(id, form.variables()))
        return {name for name, variable in self.built_variables.items() if id(variable) in used}

    def uses_shape(self) -> bool:
        """Says whether it uses a variable of the block `shape`, which only the direct strategy has."""
        return any("shape." in name for _, form in self.forms() for name in self.built_names_in(form))

    def by_id(self, values: Mapping[str, float]) -> dict[int, float]:
        """Returns values that are given by the names of built variables, for those that the model has."""
        built = self.built_variables
        return {id(built[name]): value for name, value in values.items() if name in built}

    def varying_cost(self, values: Substitution) -> float:
        """Returns the extra cost less its constant, or infinity where it has no value."""
        parts = [*self.extra.term_values(values), -self.constant]
        return math.fsum(parts) if all(map(math.isfinite, parts)) else math.inf

    def load(self, values: Mapping[int, float]) -> None:
        """Puts a plan's values, given by each variable's `id`, into the user's model."""
        for variable in (*self.built_variables.values(), *self.user_variables, *self.unused_variables):
            if not variable.fixed and id(variable) in values:
                variable.set_value(values[id(variable)], skip_validation=True)

    def complete(self, plan: Plan, values: Mapping[int, float]) -> Plan:
        """Returns a block's plan with the added costs, the decided fields and the reports at `values`."""
        additions = self.additions
        if not (self or additions.costs or additions.reports or additions.changes_equations):
            return plan
        costs = [(name, cost.payer, value_of(cost.amount, values)) for name, cost in additions.costs.items()]
        for name, _, amount in costs:
            floor = additions.costs[name].floor
            if amount < floor - 1e-6 * max(abs(floor), self.origin.start.cost):
                raise InputError(
                    f"at_least is {floor:.6g} for the cost {name!r}, but that is {amount:.6g} in a plan with "
                    f"n = {plan.n}. Give a floor that holds for every plan, or leave it out."
                )
        if unnamed := math.fsum(self.unnamed.term_values(values)):
            costs.append(("extra", "buyer", unnamed))
        figures = {name: getattr(plan.problem, name) for name in additions.ranges}
        figures |= {name: value_of(report, values) for name, report in additions.reports.items()}
        return with_additions(plan, costs, self.constant, figures)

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
        if self.additions.n:  # under another n it may be another number
            return 0.0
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
        typical |= {name: v.value or v.ub for name, v in self.built_variables.items() if "lotship_" in name}
        known = {id(variable): typical.get(name) or 1.0 for name, variable in self.built_variables.items()}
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
