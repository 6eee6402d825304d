"""Turns a problem's fields into the terms of the cost formula in `cost.py`.

An accounting is a way to count stock. `published` is the paper's, `moments` adds the variance of the accepted
share to it, and `physical` counts the stock that is really there. Throughout, `m` holds the fields of one
problem or of many, with each rate at its mean.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .cost import Terms
from .problem import ROUNDING, Means
from .rates import Number, accepted_variance

ACCOUNTINGS = ("published", "moments", "physical")
DELIVERIES = ("on_call", "consignment")


class StockFactors(NamedTuple):
    """The three coefficients by which the accountings differ."""

    ratio: Number  # g
    vendor: Number  # hv'/hv
    buyer: Number  # hb'/hb

    def stocks(self, delivery: str, waiting: Number, weighted: Number) -> tuple[Number, Number]:
        """Return the average stock at the vendor and at the buyer.

        `waiting` is `Terms.vendor_stock` and `weighted` is the concentration c, both multiplied by W/2 or by
        any other common unit. On consignment the vendor holds only the shipment that is being made.
        """
        if delivery == "on_call":
            return self.vendor * waiting, self.buyer * weighted
        in_making = self.vendor * weighted / self.ratio
        return in_making, self.buyer * weighted + self.vendor * waiting - in_making


def stock_factors(m: Means, accounting: str) -> StockFactors:
    """Return an accounting's coefficients. Here y is the share of a shipment that is accepted."""
    y, ratio = m.accepted, m.production_rate / m.demand
    screening = 2 * m.demand / m.screening_rate
    returned = m.defect_rate * m.false_accept_rate
    if accounting == "physical":
        return StockFactors(y * ratio, 1.0, (screening * (1 - y) + y * y + returned * (y + screening)) / y)
    square = y * y + accepted_variance(m.rates, m.variances) if accounting == "moments" else y * y
    return StockFactors(ratio, 1 / y, (screening * (1 - y) + square + returned * (1 - m.defect_rate)) / y)


def constant_costs(m: Means) -> dict[str, Number]:
    """Return the parts of U by name. These are the costs per unit of time that no plan changes."""
    made = m.demand / m.accepted
    return {
        "running": m.running_cost / m.production_rate * made,
        "freight": m.freight_cost * made,
        "screening": m.screening_cost * made,
        "false_rejects": m.false_reject_cost * (1 - m.defect_rate) * m.false_reject_rate * made,
        "false_accepts": m.false_accept_cost * m.defect_rate * m.false_accept_rate * made,
    }


def revenue(m: Means) -> float | None:
    """Return the revenue per unit of time by the paper's eq. 35, or `None` if there is no price."""
    if m.price is None:
        return None
    salvaged = (1 - m.defect_rate) * m.false_reject_rate + m.defect_rate
    return m.demand * (m.price + (m.salvage_price or 0) * salvaged / m.accepted)


def cost_terms(m: Means, factors: StockFactors, delivery: str) -> Terms:
    """Return the terms of the cost formula with no limits. The fields may be Pyomo expressions too."""
    vendor_holding = m.vendor_holding_cost * factors.vendor
    buyer_holding = m.buyer_holding_cost * factors.buyer
    if delivery != "on_call":  # H stays linear in the same two terms, so a unit of each is costed in turn
        stocks = [factors.stocks(delivery, *unit) for unit in ((1, 0), (0, 1))]
        vendor_holding, buyer_holding = (
            m.vendor_holding_cost * vendor + m.buyer_holding_cost * buyer for vendor, buyer in stocks
        )
    lot_cost, throughput, ratio = m.setup_cost + m.order_cost, m.demand / m.accepted, factors.ratio
    return Terms(lot_cost, m.shipment_cost, throughput, ratio, ratio, vendor_holding, buyer_holding)


def make_terms(
    m: Means, accounting: str, delivery: str, limits: Mapping[str, Number], low_share: Number = None
) -> Terms:
    """Return the terms of the cost formula. `limits` has every limit, as `Limits.numbers` gives them.

    `low_share` is the accepted share that a service level plans for. It caps the growth of the shipments.
    """
    factors = stock_factors(m, accounting)
    ratio = np.where(factors.ratio < 1 + ROUNDING, 1.0, factors.ratio)[()]
    terms = cost_terms(m, factors._replace(ratio=ratio), delivery)
    max_lot, max_cycle = limits["max_lot_size"], limits["max_cycle_time"]
    if isinstance(max_cycle, np.ndarray) or max_cycle < np.inf:
        max_lot = np.minimum(max_lot, max_cycle * terms.throughput)
    return terms._replace(
        growth=ratio if low_share is None else np.clip(low_share * m.production_rate / m.demand, 1, ratio),
        min_size=limits["min_shipment_size"],
        max_size=limits["max_shipment_size"],
        min_lot=limits["min_lot_size"],
        max_lot=max_lot,
        max_n=limits["max_shipments"],
    )
