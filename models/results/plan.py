"""A production lot, its shipments and what they cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..accounting import revenue
from ..case import Case, stacked_model
from ..cost import Shape, shape_of
from ..errors import InputError
from ..fields import Field
from ..limits import NO_LIMITS, Limits
from ..problem import Problem
from ..random_demand.safety_stock import BUSY_LINE, Buffer
from ..random_demand.splits import Splits
from ..rounding import rounded_splits
from ..wording import Printable, amount, percent
from .columns import DETAIL_COLUMNS, PLAN_COLUMNS, RISK_COLUMNS
from .timetable import make_timetable, waiting_time

PAYERS = {
    "vendor": ("setup", "vendor_holding", "in_transit", "running"),
    "buyer": (
        *("ordering", "shipping", "buyer_holding", "safety_stock", "freight", "screening"),
        *("false_rejects", "false_accepts", "extra"),
    ),
}
"""Who pays each of the components of `Plan.costs` that lotship knows."""


def built_in_payer(name: str) -> str | None:
    """Return who pays a component of the cost, or `None` if lotship has none of that name."""
    return next((payer for payer, names in PAYERS.items() if name in names), None)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Printable):
    """A lot and its shipments, as `solve` and `evaluate` return them.

    Costs are per unit of time, and sizes are in units. U stands for the constant cost, which no plan changes.
    """

    _case: Case
    _sizes: np.ndarray
    policy: str
    solver: str | None = None
    proven_optimal: bool = False
    gap: float | None = None
    """The most by which cost − U can exceed the optimum's, as a fraction of cost − U."""
    growth_ratio: float | None = None
    """The factor between growing shipments: λ under `geometric`."""
    head_length: int | None = None
    """How many shipments the growing head has, under `geometric_then_equal` and `optimal`."""
    note: str = ""
    """Why the plan is not proven."""
    _extra_cost: float | None = field(default=None, kw_only=True)  # None unless the model was extended
    _extra_constant: float = field(default=0.0, kw_only=True)  # the part of it that no choice changes
    _added: tuple[tuple[str, str, float], ...] = field(default=(), kw_only=True)  # its names, payers, amounts
    _values: tuple[tuple[str, float], ...] = field(default=(), kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle what the plan was solved for and what was chosen. The rest is worked out again."""
        return _field_values(self) | {"_case": _field_values(self._case)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        case = state["_case"]
        if isinstance(case, Case):  # format versions 1 and 2 stored it whole, with what it had cached
            case = _field_values(case)
        vars(self).update({field.name: state.get(field.name, field.default) for field in fields(self)})
        vars(self)["_case"] = Case(**case)

    @property
    def problem(self) -> Problem:
        """The problem that was solved, with the chosen value of any field that an extension decides."""
        return self._case.problem

    @property
    def accounting(self) -> str:
        """This property and the four that follow are the options that the plan was solved with."""
        return self._case.accounting

    @property
    def limits(self) -> Limits:
        return self._case.limits

    @property
    def service_level(self) -> float | None:
        return self._case.service_level

    @property
    def delivery(self) -> str:
        return self._case.delivery

    @property
    def pack_size(self) -> float | None:
        return self._case.pack_size

    @property
    def n(self) -> int:
        """The number of shipments in a lot."""
        return len(self._sizes)

    @property
    def q(self) -> float:
        """The first shipment's size."""
        return float(self._sizes[0])

    @cached_property
    def shipments(self) -> tuple[float, ...]:
        """The size of each shipment of a lot, in order."""
        return tuple(self._sizes.tolist())

    @property
    def largest_shipment(self) -> float:
        """The size of the largest shipment."""
        return float(self._sizes.max())

    @cached_property
    def lot_size(self) -> float:
        """The units made in one production run."""
        return float(self._sizes.sum())

    @property
    def cycle_time(self) -> float:
        """The time from one lot to the next."""
        return self.lot_size / self._case.terms.throughput

    @cached_property
    def _shape(self) -> Shape:
        return shape_of(self._sizes, self._case.terms.ratio)

    @cached_property
    def _buffer(self) -> Buffer | None:
        return _buffers([self])[0] if self._case.safety_stock_model else None

    @property
    def fill_rate(self) -> float | None:
        """The share of demand met from stock: that asked for, or more if it takes no safety stock."""
        return self._buffer.fill_rate if self._buffer else None

    @property
    def safety_stock(self) -> float:
        """The units that the buyer keeps against random demand. It is 0 without a fill rate."""
        return self._buffer.safety_stock if self._buffer else 0.0

    @property
    def reorder_point(self) -> float:
        """The buyer calls a shipment when good stock on hand and on order, less backlog, falls to this."""
        return self.problem.demand * (self.problem.lead_time or 0.0) + self.safety_stock

    @property
    def start_point(self) -> float:
        """The vendor starts a lot when that stock, with any of the last lot not yet called, falls to this."""
        problem, supply = self.problem, self.problem.means.accepted * self.problem.production_rate
        lead = shape_of(self._sizes, supply / problem.demand).lead * self.lot_size
        return self.reorder_point + lead * problem.demand / problem.production_rate

    @cached_property
    def _variable_cost(self) -> float:
        """The cost less U. Unlike `variable_cost`, it includes any constant of an extension."""
        if self._buffer:
            return self._buffer.cost
        terms = self._case.terms
        holding = terms.holding(self._shape.lead, self._shape.concentration)
        return float(terms.cost(self.n, self.lot_size, holding)) + (self._extra_cost or 0.0)

    @property
    def variable_cost(self) -> float:
        """The part of the cost that the choice of plan moves: cost − U, less any constant of an extension."""
        return self._variable_cost - self._extra_constant

    @property
    def constant_cost(self) -> float:
        """The part of the cost that no choice of plan moves: U, and any constant of an extension."""
        return self._case.constant_cost + self._extra_constant

    @property
    def cost(self) -> float:
        """What the vendor and the buyer pay together."""
        return self._variable_cost + self._case.constant_cost

    @property
    def average_stocks(self) -> tuple[float, float]:
        """The units held at the vendor and at the buyer, safety stock aside."""
        case, shape, half = self._case, self._shape, self.lot_size / 2
        waiting = case.terms.vendor_stock(shape.lead, shape.concentration)
        vendor, buyer = case.stocks(waiting * half, shape.concentration * half)
        if self._buffer:
            return vendor + self._buffer.at_vendor, buyer + self._buffer.at_buyer
        return vendor, buyer

    @property
    def costs(self) -> dict[str, float]:
        """The cost by component. An extension's costs go by their names, and its `extra_cost` is `extra`."""
        problem = self.problem
        at_vendor, at_buyer = self.average_stocks
        safety = self.safety_stock + min(at_buyer, 0)  # very late shipments eat into it
        costs = {
            "setup": problem.setup_cost / self.cycle_time,
            "ordering": problem.order_cost / self.cycle_time,
            "shipping": self.n * problem.shipment_cost / self.cycle_time,
            "vendor_holding": problem.vendor_holding_cost * at_vendor,
            "buyer_holding": problem.buyer_holding_cost * max(at_buyer, 0),
            **({"safety_stock": problem.buyer_holding_cost * safety} if self._buffer else {}),
            **self._case.constant_costs,
        }
        for name, added in added_costs(self).items():
            costs[name] = costs.get(name, 0.0) + added
        return {name: float(cost) for name, cost in costs.items()}

    @property
    def values(self) -> dict[str, float]:
        """The fields that an extension decides and the figures that it reports, by name."""
        return dict(self._values)

    @property
    def vendor_cost(self) -> float:
        """What the vendor pays: set-ups, running production, its stock, and what an extension charges it."""
        return sum(cost for name, cost in self.costs.items() if payer_of(self, name) == "vendor")

    @property
    def buyer_cost(self) -> float:
        """What the buyer pays, which is all the rest."""
        return self.cost - self.vendor_cost

    @property
    def revenue(self) -> float | None:
        """What the buyer earns from sales and salvage, or `None` if the problem has no price."""
        return revenue(self.problem.means)

    @property
    def profit(self) -> float | None:
        """The revenue less the cost, or `None` if the problem has no price."""
        return None if self.revenue is None else self.revenue - self.cost

    @cached_property
    def stockout_share(self) -> float:
        """The share of time the buyer is empty, at mean rates, if production starts just in time."""
        wait = waiting_time(self.problem, self._sizes)
        return wait / (wait + self.cycle_time)

    @property
    def physical_cost(self) -> float:
        """What these shipments really cost, with production started early enough."""
        case = replace(self._case, accounting="physical", limits=NO_LIMITS, service_level=None)
        return Plan(case, self._sizes, self.policy, _extra_cost=self._extra_cost).cost

    @property
    def warning(self) -> str:
        """One line if the plan runs out of stock, or may do so more than it says. Otherwise it is empty."""
        if self._buffer and self._buffer.queued > BUSY_LINE:
            return (
                f"Warning: about {self._buffer.queued:.0%} of lots fall due before the last is finished, so "
                "shortages come in rare long runs, and may be half as large again as stated. Simulate it."
            )
        if not self.stockout_share:
            return ""
        share = percent(self.stockout_share)
        text = f"Warning: {self.policy} leaves the buyer without stock {share} of the time"
        if self.accounting == "physical":
            return f"{text} unless production starts early. Its timetable does, and its cost includes that."
        return (
            f"{text} unless production starts early, and then it really costs {amount(self.physical_cost)}; "
            'for a better plan use --accounting physical (accounting="physical").'
        )

    def timetable(self) -> pd.DataFrame:
        """Return a row for each shipment. Times are in the problem's unit, from the start of production."""
        return make_timetable(self.problem.means, self._sizes, self.delivery, self.problem.lead_time)

    def rounded(self, pack_size: float = 1) -> "Plan":
        """Return a nearby plan in whole packs that keeps the limits and the service level, costed afresh."""
        pack = Field("pack_size", "", "units in a pack", "units", "positive", required=True).check(pack_size)
        if self._extra_cost is not None:
            raise InputError(
                "This plan comes from an extended model, and rounding could break the added constraints. "
                "Ask for whole packs in the extension, or cost your own sizes with evaluate()."
            )
        case = replace(self._case, pack_size=pack)
        note = self.note if case.safety_stock_model else ""
        splits = rounded_splits(case, self._sizes, pack)
        plans = [Plan(case, sizes, self.policy, note=note) for sizes in splits]
        find_safety_stocks(plans)
        # A plan that never ran out should not start to for the sake of a small saving.
        penalty = 1.01 if self.stockout_share == 0 else 1.0
        return min(plans, key=lambda plan: plan._variable_cost * (penalty if plan.stockout_share else 1.0))

    def to_dict(self) -> dict[str, object]:
        """Return the plan as plain values that JSON can hold."""
        values = {name: getattr(self, name) for name in _REPORTED}
        values["gap"] = None if self.gap == math.inf else self.gap
        if self._values:
            values["values"] = {name: None if math.isnan(value) else value for name, value in self._values}
        return values | {"shipments": list(self.shipments), "limits": self.limits.given()}


_REPORTED = ("policy", *PLAN_COLUMNS, *DETAIL_COLUMNS, *RISK_COLUMNS, "costs", "revenue", "profit", "note")
_REPORTED += ("accounting", "service_level", "delivery", "pack_size")


def _field_values(instance: Plan | Case) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


def _buffers(plans: Sequence[Plan]) -> list[Buffer]:
    """Return what random demand adds to each of some plans that have a fill rate."""
    model = stacked_model([plan._case for plan in plans])
    columns = model.buffer(Splits.of([plan._sizes for plan in plans]), np.arange(len(plans)))
    return [Buffer(*values) for values in np.transpose(columns).tolist()]


def find_safety_stocks(plans: Sequence[Plan]) -> None:
    """Work out and cache the safety stock of many plans at once, which is far quicker than one by one."""
    if plans := [plan for plan in plans if plan._case.safety_stock_model]:
        for plan, buffer in zip(plans, _buffers(plans), strict=True):
            vars(plan)["_buffer"] = buffer


def payer_of(plan: Plan, cost: str) -> str | None:
    """Return who pays one of a plan's `costs`."""
    return next((payer for name, payer, _ in plan._added if name == cost), built_in_payer(cost))


def added_costs(plan: Plan) -> dict[str, float]:
    """Return what an extension adds to each of a plan's `costs`."""
    added = {name: amount for name, _, amount in plan._added}
    return added or ({"extra": plan._extra_cost} if plan._extra_cost else {})


def cost_scale(plan: Plan) -> float:
    """Return what a difference from a plan's cost is a share of. It is `variable_cost`, but for a revenue."""
    own = plan._variable_cost - (plan._extra_cost or 0.0)
    return max(plan.variable_cost, own, abs(plan.variable_cost) / 100)


def added_cells(plan: Plan) -> dict[str, Any]:
    """Return what a table needs beyond its usual columns: the plan's `values`, and sizes that are free."""
    is_free = plan.growth_ratio is None and plan.policy == "optimal" and plan._extra_cost is not None
    return {**plan.values, **({"shipments": " ".join(map(repr, plan.shipments))} if is_free else {})}


def with_additions(
    plan: Plan, costs: Sequence[tuple[str, str, float]], constant: float, values: Mapping[str, float]
) -> Plan:
    """Return the plan with an extension's values and costs, of which `constant` depends on no choice.

    Each cost is a name, a payer and an amount.
    """
    total, pairs = math.fsum(amount for _, _, amount in costs), tuple(values.items())
    return replace(plan, _extra_cost=total, _extra_constant=constant, _added=tuple(costs), _values=pairs)
