"""A solver's answer, costed again from its sizes and checked against all that the user wrote."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.cost import Shape, shape_of
from ...models.pyomo_model import values_of
from .extension import Extension, Row, in_order, miss, within

TOLERANCE = 1e-6
"""How far a constraint may be missed, as a share of its largest term that can vary smoothly."""
POLISH = 3e-3
"""How far a solver's lot may be moved onto the exact one. At the optimum that is under 5e-6 of cost − U."""


@dataclass(frozen=True)
class Answer:
    """Costs leave out U and the extension's constant. It is a plan only if it `holds`."""

    sizes: np.ndarray
    growth: float
    steps: float
    cost: float  # extra cost included
    extra_cost: float
    values: dict[int, float]  # by the variable's id
    miss: float
    worst: Row | None

    @property
    def holds(self) -> bool:
        return self.miss <= TOLERANCE and self.cost < math.inf

    def fault(self) -> str:
        plan = f"a plan (n = {len(self.sizes)}, lot {self.sizes.sum():.6g})"
        if self.worst is None or self.miss <= TOLERANCE:
            return f"{plan} for which extra_cost has no value"
        return f"{plan} that breaks {self.worst.label} by {self.miss:.2g} of its size"


class Judge:
    """Checks the model's own values, by name, together with those `found` for the user's variables."""

    def __init__(self, extension: Extension, found: Mapping[int, float]) -> None:
        self.extension, self.rows = extension, [*extension.limits, *extension.rows]
        self.given = given = _allowed(extension, found)
        # Where a row's terms are all about zero, its scale is taken from its variables' typical sizes.
        sizes = (
            [abs(k) * extension.units[id(v[0])] for k, v in row.form.terms if _is_smooth(v, given)]
            for row in self.rows
        )
        self.floors = [1e-3 * max(each, default=0) for each in sizes]

    def __call__(self, own: Mapping[str, float]) -> tuple[float, dict[int, float], float, Row | None]:
        """The extra cost, all the values, and the worst miss with its row."""
        extension, rows = self.extension, self.rows
        values = self.given | {id(extension.own[name]): value for name, value in own.items()}
        misses = [miss(row, values, floor) for row, floor in zip(rows, self.floors, strict=True)]
        parts = [*extension.extra.parts(values), -extension.constant]
        extra = math.fsum(parts) if all(map(math.isfinite, parts)) else math.inf
        return extra, values, max(misses, default=0.0), rows[int(np.argmax(misses))] if rows else None


def verify(
    extension: Extension, n: int, growth: float, steps: float, lot: float, found: Mapping[int, float]
) -> Answer:
    """Rebuild the exact sizes from a solver's n, shape and lot. `found` holds its other variables."""
    origin = extension.origin
    terms, judge = origin.case.terms, Judge(extension, found)
    shares = origin.family.shares(n, terms, growth, steps)
    shape = shape_of(shares, terms.ratio)

    def at(lot: float) -> Answer:
        extra, values, missed, worst = judge(values_of(terms, shares, lot, origin.start.lot))
        cost = float(terms.cost(n, lot, terms.holding(shape.lead, shape.concentration))) + extra
        return Answer(lot * shares, growth, steps, cost, extra, values, missed, worst)

    # A solver keeps a row only to its tolerance: move onto the row that it misses most.
    answer = at(lot)
    if answer.worst is not None and 0 < answer.miss < 1e-4:
        here, beside = (_excess(answer.worst, one) for one in (answer, at(lot * (1 + 1e-6))))
        step = 1e-6 * here / (here - beside) if here != beside else math.inf
        if abs(step) < 1e-4 and (moved := at(lot * (1 + step))).miss < answer.miss:
            answer = moved
    # The cost is flat at its least, so a solver's lot is right to only three or four digits.
    with np.errstate(all="ignore"):
        exact = float(terms.best_lot_for(n, Shape(*np.array(shape))).lot)
    if abs(exact / lot - 1) < POLISH:
        moved, base = at(exact), answer.cost - answer.extra_cost
        if moved.miss <= answer.miss and moved.cost <= answer.cost + 0.1 * TOLERANCE * base:
            answer = moved
    return answer


def _is_smooth(product: tuple[Any, ...], given: Mapping[int, float]) -> bool:
    return len(product) == 1 and id(product[0]) in given and not product[0].is_integer()


def _excess(row: Row, answer: Answer) -> float:
    """The row's value less its nearer end."""
    total = sum(row.form.parts(answer.values))
    return min(total - row.low, total - row.high, key=abs)


def _allowed(extension: Extension, found: Mapping[int, float]) -> dict[int, float]:
    """The values made to keep their bounds, domains and SOS constraints exactly. The rows then judge them."""
    values = dict(found)
    for variable in (*extension.variables, *extension.idle):
        values[id(variable)] = within(variable, found.get(id(variable), variable.value or 0.0))
    for members in extension.sets:
        variables = in_order(members)
        # One that cannot be 0 outweighs all that can.
        weights = [
            abs(values[id(v)]) / extension.units[id(v)] + 1e100 * bool(within(v, 0.0)) for v in variables
        ]
        first = max(range(len(variables)), key=lambda at: sum(weights[at : at + members.level]), default=0)
        for variable in (*variables[:first], *variables[first + members.level :]):
            values[id(variable)] = math.nan if within(variable, 0.0) else 0.0
    return values
