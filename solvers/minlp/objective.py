"""The cost as a plain function of the true decisions, for a genetic algorithm or differential evolution."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.cost import Terms, shape_of
from ...models.errors import InfeasibleError, InputError, brief
from ...models.extending.decided import DecidedCase, allowed_fields, case_at, corners
from ...models.policies.starting_plan import starting_plan
from ...models.results.plan import Plan
from ..extensions.bound_tightening import Relaxation
from ..extensions.extension import Extension
from ..extensions.extract import extract_extension
from ..extensions.variables import bounds_of
from ..extensions.verify import TOLERANCE, Decision, FeasibilityCheck, allowed_values, built_values
from .driver import plan_of

WIDTH = 10
"""The lot's bounds lie this many times below and above the lots of the simple plans."""


class Variable(NamedTuple):
    """One entry of x."""

    name: str
    low: float
    high: float
    is_integer: bool = False


class Point(NamedTuple):
    """What an x stands for. `values` holds the user's variables, by `id`."""

    extension: Extension
    decision: Decision
    case: DecidedCase
    shares: np.ndarray
    values: dict[int, float]


class Objective:
    """What `lotship.objective` returns. `build` makes the extended model, for any n that it is given."""

    def __init__(self, build: Callable[..., Any]) -> None:
        self._build, model = build, build()
        first = self._first = extract_extension(model)
        self._origin, additions = first.origin, first.additions
        self._undecided = DecidedCase(self._origin.case, {})
        self._is_free = bool(additions.n) and self._origin.family.mixes_shapes
        count, lot, growth = _box(
            first, model.n.value if model.n.fixed and not additions.has_fixed_n else None
        )
        counts = range(int(count.low), int(count.high) + 1) if additions.has_fixed_n else ()
        self._extensions = {n: extract_extension(build(n)) for n in counts}
        if pack := self._origin.case.pack_size:
            most = min(lot.high, self._origin.case.terms.max_size) / pack
            lot = Variable("packs", 1, max(math.floor(most + 1e-9), 1), True)
        shape = self._shape_variables(int(count.high), growth)
        own = _own_variables([first, *self._extensions.values()], first)
        variables = [
            count,
            lot,
            *shape,
            *(Variable(name, *ends) for name, ends in additions.ranges.items()),
            *own,
        ]
        self._variables, self._shape_end = variables, 2 + len(shape)
        places = {each.name: at for at, each in enumerate(own, len(variables) - len(own))}
        self._places = {
            id(extension): {id(v): places.get(v.name, 1) for v in extension.user_variables}  # 1 is `packs`
            for extension in (first, *self._extensions.values())
        }
        self.names = [variable.name for variable in variables]
        """What each entry of x is."""
        self.bounds = [(float(variable.low), float(variable.high)) for variable in variables]
        """The lowest and the highest value of each entry."""
        self.integrality = [variable.is_integer for variable in variables]
        """Whether each entry is a whole number."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self._build,)

    def __repr__(self) -> str:
        return f"<the cost under {self._origin.family.name}, as a function of {', '.join(self.names)}>"

    def _shape_variables(self, most: int, growth: float) -> list[Variable]:
        family = self._origin.family
        if self._is_free:
            return [Variable(f"weight[{place}]", 1e-6, 1) for place in range(most)]
        if family.choice == "none":
            return []
        if family.head_length(0) is None:
            return [Variable("growth", 1, growth)]
        return [Variable("steps", 0, most - 1, family.choice == "integer")]

    def __call__(self, x: Sequence[float]) -> float:
        """Returns the cost per unit of time, feasible or not. It is infinite where it has no value."""
        extension, decision, case, shares, values = point = self._point(x)
        terms, shape = case.terms, shape_of(shares, case.terms.ratio)
        cost = terms.cost(decision.n, decision.lot, terms.holding(shape.lead, shape.concentration))
        if extension:
            values = allowed_values(extension, values) | extension.by_id(self._built_values(point))
            cost += extension.varying_cost(values) + extension.constant
        return float(cost + case.constant_cost)

    def violation(self, x: Sequence[float]) -> float:
        """Returns 0 for a feasible x, and else the largest share by which it breaks a rule."""
        worst, _, _ = self._checked(self._point(x))
        return worst if worst > TOLERANCE else 0.0

    def plan(self, x: Sequence[float]) -> Plan:
        """Returns the plan that a feasible x stands for. It is not proven."""
        point = self._point(x)
        worst, label, values = self._checked(point)
        fields = allowed_fields(self._origin.case, self._first.additions.ranges, point.decision.fields)
        if worst > TOLERANCE or fields is None:
            raise InfeasibleError(f"This x breaks {label}. Give one whose violation(x) is 0.")
        decision = point.decision._replace(fields=fields)
        plan = plan_of(self._origin, decision, None, None, "another method chose them, and proves nothing")
        return point.extension.complete(plan, values)

    def _checked(self, point: Point) -> tuple[float, str, dict[int, float]]:
        """Returns the worst violation, the rule that has it, and the value of every variable."""
        found = FeasibilityCheck(point.extension, point.values).evaluate(self._built_values(point))
        broken = {f"the demand that {name} must meet": 1 - each for name, each in point.case.margins.items()}
        broken[found.worst_row.label if found.worst_row else ""] = found.violation
        broken["the domain of a function in the cost"] = float(found.extra_cost == math.inf)
        terms, shares = point.case.terms, point.shares
        if terms.growth < terms.ratio:
            broken["the service level"] = float((np.roll(shares, -1) / shares).max() / terms.growth - 1)
        label = max(broken, key=broken.__getitem__)
        return broken[label], label, found.values

    def _built_values(self, point: Point) -> dict[str, float]:
        return built_values(self._origin, point.decision, point.case.terms, point.shares)

    def _point(self, x: Sequence[float]) -> Point:
        entries = np.asarray(x, dtype=float)
        if entries.shape != (len(self.names),) or not np.isfinite(entries).all():
            raise InputError(f"x is {brief(x)}. Give a finite number for each of {', '.join(self.names)}.")
        values = [
            min(max(round(value) if is_integer else value, low), high)
            for value, (_, low, high, is_integer) in zip(entries.tolist(), self._variables, strict=True)
        ]
        origin, n, shape = self._origin, int(values[0]), values[2 : self._shape_end]
        lot = values[1] * n * origin.case.pack_size if origin.case.pack_size else values[1]
        fields = dict(zip(self._first.additions.ranges, values[self._shape_end :], strict=False))
        case = DecidedCase(origin.case, fields) if fields else self._undecided
        decision = Decision(n, *self._growth_and_steps(n, shape, case.terms), lot, fields)
        if self._is_free:
            decision = decision._replace(split=np.array(shape[:n]) / sum(shape[:n]))
        extension = self._extensions.get(n, self._first)
        own = {key: values[place] for key, place in self._places[id(extension)].items()}
        return Point(extension, decision, case, decision.shares(origin, case.terms), own)

    def _growth_and_steps(self, n: int, shape: list[float], terms: Terms) -> tuple[float, float]:
        family, most = self._origin.family, max(terms.growth, 1.0)
        if self._is_free or not family.ascending:
            return math.nan, math.nan
        if not shape:
            fixed = family.best_shape(np.float64(n), terms._replace(growth=most))
            return float(fixed.growth), float(fixed.steps)
        return (min(shape[0], most), n - 1.0) if self.names[2] == "growth" else (most, min(shape[0], n - 1.0))


def _box(extension: Extension, fixed_n: float | None) -> tuple[Variable, Variable, float]:
    """Returns n and the lot with their bounds, and the highest growth.

    The bounds are the limits, where there are any. Otherwise they lie far around simple plans, at the corners
    of the decided fields' ranges.
    """
    origin, ranges = extension.origin, extension.additions.ranges
    allowed = [allowed_fields(origin.case, ranges, corner) for corner in corners(ranges)]
    given = origin.case.terms
    extremes = [given, *(case_at(origin.case, fields).terms for fields in allowed if fields)]
    if extension and not extension.additions.changes_equations:
        given, _ = Relaxation(extension).bounds()
        extremes.append(given)
    starts = [start for terms in extremes if (start := starting_plan(origin.family, terms)).cost < math.inf]
    starts = starts or [origin.start]
    most_n = min(origin.case.limits.max_shipments or max(12, 3 * max(each.n for each in starts)), given.max_n)
    limits, lots = origin.case.limits, [start.lot for start in starts]
    low = limits.min_lot_size or max(min(lots) / WIDTH, given.min_size, given.min_lot)
    high = min(limits.max_lot_size or max(lots) * WIDTH, given.max_size * (fixed_n or most_n))
    high = min(high, max(terms.max_lot for terms in extremes) if ranges else given.max_lot)
    count = Variable("n", fixed_n or given.min_n, fixed_n or most_n, True)
    growth = max(float(DecidedCase(origin.case, corner).terms.growth) for corner in corners(ranges))
    return count, Variable("lot_size", low, max(low, high)), max(growth, 1.0)


def _own_variables(extensions: list[Extension], first: Extension) -> list[Variable]:
    """Returns the user's variables. One that is made anew for each n has the widest of its ranges."""
    found: dict[str, Variable] = {}
    for extension in extensions:
        if extension.uses_shape() or extension.additions.ranges != first.additions.ranges:
            raise InputError(
                "objective cannot take an extension that uses model.shape, or whose decided fields depend on "
                "n. Use n and the sizes, and decide the same fields for every n."
            )
        for variable in extension.user_variables:
            name, (low, high) = variable.name, bounds_of(variable)
            if name == "lotship_packs":
                continue
            if not math.isfinite(high - low):
                raise InputError(
                    f"The variable {name!r} ranges from {low} to {high}, and a search needs finite bounds. "
                    "Give it some, as with pyo.Var(bounds=(0, 100))."
                )
            before = found.get(name, Variable(name, low, high))
            found[name] = Variable(name, min(low, before.low), max(high, before.high), variable.is_integer())
    return list(found.values())
