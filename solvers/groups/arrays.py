"""The rows of a group as arrays, and from their plans to a `GroupPlan`."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.columns.arrays import ItemArrays
from ...data.columns.metadata import TableMetadata, row_labels
from ...data.columns.passthrough import amounts, distinct_names
from ...data.parts import Parts, read_parts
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

PROOF_GAP = 1e-6
"""A group's plan is proven when its cost − U is this close to the bound."""


class Schedules(NamedTuple):
    """A plan for each row."""

    n: np.ndarray
    lot: np.ndarray
    shape: Shape

    def cost(self, terms: Terms) -> np.ndarray:
        return terms.cost(self.n, self.lot, terms.holding(self.shape.lead, self.shape.concentration))

    @classmethod
    def of(cls, family: Family, terms: Terms, best: BestPlans) -> "Schedules":
        n = np.where(best.cost < np.inf, best.n, 1.0)
        if family.choice == "none":
            shape = family.best_shape(n, terms)
        else:
            shape = ramp_shape(n, best.growth, best.steps)
        return cls(n, best.lot, Shape(*np.broadcast_arrays(*shape, n)[:-1]))


def read_group(table: pd.DataFrame, options: TableOptions, defaults: Mapping[str, Any] | None) -> Parts:
    return read_parts(table, options, (defaults or {}).items())


class Rows:
    """A bad row raises its error, since leaving it out would change the others' plans."""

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
        self.labels = row_labels(parts.table)
        self.grid = ResultGrid(ItemArrays(parts.table, parts.values, options), [family], options)
        quantile = lru_cache(maxsize=None)(accepted_quantile)
        self.means, self.terms, bad = self.grid.check_rows(slice(0, self.count), quantile, needs_fixed_cost)
        self.stop_at({row: self.grid.error_of(row) for row in np.flatnonzero(bad)[:10].tolist()})
        self.constant = self.each(sum(constant_costs(self.means).values()))

    def each(self, value: Number) -> np.ndarray:
        return np.broadcast_to(value, self.count)

    def stop_at(self, faults: Mapping[int, LotshipError | str]) -> None:
        if faults:
            errors = [InputError(fault) if isinstance(fault, str) else fault for fault in faults.values()]
            lines = [f"row {self.labels[row]}: {error}" for row, error in zip(faults, errors, strict=True)]
            raise type(errors[0])("\n".join(lines[:10]))

    def differs(self, name: str, values: np.ndarray, row: int) -> str:
        first, other = (f"{brief(values[at])} in row {self.labels[at]}" for at in (0, row))
        return f"{name} is {first} but {other}"

    def amounts(self, given: float | str) -> np.ndarray:
        """A number for every row, or each row's own from a column."""
        if not isinstance(given, str):
            return self.each(given)
        numbers, faults = amounts(self.table, given)
        self.stop_at(faults)
        return numbers

    def solve(
        self, terms: Terms, rows: np.ndarray | None = None, may_fail: bool = False
    ) -> tuple[Schedules, np.ndarray]:
        """Each best plan and its cost − U, which is infinite if there is none and it `may_fail`."""
        best, status = enumerate_items(self.family, terms)
        for at in np.flatnonzero(
            (status != Status.PROVEN) & ((status != Status.INFEASIBLE) | (not may_fail))
        )[:1]:
            row = int(at if rows is None else rows[at])
            self.stop_at(
                {
                    row: error_for(
                        status[at], terms.take(at), partial(self.grid.no_plan_error, row, self.family)
                    )
                }
            )
        return Schedules.of(self.family, terms, best), best.cost

    def result(
        self,
        found: Schedules,
        bound: float,
        doubt: str,
        shares: Mapping[str, np.ndarray],
        columns: Mapping[str, Any],
        **facts: Any,
    ) -> GroupPlan:
        """`bound` leaves out U. `shares` are fields that take in each row's part of a shared cost."""
        terms = self.terms._replace(
            lot_cost=shares.get("setup_cost", self.means.setup_cost) + self.means.order_cost,
            shipment_cost=shares.get("shipment_cost", self.means.shipment_cost),
        )
        shape, cost, constant = found.shape, found.cost(terms), float(self.constant.sum())
        bound = min(bound, float(cost.sum()))
        gap = 1 - bound / float(cost.sum())
        note = "" if gap <= PROOF_GAP else "the time limit was reached" if self.deadline.has_passed else doubt
        plans = partial(_plans, self.grid, found, shares, gap, note)
        best = BestPlans(found.n, found.lot, cost, shape.lead, shape.largest, shape.growth, shape.steps)
        results = {"policy": self.family.name, **plan_columns(best, terms, self.means, self.constant)}
        results["n"] = found.n.astype(int)
        if not self.family.ascending:
            results |= listed_sizes(list(plans()))
        results |= {**columns, "source_row": self.labels.array}
        own = own_columns(self.table)
        own = own.set_axis(free_names(own.columns, [*results, "error"]), axis=1).reset_index(drop=True)
        own.attrs = {}
        return GroupPlan(
            cost=float(cost.sum()) + constant,
            bound=bound + constant,
            gap=gap,
            note=note,
            table=pd.concat([own, pd.DataFrame(results, own.index)], axis=1),
            parts=tuple(map(str, distinct_names(self.table))),
            time_unit=TableMetadata.of(self.table).time_unit or "year",
            _make_plans=plans,
            **facts,
        )


def listed_sizes(plans: Iterable[Plan]) -> dict[str, Any]:
    return pd.DataFrame(
        {"q": plan.q, "stockout_share": plan.stockout_share, "shipments": " ".join(map(repr, plan.shipments))}
        for plan in plans
    ).to_dict("list")


def _plans(
    grid: ResultGrid, found: Schedules, shares: Mapping[str, np.ndarray], gap: float, note: str
) -> Iterator[Plan]:
    family, shape = grid.families[0], found.shape
    for row, n in enumerate(found.n.astype(int).tolist()):
        case = grid.case(row, **{name: float(values[row]) for name, values in shares.items()})
        yield member_plan(case, family, n, found.lot[row], shape.growth[row], shape.steps[row], gap, note)
