"""Solves every item under every policy: as whole arrays where it can, and else row by row."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from ...data.columns.arrays import ItemArrays
from ...models.accounting import constant_costs, cost_terms, make_terms, stock_factors
from ...models.case import Case
from ...models.cost import SLACK, Terms
from ...models.errors import InputError, LotshipError, failure
from ...models.fields import RATES
from ...models.policies import Family
from ...models.policies.ramp import ramp_shape
from ...models.problem import ROUNDING, Means, clashes
from ...models.rates import Number, accepted_quantile
from ...models.results.columns import PLAN_COLUMNS, RISK_COLUMNS
from ..exact.enumeration import BestPlans, Status, enumerate_items, error_for
from ..options import SolveOptions
from ..ranking import EXACT_TIE, rank
from .rows import Row, RowResult, solve_rows

ITEMS_PER_CHUNK = 32_768
"""Items solved at a time: enough to outweigh the search's overhead, few enough to stay in the cache."""
ITEMS_IN_LOCKSTEP = 400
"""Items with a fill rate that are searched together. More would gain little, and delay the progress bar."""


class ResultGrid:
    """The results for a table. Each array in `columns` is indexed by item and then by policy.

    `parameters` is given for a sweep, which has each party's cost too. It holds each item's value of any
    parameter of an extension that is varied.
    """

    def __init__(
        self,
        items: ItemArrays,
        families: Sequence[Family],
        options: SolveOptions,
        parameters: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self.items, self.families, self.options, self.parameters = items, families, options, parameters
        shape = items.count, len(families)
        self._numbers = (*PLAN_COLUMNS, "gap", *(() if parameters is None else ("vendor_cost", "buyer_cost")))
        self.columns = {name: np.empty(shape) for name in self._numbers}
        self.columns["best"] = np.zeros(shape, dtype=bool)
        self.errors: dict[tuple[int, int], str] = {}
        """Why there is no plan, by the item's row and the policy's place."""
        self.lists_sizes = bool(options.per_row()) or not all(family.ascending for family in families)
        """Whether there may be plans whose sizes follow from no formula."""

    def best(self, name: str) -> np.ndarray:
        """Return a column's value under each item's best policy, and NaN for an item that has none."""
        best = self.columns["best"]
        values = self.columns[name][np.arange(len(best)), best.argmax(axis=1)]
        return np.where(best.any(axis=1), values, np.nan)

    def _blank_failures(self) -> None:
        if self.errors:
            failed = tuple(np.array(list(self.errors)).T)
            for name in self._numbers:
                self.columns[name][failed] = np.nan

    def add_reorder_points(self) -> None:
        """Add the demand during the lead time as the reorder point, unless a fill rate has set one."""
        points = self.items.values["demand"] * self.items.values["lead_time"]
        if "reorder_point" not in self.columns and not np.isnan(points).all():
            self.columns["reorder_point"] = np.reshape(points, (-1, 1)) + 0 * self.columns["cost"]

    def solve_by_arrays(self, advance: Callable[[int], Any]) -> None:
        """Enumerate many items at a time. `advance` is told how many more are done, to show progress."""
        quantile = lru_cache(maxsize=None)(accepted_quantile)
        for start in range(0, self.items.count, ITEMS_PER_CHUNK):
            stop = min(start + ITEMS_PER_CHUNK, self.items.count)
            with np.errstate(all="ignore"):
                self._solve_chunk(start, stop, quantile)
            advance(stop - start)
        self._blank_failures()

    def check_rows(
        self, rows: slice, quantile: Callable[..., float], needs_fixed_cost: bool = True
    ) -> tuple[Means, Terms, np.ndarray]:
        """Return some rows' means and terms, and which of them have a fault that `error_of` can name.

        `quantile` is `accepted_quantile` or a cached form of it. `needs_fixed_cost` is false where a cost
        that the rows share, such as a truck's, keeps a lot from being empty.
        """
        items, level = self.items, self.options.service_level
        means, limits = items.arrays(rows)
        clash = clashes(means)
        bad = items.suspect[rows] | clash.too_slow_to_make | clash.too_slow_to_screen | clash.no_holding_cost
        if needs_fixed_cost:
            bad = bad | clash.no_fixed_cost
        low_share = None
        if level is not None:
            low_share = np.zeros(len(bad))
            for place in np.flatnonzero(~bad).tolist():
                given = items.given(rows.start + place, RATES)
                rates = (given.get(name, 0.0) for name in RATES)
                low_share[place] = quantile(tuple(r if hasattr(r, "ppf") else float(r) for r in rates), level)
            bad = bad | (low_share * means.production_rate < means.demand * (1 - ROUNDING))
        terms = make_terms(means, self.options.accounting, self.options.delivery, limits, low_share)
        terms = terms._replace(ratio=np.broadcast_to(terms.ratio, bad.shape))
        if terms.is_limited():
            bad = bad | (terms.min_size > np.minimum(terms.max_size, terms.max_lot) * (1 + SLACK))
            bad = bad | (terms.min_lot > terms.max_lot * (1 + SLACK))
        return means, terms, bad

    def _solve_chunk(self, start: int, stop: int, quantile: Callable[..., float]) -> None:
        rows: Any = slice(start, stop)
        items, numbers = self.items, np.arange(start, stop)
        means, terms, bad = self.check_rows(rows, quantile)
        if bad.any():
            for row in numbers[bad].tolist():
                reason = failure(self.error_of(row))
                self.errors |= {(row, place): reason for place in range(len(self.families))}
            rows = numbers = numbers[~bad]
            means, _ = items.arrays(rows)
            terms = terms.take(~bad)

        constant = sum(constant_costs(means).values())
        variable = np.empty((len(self.families), len(numbers)))
        for place, family in enumerate(self.families):
            best, status = enumerate_items(family, terms)
            variable[place] = best.cost
            columns = plan_columns(best, terms, means, constant)
            if self.parameters is not None:
                vendor = _vendor_cost(best, means, self.options)
                columns |= {"vendor_cost": vendor, "buyer_cost": columns["cost"] - vendor}
            for name, values in columns.items():
                self.columns[name][rows, place] = values
            for at in np.flatnonzero(status):
                row = int(numbers[at])
                error = error_for(status[at], terms.take(at), partial(self.no_plan_error, row, family))
                self.errors[row, place] = failure(error)
                # A policy that is not infeasible might have been the cheapest, so then none is the best.
                variable[place, at] = np.nan if status[at] == Status.INFEASIBLE else -np.inf
        gap, is_best = rank(self.families, variable, constant, EXACT_TIE)
        self.columns["gap"][rows] = gap.T
        self.columns["best"][rows] = (is_best & np.isfinite(gap)).T

    def case(self, row: int, **changes: float) -> Case:
        """Return the case of one item, with any changes to its fields."""
        problem, own = self.items.row_problem(row, **changes)
        return Case.of(problem, replace(self.options, **own))

    def no_plan_error(self, row: int, family: Family) -> LotshipError:
        """Return the error for an item whose limits allow no plan under a policy."""
        return self.case(row).no_plan_error(f"{family.name} plan")

    def error_of(self, row: int) -> LotshipError:
        """Return the error that `solve` would raise for a row in which `check_rows` found a fault."""
        try:
            self.case(row).require_feasible()
        except LotshipError as error:
            return error
        raise AssertionError(f"item {row} was set aside, but nothing is wrong with it")

    def solve_by_rows(self, executor: Executor | None, advance: Callable[[int], Any]) -> None:
        """Make a plan of each item, as solvers, time limits, packs, fill rates and users' policies need."""
        shape = self.columns["best"].shape
        self.columns["proven_optimal"] = np.zeros(shape, dtype=bool)
        if self.lists_sizes:
            self.columns["shipments"] = np.full(shape, None)
        if self.items.has_fill_rate:
            self.columns |= {name: np.full(shape, np.nan) for name in RISK_COLUMNS}
            self.columns["warning"] = np.full(shape, None)
        if self.options.extend and self.parameters is not None:
            self.columns["note"] = np.full(shape, None)
        for row, result in self._results(executor):
            self.errors |= {(row, place): reason for place, reason in result.errors.items()}
            for place, cells in result.cells.items():
                for name, value in cells.items():
                    if name not in self.columns:
                        self.columns[name] = np.full(shape, None if isinstance(value, str) else np.nan)
                    self.columns[name][row, place] = value
            advance(1)
        self._blank_failures()

    def _row(self, row: int) -> Row:
        problem, own = self.items.row_problem(row)
        if self.parameters:
            values = {name: column[row] for name, column in self.parameters.items()}
            own = {**own, "extend": self.options.extend_with(values)}
        return Row(problem, own)

    def _results(self, executor: Executor | None) -> Iterator[tuple[int, RowResult]]:
        """Yield each item's row with its results.

        A task is one item, or many if they have a fill rate and so can be searched together. The tasks are
        handed out in rounds, so that a long table does not flood the executor.
        """
        count, per_task, per_round = self.items.count, 1, 1000
        if self.items.has_fill_rate:
            tasks_wanted = max(4 * self.options.jobs, 16) if executor else 1
            per_task = min(count // tasks_wanted + 1, ITEMS_IN_LOCKSTEP)
            per_round = per_task * tasks_wanted
        solve = partial(solve_rows, families=self.families, options=self.options, columns=list(self.columns))
        for start in range(0, count, per_round):
            valid = {}
            for row in range(start, min(start + per_round, count)):
                try:
                    valid[row] = self._row(row)
                except InputError as error:
                    yield row, RowResult({}, dict.fromkeys(range(len(self.families)), failure(error)))
            rows = list(valid.values())
            tasks = [rows[first : first + per_task] for first in range(0, len(rows), per_task)]
            results = (executor.map if executor else map)(solve, tasks)
            yield from zip(valid, chain.from_iterable(results), strict=True)


def plan_columns(best: BestPlans, terms: Terms, means: Means, constant: Number) -> dict[str, Number]:
    """Return the columns in `PLAN_COLUMNS` for whole arrays of plans. `constant` is U."""
    first, largest = best.lead * best.lot, best.largest * best.lot
    if terms.is_limited():
        first, largest = (np.clip(size, terms.min_size, terms.max_size) for size in (first, largest))
    return {
        "n": best.n,
        "q": first,
        "lot_size": best.lot,
        "cycle_time": best.lot / terms.throughput,
        "cost": best.cost + constant,
        "growth_ratio": best.growth,
        "largest_shipment": largest,
        "stockout_share": _stockout_share(best, means.production_rate / terms.throughput),
    }


def _vendor_cost(best: BestPlans, means: Means, options: SolveOptions) -> Number:
    """Return what the vendor pays for arrays of plans: the cost formula with the buyer's costs at 0."""
    alone = copy(means)
    alone.order_cost = alone.shipment_cost = alone.buyer_holding_cost = 0.0
    terms = cost_terms(alone, stock_factors(means, options.accounting), options.delivery)
    holding = terms.holding(best.lead, ramp_shape(best.n, best.growth, best.steps).concentration)
    return terms.cost(best.n, best.lot, holding) + constant_costs(means)["running"]


def _stockout_share(best: BestPlans, sustainable: Number) -> Number:
    """Return the share of time that the buyer is empty, as `Plan.stockout_share` does, in closed form.

    The buyer waits for whatever a shipment has beyond `sustainable` times the one before.
    """
    if not np.any(best.growth > sustainable):
        return 0.0
    head_last = np.fmin(best.lead * np.exp(np.floor(best.steps) * np.log(best.growth)), best.largest)
    in_head = np.fmax((best.growth - sustainable) / (best.growth - 1), 0) * (head_last - best.lead)
    late = in_head + np.maximum(best.largest - sustainable * head_last, 0)
    return (late > 1e-8) * late / (late + sustainable)
