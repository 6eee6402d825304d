"""One part for many buyers, from one set-up."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from ...data.parts import Parts
from ...models import bounds
from ...models.accounting import constant_costs, make_terms
from ...models.cost import Shape, Terms
from ...models.errors import InfeasibleError, InputError, SolverError, brief, warn
from ...models.options import lists_options
from ...models.policies import AnyPolicy, find_policy
from ...models.problem import ROUNDING
from ...models.rates import Rate
from ...models.results.group import GroupPlan
from ..options import GroupKeywords, TableOptions, group_options
from .arrays import Rows, Schedules, read_group
from .common_cycle import Offer, Sweep, repeated

VENDOR_FIELDS = ("production_rate", "setup_cost", "vendor_holding_cost", "running_cost")


@lists_options
def share_lot(
    table: pd.DataFrame,
    policy: AnyPolicy = "optimal",
    *,
    defaults: Mapping[str, Rate | str] | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupPlan:
    """One set-up serves all the buyers, who have a row each and get their own n and sizes. It is proven.

    A row's limits are on that buyer's share of the lot.
    """
    settled = group_options(options, "share_lot")
    return plan_lot(read_group(table, settled, defaults), settled, policy)


@np.errstate(all="ignore")
def plan_lot(parts: Parts, options: TableOptions, policy: AnyPolicy) -> GroupPlan:
    rows = Rows(parts, find_policy(policy), options)
    _require_one_vendor(rows)
    means, made = rows.means, rows.each(rows.terms.throughput)
    terms, setup = rows.terms._replace(lot_cost=means.order_cost), float(rows.each(means.setup_cost)[0])
    alone, alone_costs = rows.solve(rows.terms)
    low = float((np.maximum(terms.min_lot, terms.min_size) / made).max())
    high = float((np.minimum(terms.max_lot, terms.max_n * terms.max_size) / made).min())
    fixed = setup + float(rows.each(terms.fixed_cost(1)).sum())
    holding = np.maximum(rows.family.lower_bounds(terms)[0], bounds.holding_with_at_most(terms, terms.max_n))
    rise = float((holding * made).sum() / 2)
    sweep = Sweep(rows, partial(_offers, rows, terms), setup, (min(low, high), high))
    if low <= high * (1 + ROUNDING):
        sweep.run(
            float((alone.lot / made).min()), lambda cost: (fixed / cost, cost / rise if rise else math.inf)
        )
    if sweep.cost == math.inf:
        kind = InfeasibleError if sweep.bound == math.inf else SolverError
        raise kind(
            f"No time between lots was found that suits every buyer's limits under {rows.family.name}: they "
            "ask "
            f"for at least {low:.6g} and at most {high:.6g}. Relax a limit on lots or shipments."
        )
    n, lot, *shape = sweep.choice
    found, shares = Schedules(n, lot * sweep.time, Shape(*shape)), {"setup_cost": setup * made / made.sum()}
    together = found.cost(terms._replace(lot_cost=shares["setup_cost"] + means.order_cost))
    columns = {
        "buyer_cost": _buyers_pay(rows, found),
        "alone_buyer_cost": _buyers_pay(rows, alone),
        "alone_cost": alone_costs + rows.constant,
        "saving": alone_costs - together,
    }
    alone_cost, doubt = float(columns["alone_cost"].sum()), "the search over times grew too long"
    return rows.result(
        found, sweep.bound, doubt, shares, columns, cycle_time=sweep.time, alone_cost=alone_cost
    )


def _require_one_vendor(rows: Rows) -> None:
    for name in (*VENDOR_FIELDS, "defect_rate"):
        values = rows.each(getattr(rows.means, name))
        for row in np.flatnonzero(~np.isclose(values, values[0], rtol=1e-9, atol=0))[:1]:
            said = rows.differs(name, values, row)
            if name in VENDOR_FIELDS:
                raise InputError(
                    f"{said}. One vendor makes the lot, so give one value; or group the rows by part."
                )
            warn(f"{said}, though one lot serves both. Each buyer's own is used.")
    needed, rate = rows.each(rows.terms.throughput).sum(), rows.each(rows.means.production_rate)[0]
    if needed > rate * (1 + ROUNDING):
        raise InputError(
            f"production_rate is {brief(rate)}, but the buyers' demand needs {needed:.10g}, rejects "
            "included. "
            "Raise it to that, or leave a buyer out."
        )


def _offers(rows: Rows, terms: Terms, times: np.ndarray, lower: np.ndarray, higher: np.ndarray) -> Offer:
    terms, loose, row = repeated(terms, lower, higher)
    made = np.broadcast_to(terms.throughput, row.shape)
    lot = made * times.repeat(rows.count)
    found, costs = rows.solve(loose._replace(min_lot=lot, max_lot=lot), row, may_fail=True)
    return Offer.of(terms, found._replace(lot=made), costs < np.inf, rows.count)


def _buyers_pay(rows: Rows, found: Schedules) -> np.ndarray:
    """The cost when the vendor's own are taken out."""
    means, limits = rows.grid.items.arrays(slice(None))
    means.setup_cost = means.vendor_holding_cost = means.running_cost = 0.0
    terms = make_terms(means, rows.grid.options.accounting, rows.grid.options.delivery, limits)
    return found.cost(terms) + sum(constant_costs(means).values())
