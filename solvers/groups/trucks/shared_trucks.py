"""Many parts from one vendor, on shared trucks."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ....data.parts import Parts
from ....models import bounds
from ....models.cost import SLACK, Terms
from ....models.errors import InfeasibleError, InputError, SolverError
from ....models.fields import Field
from ....models.options import lists_options
from ....models.policies import EQUAL
from ....models.rates import Rate
from ....models.results.group import GroupPlan
from ...options import GroupKeywords, TableOptions, group_options
from ..arrays import PROOF_GAP, Rows, read_group
from ..common_cycle import Sweep
from . import multiples
from .loading import Loader, Pattern, Trucks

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
    """The interval between trucks, which trucks each part rides, and its lot of equal shipments.

    The plan is proven, unless `truck_capacity` binds; then it has a gap to a bound.

    Args:
        truck_cost: for each truck, on top of the parts' own `shipment_cost`. It may name a column.
        intervals: the only times between trucks that are allowed, in the table's unit of time.
        truck_capacity: in units, or in those of `space`. It may name a column.
        space: what a unit takes up; a number, or the column that has one for each part.
    """
    settled = group_options(options, "share_trucks")
    return plan_trucks(
        read_group(table, settled, defaults), settled, truck_cost, intervals, truck_capacity, space
    )


@np.errstate(all="ignore")
def plan_trucks(
    parts: Parts,
    options: TableOptions,
    truck_cost: float | str,
    intervals: Iterable[float] | float | None,
    capacity: float | str | None,
    space: float | str | None,
) -> GroupPlan:
    if options.delivery != "on_call":
        raise InputError("share_trucks cannot take delivery 'consignment': shipments wait for their truck.")
    rows = Rows(parts, EQUAL, options, needs_fixed_cost=False)
    truck_cost, capacity = _one_value(rows, _COST, truck_cost), _one_value(rows, _CAPACITY, capacity)
    calendar = _calendar(intervals, truck_cost)
    room = rows.amounts(space if isinstance(space, str) else _SPACE.check(space))
    terms = (
        rows.terms
        if capacity == math.inf
        else rows.terms._replace(max_size=np.minimum(rows.terms.max_size, capacity / room))
    )
    _require_plans(rows, terms)
    flow = room * terms.throughput
    sweep = _sweep(rows, terms, truck_cost, calendar, capacity / flow.sum())
    best = Pattern(sweep.cost, sweep.time, sweep.choice[-1], sweep.choice[0], np.zeros(rows.count, dtype=int))
    doubt = "the search over intervals grew too long"
    if (flow * best.every).sum() * best.interval > capacity * (1 + SLACK):
        best = _loaded(rows, Loader(terms, truck_cost, room, capacity), best, calendar, sweep.span[1])
        doubt = "truck_capacity binds, and the loading of the trucks is searched"

    weights = flow / flow.sum() if flow.any() else np.full(rows.count, 1 / rows.count)
    shares = {"shipment_cost": terms.shipment_cost + truck_cost * best.every * np.maximum(weights, 1e-15)}
    columns = {
        "every": best.every.astype(int),
        "first_truck": best.first + 1,
        "load": flow * best.every * best.interval,
    }
    alone = _alone(rows, terms, truck_cost) if truck_cost else None
    return rows.result(
        multiples.schedules(terms, best.every, best.n, best.interval),
        sweep.bound,
        doubt,
        shares,
        columns if alone is None else columns | {"alone_cost": alone},
        interval=best.interval,
        truck_capacity=None if capacity == math.inf else capacity,
        rides=pd.DataFrame(columns),
        alone_cost=None if alone is None else float(alone.sum()),
    )


def _alone(rows: Rows, terms: Terms, truck_cost: float) -> np.ndarray:
    """Each part's cost with a truck of its own. If a lot costs nothing to start or to hold, n is moot."""
    is_moot = (terms.lot_cost == 0) & (terms.holding(0.0, 0.0) == 0)
    own = terms._replace(
        shipment_cost=terms.shipment_cost + truck_cost,
        min_size=np.maximum(terms.min_size, terms.min_lot / terms.max_n),
        min_lot=np.where(is_moot, 0.0, terms.min_lot),
        max_n=np.where(is_moot, 1.0, terms.max_n),
    )
    return rows.solve(own)[1] + rows.constant


def _one_value(rows: Rows, field: Field, given: float | str | None) -> float:
    if not isinstance(given, str):
        return float(field.check(given))
    values = rows.amounts(given)
    for row in np.flatnonzero(values != values[0])[:1]:
        raise InputError(
            f"{rows.differs(field.name, values, row)}. "
            "They share the trucks, so give one value; or group the rows by vendor."
        )
    return float(field.check(values[0]))


def _calendar(intervals: Iterable[float] | float | None, truck_cost: float) -> np.ndarray | None:
    if intervals is None and not truck_cost:
        raise InputError(
            "truck_cost is 0, so no interval is short enough. Give a cost above 0, or intervals."
        )
    if intervals is None:
        return None
    listed = (
        list(intervals) if isinstance(intervals, Iterable) and not isinstance(intervals, str) else [intervals]
    )
    if not listed:
        raise InputError("intervals is empty. Give the times between trucks, such as [7 / 365, 14 / 365].")
    return np.unique([_INTERVAL.check(interval) for interval in listed])


def _require_plans(rows: Rows, terms: Terms) -> None:
    is_endless = (
        (terms.holding(0.0, 0.0) == 0)
        & (terms.lot_cost > 0)
        & (np.minimum(terms.max_n, terms.max_lot) == np.inf)
    )
    rows.stop_at(
        {row: bounds.unbounded_n_error(terms.take(row)) for row in np.flatnonzero(is_endless).tolist()}
    )
    least = rows.each(np.maximum(terms.min_size, terms.min_lot / terms.max_n))
    rows.stop_at(
        {
            row: InfeasibleError(
                f"Its limits need shipments of {least[row]:.6g} units, more than truck_capacity or "
                "max_shipment_size allows. Relax one."
            )
            for row in np.flatnonzero(least > terms.max_size * (1 + SLACK)).tolist()
        }
    )


def _sweep(rows: Rows, terms: Terms, truck_cost: float, calendar: np.ndarray | None, fullest: float) -> Sweep:
    """With only the mean load held to the capacity, which it is at an interval of `fullest`."""
    fullest *= 1 - 10 * SLACK * (calendar is None)  # so that rounding overloads no truck
    longest = min(
        fullest, float(rows.each(np.minimum(terms.max_size, terms.max_lot) / terms.throughput).min())
    )
    sweep = Sweep(rows, partial(multiples.offers, terms), truck_cost, (0.0, longest))
    rise = float(rows.each(terms.holding(1.0, 1.0) * terms.throughput).sum() / 2)
    if calendar is None:
        floor = float(multiples.least_cost(terms).sum()) * (1 - 1e-12)
        guess = math.sqrt((truck_cost + rows.each(terms.shipment_cost).sum()) / rise)
        sweep.run(guess, lambda cost: (truck_cost / (cost - floor), cost / rise))
    elif len(fitting := calendar[calendar <= longest * (1 + SLACK)]):
        sweep.try_only(fitting)
    if sweep.cost == math.inf:
        raise (InfeasibleError if sweep.bound == math.inf else SolverError)(
            f"No interval{'' if calendar is None else ' among the intervals given'} was found that suits "
            f"truck_capacity and every part's limits, which allow at most {longest:.6g}. "
            "Allow a shorter one, or "
            "relax a limit."
        )
    return sweep


def _loaded(
    rows: Rows, loader: Loader, wanted: Pattern, calendar: np.ndarray | None, longest: float
) -> Pattern:
    loader.offer(Trucks(loader.flow, wanted.every), wanted.interval, calendar is not None)
    near = np.minimum(wanted.interval * 1.07 ** np.arange(-10.0, 5), longest)
    for interval in np.unique(near if calendar is None else calendar[calendar <= longest * (1 + SLACK)])[
        ::-1
    ]:
        if loader.best and (
            loader.best.cost <= wanted.cost * (1 + PROOF_GAP / 2) or rows.deadline.has_passed
        ):
            break
        loader.search(interval, calendar is not None)
    if loader.best is None:
        raise SolverError(
            "No way was found to load the parts within truck_capacity and their smallest sizes, though there "
            "may be one. Raise truck_capacity, or relax min_shipment_size."
        )
    return loader.best
