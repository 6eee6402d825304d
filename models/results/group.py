"""The plans of rows that were planned together."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ..case import Case
from ..errors import InputError, brief
from ..options import between
from ..policies import Family
from ..wording import Printable
from .plan import Plan
from .timetable import TIME_COLUMNS, make_timetable

MOST_LISTED = 20_000
"""A pattern of trucks with more shipments than this is not listed in full, unless `until` asks for it."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupPlan(Printable):
    """What `share_trucks`, `share_lot`, `share_budgets` and `solve_model` return for a group.

    The plans' costs add up to `cost`: a shared truck or set-up is spread over them by volume.
    """

    cost: float
    bound: float
    """No plan for the group costs less."""
    gap: float
    """The distance from `bound` to `cost`, as a share of the part of the cost that a plan can change."""
    note: str
    """Why the plan is not proven."""
    table: pd.DataFrame
    parts: tuple[str, ...]
    """Each row's name."""
    time_unit: str = "year"
    alone_cost: float | None = None
    """What the rows would cost with a truck each, with a set-up each, or without the budgets."""
    interval: float | None = None
    """The time between shared trucks."""
    truck_capacity: float | None = None
    cycle_time: float | None = None
    """The time between shared lots."""
    limits: dict[str, float] = field(default_factory=dict)
    used: dict[str, float] = field(default_factory=dict)
    used_freely: dict[str, float] = field(default_factory=dict)
    """How much of each budget the rows would use if it had no limit."""
    prices: dict[str, float] = field(default_factory=dict)
    """What one more unit of each budget would save, per unit of time."""
    rides: pd.DataFrame | None = None
    """On trucks: each row's `every` and `first_truck`, and its `load` on each."""
    _make_plans: Callable[[], Iterable[Plan]]

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the plans themselves, and not the solver's arrays from which they are made."""
        return vars(self) | {"plans": self.plans, "_make_plans": partial(tuple, self.plans)}

    @property
    def proven_optimal(self) -> bool:
        """Whether it is proven that the group has no cheaper plan. If not, `note` says why."""
        return not self.note

    @cached_property
    def plans(self) -> tuple[Plan, ...]:
        """Each row's plan, in the rows' order."""
        return tuple(self._make_plans())

    def timetable(self, until: float | None = None) -> pd.DataFrame:
        """Return a row for each shipment, in order of time, counted from the first start of production.

        It has one lot of each row. On trucks, it has the pattern until that repeats or, if that is too long,
        the longest lot. With `until`, it has every shipment that leaves before then.
        """
        if until is not None and not between(0, math.inf)(until):
            raise InputError(f"until is {brief(until)}. Give a time above 0, in {self.time_unit}s.")
        table, cycles = self._first_lots(), np.array([plan.cycle_time for plan in self.plans])
        if until is None and self.interval:
            multiples = [round(cycle / self.interval) for cycle in cycles]
            repeat = math.lcm(*multiples)  # the pattern repeats after so many trucks
            listed = sum(repeat // every * plan.n for every, plan in zip(multiples, self.plans, strict=True))
            trucks = repeat if listed <= MOST_LISTED else max(multiples)
            until = table.time.min() + (trucks - 0.5) * self.interval
        if until is not None:
            lots = np.ceil(np.maximum(until - table.time, 0) / cycles[table.row]).to_numpy()
            if (count := lots.sum()) > 5e6:
                raise InputError(f"There are {count:.3g} shipments until {until:g}. Give an earlier until.")
            table = table.loc[table.index.repeat(lots.astype(int))]
            table = table.assign(lot=table.groupby(level=0).cumcount() + 1).reset_index(drop=True)
            _delay(table, (table.lot - 1).to_numpy() * cycles[table.row])
        if self.interval and self.rides is not None:
            first = table.time.min()
            truck = ((table.time - first) / self.interval).round().astype(int)
            load = self.rides.load.to_numpy()[table.row]
            table = table.assign(time=first + truck * self.interval, load=load)
            table.insert(0, "truck", truck + 1)
        return table.sort_values(["time", "row"], kind="stable", ignore_index=True)

    def _first_lots(self) -> pd.DataFrame:
        """Return the timetable of each row's first lot, with the lots placed on the group's clock."""
        plans = self.plans
        row = np.repeat(np.arange(len(plans)), [plan.n for plan in plans])

        def each(name: str) -> np.ndarray:
            return np.array(list(map(attrgetter(name), plans)))[row]

        names = ("production_rate", "accepted", "demand", "screening_rate")
        means: Any = SimpleNamespace(**{name: each(f"problem.means.{name}") for name in names})
        sizes = np.concatenate([plan.shipments for plan in plans])
        table = make_timetable(means, sizes, each("delivery"), each("problem.lead_time").astype(float), row)
        starts = np.zeros(len(plans))
        if self.cycle_time:  # one line makes each buyer's share in turn
            starts[1:] = np.cumsum([plan.lot_size / plan.problem.production_rate for plan in plans[:-1]])
        elif self.interval and self.rides is not None:
            first_leaves = table.time[table.shipment == 1].to_numpy()
            starts = self.rides.first_truck.to_numpy() * self.interval - first_leaves
        _delay(table, (starts - starts.min())[row])
        labels = pd.DataFrame({"part": np.array(self.parts, dtype=object)[row], "row": row, "lot": 1})
        return pd.concat([labels, table], axis=1)

    def to_dict(self) -> dict[str, object]:
        """Return everything but the tables, as plain values."""
        names = ("cost", "bound", "gap", "proven_optimal", "note", "alone_cost", "interval", "cycle_time")
        return {name: getattr(self, name) for name in (*names, "limits", "used", "used_freely", "prices")}


def member_plan(
    case: Case, family: Family, n: int, lot: float, growth: float, steps: float, gap: float, note: str
) -> Plan:
    """Return the plan of one row of a group, from its lot and its shape. It has the group's gap and note."""
    terms, growth, steps = case.terms, float(growth), float(steps)
    sizes = (lot * family.shares(n, terms, growth, steps)).clip(terms.min_size, terms.max_size)
    ratio, head = (growth, family.head_length(steps)) if family.ascending else (None, None)
    return Plan(case, sizes, family.name, "its group's search", not note, gap, ratio, head, note)


def _delay(table: pd.DataFrame, by: np.ndarray) -> None:
    for name in table.columns.intersection(TIME_COLUMNS):
        table[name] += by
