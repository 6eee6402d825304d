"""One vendor makes one part for many buyers from one set-up, in a common cycle."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ...data.parts import Parts, read_parts
from ...models import bounds
from ...models.accounting import constant_costs, make_terms
from ...models.cost import Terms
from ...models.errors import InfeasibleError, InputError, SolverError, brief, warn
from ...models.options import lists_options
from ...models.policies import AnyPolicy, find_policy
from ...models.problem import ROUNDING
from ...models.rates import Rate
from ...models.results.group import GroupPlan
from ..options import GroupKeywords, TableOptions, group_options
from .arrays import GroupArrays, RowPlans
from .common_cycle import CommonCycleSearch, CostCurves, relaxed_copies

VENDOR_FIELDS = ("production_rate", "setup_cost", "vendor_holding_cost", "running_cost")


@lists_options
def share_lot(
    table: pd.DataFrame,
    policy: AnyPolicy = "optimal",
    *,
    defaults: Mapping[str, Rate | str] | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupPlan:
    """Plan one set-up that serves all the buyers of a part. The plan is proven optimal.

    Each buyer has a row of the table, and gets its own number of shipments and its own sizes. A row's limits
    apply to that buyer's share of the lot.
    """
    settled = group_options(options, "share_lot")
    return plan_lot(read_parts(table, settled, (defaults or {}).items()), settled, policy)


@np.errstate(all="ignore")
def plan_lot(parts: Parts, options: TableOptions, policy: AnyPolicy) -> GroupPlan:
    """Do the work of `share_lot` on parts that are already read."""
    group = GroupArrays(parts, find_policy(policy), options)
    _require_one_vendor(group)
    means, throughput = group.means, group.per_row(group.terms.throughput)
    setup_cost = float(group.per_row(means.setup_cost)[0])
    terms = group.terms._replace(lot_cost=means.order_cost)
    alone, alone_costs = group.solve(group.terms)
    low = float((np.maximum(terms.min_lot, terms.min_size) / throughput).max())
    high = float((np.minimum(terms.max_lot, terms.max_n * terms.max_size) / throughput).min())
    # At a cycle t the group costs at least fixed/t, and at least slope·t.
    fixed = setup_cost + float(group.per_row(terms.fixed_cost(1)).sum())
    holding = np.maximum(group.family.lower_bounds(terms)[0], bounds.holding_with_at_most(terms, terms.max_n))
    slope = float((holding * throughput).sum() / 2)
    search = CommonCycleSearch(group, partial(_cost_curves, group, terms), setup_cost, min(low, high), high)
    if low <= high * (1 + ROUNDING):
        guess = float((alone.lot / throughput).min())
        search.run(guess, lambda cost: (fixed / cost, cost / slope if slope else math.inf))
    if search.cost == math.inf:
        raise (InfeasibleError if search.lower_bound == math.inf else SolverError)(
            f"No time between lots was found that suits every buyer's limits under {group.family.name}: "
            f"they ask for at least {low:.6g} and at most {high:.6g}. Relax a limit on lots or shipments."
        )
    plans = search.plans._replace(lot=search.plans.lot * search.cycle)
    shares = {"setup_cost": setup_cost * throughput / throughput.sum()}
    joint_costs = plans.cost(terms._replace(lot_cost=shares["setup_cost"] + means.order_cost))
    columns = {
        "buyer_cost": _buyer_costs(group, plans),
        "alone_buyer_cost": _buyer_costs(group, alone),
        "alone_cost": alone_costs + group.constant_cost,
        "saving": alone_costs - joint_costs,
    }
    attributes = {"cycle_time": search.cycle, "alone_cost": float(columns["alone_cost"].sum())}
    why_unproven = "the search over times grew too long"
    return group.result(plans, search.lower_bound, why_unproven, shares, columns, **attributes)


def _require_one_vendor(group: GroupArrays) -> None:
    """Raise unless the rows agree on the vendor's fields and the vendor can make all that they need."""
    for name in (*VENDOR_FIELDS, "defect_rate"):
        values = group.per_row(getattr(group.means, name))
        for row in np.flatnonzero(~np.isclose(values, values[0], rtol=1e-9, atol=0))[:1]:
            difference = group.describe_difference(name, values, row)
            if name in VENDOR_FIELDS:
                cure = "One vendor makes the lot, so give one value; or group the rows by part."
                raise InputError(f"{difference}. {cure}")
            warn(f"{difference}, though one lot serves both. Each buyer's own is used.")
    needed, rate = group.per_row(group.terms.throughput).sum(), group.per_row(group.means.production_rate)[0]
    if needed > rate * (1 + ROUNDING):
        raise InputError(
            f"production_rate is {brief(rate)}, but the buyers' demand needs {needed:.10g}, "
            "rejects included. Raise it to that, or leave a buyer out."
        )


def _cost_curves(group: GroupArrays, terms: Terms, cycles: np.ndarray, *factors: np.ndarray) -> CostCurves:
    """Find each buyer's best plan at each cycle, which fixes its lot. `factors` go to `relaxed_copies`."""
    terms, relaxed = relaxed_copies(terms, *factors)
    rows = np.tile(np.arange(group.count), len(cycles))
    throughput = np.broadcast_to(terms.throughput, rows.shape)
    lot = throughput * cycles.repeat(group.count)
    plans, costs = group.solve(relaxed._replace(min_lot=lot, max_lot=lot), rows, may_fail=True)
    return CostCurves.of(
        terms, plans._replace(lot=throughput), costs < np.inf, group.count, np.ones(len(lot))
    )


def _buyer_costs(group: GroupArrays, plans: RowPlans) -> np.ndarray:
    """Return what each buyer pays, which is the cost with the vendor's own costs set to 0."""
    means, limits = group.grid.items.arrays(slice(None))
    means.setup_cost = means.vendor_holding_cost = means.running_cost = 0.0
    terms = make_terms(means, group.grid.options.accounting, group.grid.options.delivery, limits)
    return plans.cost(terms) + sum(constant_costs(means).values())
