"""Many parts from one vendor on shared trucks: the joint replenishment problem.

A truck leaves once in each basic period, which users know as the interval, and each part is shipped at a
whole multiple of that period.
"""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ....data.parts import Parts, read_parts
from ....models import bounds
from ....models.cost import SLACK, Terms
from ....models.errors import InfeasibleError, InputError, SolverError
from ....models.fields import Field
from ....models.options import lists_options
from ....models.policies import EQUAL
from ....models.rates import Rate
from ....models.results.group import GroupPlan
from ...options import GroupKeywords, TableOptions, group_options
from ..arrays import GROUP_GAP, GroupArrays
from ..common_cycle import CommonCycleSearch
from . import multiples
from .loading import LoadingSearch, Replenishment, TruckLoads

Intervals = np.ndarray | None
"""The only intervals between trucks that are allowed, or `None` if any is."""
_COST = Field("truck_cost", "", "cost of sending a truck", "money", "cost", required=True)
_CAPACITY = Field("truck_capacity", "", "space on a truck", "units", "positive", math.inf)
_INTERVAL = Field(
    "intervals", "", "time between trucks", "the table's unit of time", "positive", required=True
)
_SPACE = Field("space", "", "space that a unit takes", "the unit of truck_capacity", "positive", 1.0)


@lists_options
def share_trucks(
    table: pd.DataFrame,
    truck_cost: float | str,
    *,
    intervals: Iterable[float] | float | None = None,
    truck_capacity: float | str | None = None,
    space: float | str | None = None,
    defaults: Mapping[str, Rate | str] | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupPlan:
    """Plan the interval between trucks, which trucks each part goes on, and its lot of equal shipments.

    The plan is proven optimal, unless `truck_capacity` binds; then it has a gap to a lower bound.

    Args:
        truck_cost: for each truck, on top of the parts' own `shipment_cost`. It may name a column.
        intervals: the only times between trucks that are allowed, in the table's unit of time.
        truck_capacity: in units, or in those of `space`. It may name a column.
        space: what a unit takes up; a number, or the column that has one for each part.
    """
    settled = group_options(options, "share_trucks")
    parts = read_parts(table, settled, (defaults or {}).items())
    return plan_trucks(parts, settled, truck_cost, intervals, truck_capacity, space)


@np.errstate(all="ignore")
def plan_trucks(
    parts: Parts,
    options: TableOptions,
    truck_cost: float | str,
    intervals: Iterable[float] | float | None,
    capacity: float | str | None,
    space: float | str | None,
) -> GroupPlan:
    """Do the work of `share_trucks` on parts that are already read."""
    if options.delivery != "on_call":
        raise InputError("share_trucks cannot take delivery 'consignment': shipments wait for their truck.")
    group = GroupArrays(parts, EQUAL, options, needs_fixed_cost=False)
    truck_cost, capacity = _one_value(group, _COST, truck_cost), _one_value(group, _CAPACITY, capacity)
    allowed = _allowed_intervals(intervals, truck_cost)
    unit_space = group.amounts(space if isinstance(space, str) else _SPACE.check(space))
    terms = group.terms
    if capacity < math.inf:
        terms = terms._replace(max_size=np.minimum(terms.max_size, capacity / unit_space))
    _require_plans(group, terms)
    flow = unit_space * terms.throughput
    search = _search_intervals(group, terms, truck_cost, allowed, capacity / flow.sum())
    best = Replenishment(search.cost, search.cycle, search.every, search.plans.n, np.zeros(group.count, int))
    why_unproven = "the search over intervals grew too long"
    if (flow * best.every).sum() * best.interval > capacity * (1 + SLACK):
        loading = LoadingSearch(terms, truck_cost, unit_space, capacity)
        best = _within_capacity(group, loading, best, allowed, search.longest)
        why_unproven = "truck_capacity binds, and the loading of the trucks is searched"

    weights = flow / flow.sum() if flow.any() else np.full(group.count, 1 / group.count)
    shares = {"shipment_cost": terms.shipment_cost + truck_cost * best.every * np.maximum(weights, 1e-15)}
    loads = flow * best.every * best.interval
    columns = {"every": best.every.astype(int), "first_truck": best.first + 1, "load": loads}
    alone = _costs_alone(group, terms, truck_cost) if truck_cost else None
    return group.result(
        multiples.equal_plans(terms, best.every, best.n, best.interval),
        search.lower_bound,
        why_unproven,
        shares,
        columns if alone is None else columns | {"alone_cost": alone},
        interval=best.interval,
        truck_capacity=None if capacity == math.inf else capacity,
        rides=pd.DataFrame(columns),
        alone_cost=None if alone is None else float(alone.sum()),
    )


def _costs_alone(group: GroupArrays, terms: Terms, truck_cost: float) -> np.ndarray:
    """Return each part's cost with trucks of its own.

    Where a lot costs nothing to start or to hold, every n costs the same, so n is taken as 1.
    """
    n_is_free = (terms.lot_cost == 0) & (terms.holding(0.0, 0.0) == 0)
    own = terms._replace(
        shipment_cost=terms.shipment_cost + truck_cost,
        min_size=np.maximum(terms.min_size, terms.min_lot / terms.max_n),
        min_lot=np.where(n_is_free, 0.0, terms.min_lot),
        max_n=np.where(n_is_free, 1.0, terms.max_n),
    )
    _, costs = group.solve(own)
    return costs + group.constant_cost


def _one_value(group: GroupArrays, field: Field, given: float | str | None) -> float:
    """Return the given number, or the value that all the rows have in the column of that name."""
    if not isinstance(given, str):
        return float(field.check(given))
    values = group.amounts(given)
    for row in np.flatnonzero(values != values[0])[:1]:
        raise InputError(
            f"{group.describe_difference(field.name, values, row)}. "
            "They share the trucks, so give one value; or group the rows by vendor."
        )
    return float(field.check(values[0]))


def _allowed_intervals(intervals: Iterable[float] | float | None, truck_cost: float) -> Intervals:
    """Check the intervals that the user gave, and return them in order."""
    if intervals is None:
        if truck_cost:
            return None
        raise InputError(
            "truck_cost is 0, so no interval is short enough. Give a cost above 0, or intervals."
        )
    listed = (
        [intervals] if isinstance(intervals, str) or not isinstance(intervals, Iterable) else [*intervals]
    )
    if not listed:
        raise InputError("intervals is empty. Give the times between trucks, such as [7 / 365, 14 / 365].")
    return np.unique([_INTERVAL.check(interval) for interval in listed])


def _require_plans(group: GroupArrays, terms: Terms) -> None:
    """Raise for the parts whose best n is infinite, or whose limits leave no shipment size."""
    has_no_limit = np.minimum(terms.max_n, terms.max_lot) == np.inf
    endless = np.flatnonzero((terms.holding(0.0, 0.0) == 0) & (terms.lot_cost > 0) & has_no_limit)
    group.raise_faults({row: bounds.unbounded_n_error(terms.take(row)) for row in endless.tolist()})
    smallest = group.per_row(np.maximum(terms.min_size, terms.min_lot / terms.max_n))
    too_large = {
        row: InfeasibleError(
            f"Its limits need shipments of {smallest[row]:.6g} units, more than truck_capacity or "
            "max_shipment_size allows. Relax one."
        )
        for row in np.flatnonzero(smallest > terms.max_size * (1 + SLACK)).tolist()
    }
    group.raise_faults(too_large)


def _search_intervals(
    group: GroupArrays, terms: Terms, truck_cost: float, allowed: Intervals, time_to_fill: float
) -> CommonCycleSearch:
    """Solve the relaxation in which only the mean load must fit, as it does up to `time_to_fill`."""
    if allowed is None:
        time_to_fill *= 1 - 10 * SLACK  # so that rounding overloads no truck
    largest = np.minimum(terms.max_size, terms.max_lot)
    longest = min(time_to_fill, float(group.per_row(largest / terms.throughput).min()))
    search = CommonCycleSearch(group, partial(multiples.cost_curves, terms), truck_cost, 0.0, longest)
    if allowed is None:
        # At an interval t the group costs at least parts_cost + truck_cost/t, and at least slope·t.
        parts_cost = float(multiples.relaxed_costs(terms).sum()) * (1 - 1e-12)
        slope = float(group.per_row(terms.holding(1.0, 1.0) * terms.throughput).sum() / 2)
        guess = math.sqrt((truck_cost + group.per_row(terms.shipment_cost).sum()) / slope)
        search.run(guess, lambda cost: (truck_cost / (cost - parts_cost), cost / slope))
    elif len(fitting := allowed[allowed <= longest * (1 + SLACK)]):
        search.try_only(fitting)
    if search.cost == math.inf:
        raise (InfeasibleError if search.lower_bound == math.inf else SolverError)(
            f"No interval{'' if allowed is None else ' among the intervals given'} was found that suits "
            f"truck_capacity and every part's limits, which allow at most {longest:.6g}. "
            "Allow a shorter one, or relax a limit."
        )
    return search


def _within_capacity(
    group: GroupArrays, loading: LoadingSearch, ideal: Replenishment, allowed: Intervals, longest: float
) -> Replenishment:
    """Search for a loading that overloads no truck, at the allowed intervals or those near `ideal`."""
    is_fixed = allowed is not None
    loading.consider(TruckLoads(loading.flow, ideal.every), ideal.interval, is_fixed)
    nearby = np.minimum(ideal.interval * 1.07 ** np.arange(-10.0, 5), longest)
    intervals = nearby if allowed is None else allowed[allowed <= longest * (1 + SLACK)]
    good_enough = ideal.cost * (1 + GROUP_GAP / 2)
    for interval in reversed(np.unique(intervals)):
        if loading.best and (loading.best.cost <= good_enough or group.deadline.has_passed):
            break
        loading.search(interval, is_fixed)
    if loading.best is None:
        raise SolverError(
            "No way was found to load the parts within truck_capacity and their smallest sizes, though there "
            "may be one. Raise truck_capacity, or relax min_shipment_size."
        )
    return loading.best
