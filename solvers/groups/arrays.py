"""What the group solvers share: a group's rows as arrays, and how their plans become a `GroupPlan`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.columns.arrays import ItemArrays
from ...data.columns.metadata import TableMetadata, row_labels
from ...data.columns.passthrough import amounts, distinct_names
from ...data.parts import Parts
from ...models.accounting import constant_costs
from ...models.cost import Shape, Terms
from ...models.errors import InputError, LotshipError, brief
from ...models.policies import Family
from ...models.policies.ramp import ramp_shape
from ...models.rates import Number, accepted_quantile
from ...models.results.group import GroupPlan, member_plan
from ...models.results.plan import Plan
from ..batch.results import ResultGrid, plan_columns
from ..batch.table import free_names, own_columns
from ..deadline import Deadline
from ..exact.enumeration import BestPlans, Status, enumerate_items, error_for
from ..options import TableOptions

GROUP_GAP = 1e-6
"""A group's plan is proven optimal when its lower bound is within this share of its cost − U."""


class RowPlans(NamedTuple):
    """A plan for each row of a group: its number of shipments, its lot size and how the lot is divided."""

    n: np.ndarray
    lot: np.ndarray
    shape: Shape

    def cost(self, terms: Terms) -> np.ndarray:
        """Return each plan's cost − U under these terms."""
        return terms.cost(self.n, self.lot, terms.holding(self.shape.lead, self.shape.concentration))

    def map(self, function: Callable[[Any], np.ndarray]) -> "RowPlans":
        """Return these plans with the function applied to each of their arrays."""
        return RowPlans(function(self.n), function(self.lot), Shape(*map(function, self.shape)))

    @classmethod
    def of(cls, family: Family, terms: Terms, best: BestPlans) -> "RowPlans":
        """Take the plans that enumeration found. A row that has none gets a placeholder with n = 1."""
        n = np.where(best.cost < np.inf, best.n, 1.0)
        if family.choice == "none":
            shape = family.best_shape(n, terms)
        else:
            shape = ramp_shape(n, best.growth, best.steps)
        return cls(n, best.lot, Shape(*(np.broadcast_to(values, n.shape) for values in shape)))


class GroupArrays:
    """The rows of one group as arrays, with the means to plan them and to report on them.

    A bad row raises its error, since leaving it out would change the others' plans. `constant_cost` is each
    row's U, the part of its cost that no plan changes. `needs_fixed_cost` is false where a shared cost, such
    as a truck's, lets a row do without a set-up or shipment cost of its own.
    """

    def __init__(
        self, parts: Parts, family: Family, options: TableOptions, needs_fixed_cost: bool = True
    ) -> None:
        self.table, self.family, self.count = parts.table, family, len(parts.table)
        if not self.count:
            raise InputError("The table has no rows. Add a row for each part.")
        if TableMetadata.of(parts.table).is_mixed:
            raise InputError(
                "The rows differ in currency or unit of time, so their costs do not add up. Use one of each."
            )
        self.deadline = Deadline(options.time_limit)
        self.labels, self.fit = row_labels(parts.table), parts.fit
        self.grid = ResultGrid(ItemArrays(parts.table, parts.values, options), [family], options)
        quantile = lru_cache(maxsize=None)(accepted_quantile)
        all_rows = slice(0, self.count)
        self.means, self.terms, is_bad = self.grid.check_rows(all_rows, quantile, needs_fixed_cost)
        self.raise_faults({row: self.grid.error_of(row) for row in np.flatnonzero(is_bad)[:10].tolist()})
        self.constant_cost = self.per_row(sum(constant_costs(self.means).values()))

    def per_row(self, value: Number) -> np.ndarray:
        """Return a number or an array as an array with an entry for each row."""
        return np.broadcast_to(value, self.count)

    def raise_faults(self, faults: Mapping[int, LotshipError | str]) -> None:
        """Raise one error that lists the first ten of these faults by row. Do nothing if there are none."""
        if faults:
            errors = [InputError(fault) if isinstance(fault, str) else fault for fault in faults.values()]
            lines = [f"row {self.labels[row]}: {error}" for row, error in zip(faults, errors, strict=True)]
            raise type(errors[0])("\n".join(lines[:10]))

    def describe_difference(self, name: str, values: np.ndarray, row: int) -> str:
        """Say, for an error message, how a row's value differs from the first row's."""
        first, other = (f"{brief(values[at])} in row {self.labels[at]}" for at in (0, row))
        return f"{name} is {first} but {other}"

    def amounts(self, given: float | str) -> np.ndarray:
        """Return a value for each row: the given number, or the row's own from the column of that name."""
        if not isinstance(given, str):
            return self.per_row(given)
        numbers, faults = amounts(self.table, given)
        self.raise_faults(faults)
        return numbers

    def solve(
        self, terms: Terms, rows: np.ndarray | None = None, may_fail: bool = False
    ) -> tuple[RowPlans, np.ndarray]:
        """Plan each entry of `terms` alone, and return the best plans and their costs − U.

        An entry without a plan raises its error; but under `may_fail` an infeasible one gets an infinite
        cost. If the entries are not the group's rows in order, `rows` says which row each stands for.
        """
        best, status = enumerate_items(self.family, terms)
        is_excused = (status == Status.INFEASIBLE) & may_fail
        for at in np.flatnonzero((status != Status.PROVEN) & ~is_excused)[:1]:
            row = int(at if rows is None else rows[at])
            no_plan = partial(self.grid.no_plan_error, row, self.family)
            self.raise_faults({row: error_for(status[at], terms.take(at), no_plan)})
        return RowPlans.of(self.family, terms, best), best.cost

    def result(
        self,
        plans: RowPlans,
        lower_bound: float,
        why_unproven: str,
        shares: Mapping[str, np.ndarray],
        columns: Mapping[str, Any],
        **attributes: Any,
    ) -> GroupPlan:
        """Make the `GroupPlan` of these plans.

        `lower_bound` leaves out U, and `why_unproven` becomes the note if a gap is left. `shares` has new
        values for `setup_cost` or `shipment_cost`, which include each row's part of the shared cost.
        `columns` are added to the table, and `attributes` are passed to `GroupPlan`.
        """
        terms = self.terms._replace(
            lot_cost=shares.get("setup_cost", self.means.setup_cost) + self.means.order_cost,
            shipment_cost=shares.get("shipment_cost", self.means.shipment_cost),
        )
        costs, shape = plans.cost(terms), plans.shape
        total, constant = float(costs.sum()), float(self.constant_cost.sum())
        lower_bound = min(lower_bound, total)
        gap = 1 - lower_bound / total
        reason = "the time limit was reached" if self.deadline.has_passed else why_unproven
        note = "" if gap <= GROUP_GAP else reason
        make_plans = partial(_member_plans, self.grid, plans, shares, gap, note)
        best = BestPlans(plans.n, plans.lot, costs, shape.lead, shape.largest, shape.growth, shape.steps)
        results = {"policy": self.family.name, **plan_columns(best, terms, self.means, self.constant_cost)}
        results["n"] = plans.n.astype(int)
        if not self.family.ascending:
            results |= _size_columns(make_plans())
        results |= {**columns, "source_row": self.labels.array}
        if self.fit is not None:
            results |= {str(name): column.array for name, column in self.fit.items()}
        own = own_columns(self.table)
        own = own.set_axis(free_names(own.columns, [*results, "error"]), axis=1).reset_index(drop=True)
        own.attrs = {}
        return GroupPlan(
            cost=total + constant,
            bound=lower_bound + constant,
            gap=gap,
            note=note,
            table=pd.concat([own, pd.DataFrame(results, own.index)], axis=1),
            parts=tuple(map(str, distinct_names(self.table))),
            time_unit=TableMetadata.of(self.table).time_unit_or_year,
            _make_plans=make_plans,
            **attributes,
        )


def _size_columns(plans: Iterable[Plan]) -> dict[str, Any]:
    """Return the result columns that list the sizes, for policies whose shape does not give them."""
    return pd.DataFrame(
        {"q": plan.q, "stockout_share": plan.stockout_share, "shipments": " ".join(map(repr, plan.shipments))}
        for plan in plans
    ).to_dict("list")


def _member_plans(
    grid: ResultGrid, plans: RowPlans, shares: Mapping[str, np.ndarray], gap: float, note: str
) -> Iterator[Plan]:
    family, shape = grid.families[0], plans.shape
    for row, n in enumerate(plans.n.astype(int).tolist()):
        case = grid.case(row, **{name: float(values[row]) for name, values in shares.items()})
        yield member_plan(case, family, n, plans.lot[row], shape.growth[row], shape.steps[row], gap, note)
