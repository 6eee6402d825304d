"""The model on which users write an extension, with `decide`, `shipments`, `add_cost` and `report`."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import pyomo.environ as pyo

from .. import bounds
from ..case import Case
from ..errors import InputError, brief, unknown
from ..fields import LIMIT_FIELDS, PROBLEM_FIELDS, RATES
from ..policies import Family
from ..policies.starting_plan import highest_n, plan_at_smallest_lot, starting_plan
from ..pyomo_model import (
    Model,
    Origin,
    define_pack_size,
    formulate,
    is_as_built,
    limit_rules,
    linear_cost,
    quantities,
    snapshot,
)
from ..rates import Number
from ..results.columns import COLUMNS
from ..results.plan import PAYERS, built_in_payer
from .decided import DecidedCase


class AddedCost(NamedTuple):
    """A named cost per unit of time. `floor` is the user's `at_least`, or −∞ if there is none."""

    amount: Number
    payer: str
    floor: float


@dataclass
class Additions:
    """What was said through the methods of a `UserModel`."""

    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    costs: dict[str, AddedCost] = field(default_factory=dict)
    reports: dict[str, Number] = field(default_factory=dict)
    n: int | None = None
    """The number of shipments whose sizes were read, if they were."""
    may_fix_n: bool = False
    """Whether reading the sizes may fix n, because the extension can be called again for each other n."""
    has_fixed_n: bool = False
    """Whether it did."""
    for_every_n: tuple[AddedCost, ...] = ()
    """The costs that were added before it did, and so hold for every n."""

    @property
    def changes_equations(self) -> bool:
        """Whether the equations that the model was built with no longer describe its plans."""
        return bool(self.ranges or self.n)


def additions_of(model: Any) -> Additions:
    """Returns a built model's additions. A model that an earlier release pickled has none."""
    return getattr(model, "lotship_additions", None) or Additions()


def build(case: Case, family: Family) -> "UserModel":
    """Builds the model that a user extends. It has no bounds but true ones, so no extension is cut off.

    `model.lotship_built` records the name, the object and the `snapshot` of each component, from which a
    solve later tells what the user changed.
    """
    case.require_feasible()
    start = starting_plan(family, case.terms)
    if start.cost == math.inf:
        start = plan_at_smallest_lot(family, case.terms)
    max_n = highest_n(family, case.terms, start.cost)
    if max_n == math.inf and not family.ascending:
        raise bounds.unbounded_n_error(case.terms)
    model = formulate(Origin(case, family, start), int(min(max(max_n, 1), 1e18)), UserModel)
    model.lotship_additions, model.lotship_built = Additions(), []
    _record(model, [*model.component_objects(), *model.component_data_objects()])
    define_pack_size(model, case)  # after the record, so that it is checked as a user's constraint is
    return model


class UserModel(Model):
    """A steady model with the members that extensions use. A user's component of the same name hides each."""

    def __getattr__(self, name: str) -> Any:
        """Gives `problem` and `shipments`. As properties they could not be hidden."""
        if name == "problem":
            return self.lotship.case.problem
        return read_sizes(self) if name == "shipments" else super().__getattr__(name)

    def decide(self, field: str, low: float, high: float) -> Any:
        """Makes a field of the problem a variable from `low` to `high`, and returns the variable."""
        additions, given = self.lotship_additions, self.lotship.case
        low, high = _checked_range(given, additions, field, low, high)
        if not additions.ranges:
            self.lotship_fields = pyo.Var(list(PROBLEM_FIELDS), dense=False)
        additions.ranges[field] = low, high
        variable = self.lotship_fields[field]
        variable.bounds = low, high
        variable.value = min(max(getattr(given.problem, field) or 0.0, low), high)
        _record(self, [self.lotship_fields, variable])

        case = DecidedCase(given, {name: self.lotship_fields[name] for name in additions.ranges})
        _withdraw_equations(self)
        for name, expression in quantities(self.scaled, case, self.lotship.start.lot).items():
            _restate(self, self.component(name), expression)
        for name, rule in limit_rules(self, given).items():
            _restate(self, self.limits[name], rule)
        _restate(self, self.lotship_variable, linear_cost(case.terms, self.scaled, self.lotship.start.lot))
        _restate(self, self.lotship_constant, case.constant_cost)
        return variable

    def add_cost(
        self, name: str, cost: Number, paid_by: str = "buyer", at_least: float | None = None
    ) -> None:
        """Adds a cost per unit of time, which is below 0 for a revenue, to `plan.costs[name]`.

        `at_least` is a floor on it, in every plan and for every n, that you vouch for.
        """
        costs = self.lotship_additions.costs
        _require_named_number("add_cost", name, cost)
        if paid_by not in PAYERS:
            raise InputError(f"paid_by is {brief(paid_by)} for the cost {name!r}. Give 'vendor' or 'buyer'.")
        if at_least is not None and not (isinstance(at_least, Real) and math.isfinite(at_least)):
            raise InputError(
                f"at_least is {brief(at_least)} for the cost {name!r}. Give a finite number, or leave it out."
            )
        before = costs.get(name, AddedCost(0.0, built_in_payer(name) or paid_by, 0.0))
        if before.payer != paid_by:
            raise InputError(
                f"paid_by is {paid_by!r}, but the plan already has a cost {name!r} that the {before.payer} "
                "pays. Give your cost another name."
            )
        floor = -math.inf if at_least is None else float(at_least)
        costs[name] = AddedCost(before.amount + cost, paid_by, before.floor + floor)
        _restate(self, self.lotship_added, sum(each.amount for each in costs.values()))

    def report(self, name: str, value: Number) -> None:
        """Asks for a figure at the optimum, in `plan.values[name]`."""
        additions = self.lotship_additions
        _require_named_number("report", name, value)
        if name in (*COLUMNS, "other_delivery_saving", "note", *additions.ranges, *additions.reports):
            raise InputError(f"The results already have a figure {name!r}. Give your report another name.")
        additions.reports[name] = value


def read_sizes(model: UserModel) -> list[Any]:
    """Returns a variable for each shipment's size. The first call makes them, for the n that is fixed."""
    additions, start = model.lotship_additions, model.lotship.start
    if additions.n is None:
        if not (model.n.fixed or additions.may_fix_n):
            raise InputError(
                "model.shipments needs a fixed n. Call model.n.fix(3) first, or pass your function as "
                "extend=, so that lotship calls it for each n."
            )
        if not model.n.fixed:
            model.n.fix(start.n)
            additions.has_fixed_n, additions.for_every_n = True, tuple(additions.costs.values())
        count = replace(LIMIT_FIELDS["max_shipments"], name="n", required=True)
        additions.n = int(count.check(model.n.value))
        mean = start.lot / additions.n
        model.lotship_sizes = pyo.Var(range(additions.n), within=pyo.NonNegativeReals, initialize=mean)
        _record(model, [model.lotship_sizes, *model.lotship_sizes.values()])
        _withdraw_equations(model)
    return list(model.lotship_sizes.values())


def _checked_range(case: Case, additions: Additions, name: str, low: Any, high: Any) -> tuple[float, float]:
    """Returns the ends of a decided field's range, or raises for a field that cannot be decided."""
    if name in LIMIT_FIELDS or name == "demand_sd":
        raise InputError(f"{name} cannot be decided. Add a variable of your own, with its constraint.")
    if name not in PROBLEM_FIELDS:
        raise InputError(unknown("field", name, PROBLEM_FIELDS))
    if name in (*additions.ranges, *additions.reports):
        raise InputError(f"{name} is already decided or reported. Do so once, and share the variable.")
    random = [rate for rate in RATES if not isinstance(getattr(case.problem, rate), float)]
    if name in random:
        raise InputError(
            f"{name} is a distribution, and only a number can be decided. Give the problem its mean, as "
            f"with problem.replace({name}={getattr(case.problem.means, name):.6g})."
        )
    if name in RATES and random and case.service_level is not None:
        raise InputError(
            f"{name} cannot be decided under a service_level while {random[0]} is a distribution. Give "
            f"{random[0]} as a number, or leave service_level out."
        )
    for end, value in (("low", low), ("high", high)):
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"The {end} end of {name} is {brief(value)}. Give decide a finite number.")
        replace(PROBLEM_FIELDS[name], name=f"The {end} end of {name}").check(value)
    if low > high:
        raise InputError(f"{name} is to range from {brief(low)} to {brief(high)}. Give the lower end first.")
    return float(low), float(high)


def _require_named_number(method: str, name: Any, value: Any) -> None:
    if not (isinstance(name, str) and name.strip()):
        raise InputError(f"{method} was given the name {brief(name)}. Give text first, and then the value.")
    is_single = not getattr(value, "is_indexed", bool)()
    if not (isinstance(value, Real) or (is_single and getattr(value, "is_numeric_type", bool)())):
        raise InputError(
            f"{method} was given {brief(str(value))} for {name!r}. Give one number or Pyomo expression."
        )


def _record(model: UserModel, parts: list[Any]) -> None:
    """Records these components as lotship's own, as they now are."""
    built = {entry[0]: entry for entry in model.lotship_built}
    for part in parts:
        name = part.getname(fully_qualified=True, relative_to=model)  # the model may be a block by now
        built[name] = name, part, snapshot(part)
    model.lotship_built = list(built.values())


def _restate(model: UserModel, part: Any, expression: Any) -> None:
    """Changes one of lotship's own components. If the user has changed it, the solve still refuses that."""
    was_intact = any(own is part and is_as_built(part, built) for _, own, built in model.lotship_built)
    part.set_value(expression)
    if was_intact:
        _record(model, [part])


def _withdraw_equations(model: UserModel) -> None:
    """Deactivates the objective and the equations, which lotship writes anew for each n that it solves.

    Any that the user has changed stays on record, so that the solve refuses it.
    """
    kept = []
    for name, part, built in model.lotship_built:
        is_stale = name.startswith(("objective", "reciprocal", "links[", "shape.rules["))
        is_minimised = name != "objective" or part.is_minimizing()
        if is_stale and part.active and is_as_built(part, built) and is_minimised:
            part.deactivate()
        else:
            kept.append((name, part, built))
    model.lotship_built = kept
