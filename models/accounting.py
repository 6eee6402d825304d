"""From a problem's fields to the terms of the cost formula. An accounting is three coefficients."""

from collections.abc import Mapping

import numpy as np

from .cost import Terms
from .problem import ROUNDING, Means
from .rates import Number, accepted_variance

ACCOUNTINGS = ("published", "moments", "physical")
DELIVERIES = ("on_call", "consignment")


def stock_factors(m: Means, accounting: str) -> tuple[Number, Number, Number]:
    """g, hv'/hv and hb'/hb."""
    y, ratio = m.accepted, m.production_rate / m.demand
    screening = 2 * m.demand / m.screening_rate
    returned = m.defect_rate * m.false_accept_rate
    if accounting == "physical":
        return y * ratio, 1.0, (screening * (1 - y) + y * y + returned * (y + screening)) / y
    square = y * y + accepted_variance(m.rates, m.variances) if accounting == "moments" else y * y
    return ratio, 1 / y, (screening * (1 - y) + square + returned * (1 - m.defect_rate)) / y


def stocks(
    factors: tuple[Number, Number, Number], delivery: str, waiting: Number, weighted: Number
) -> tuple[Number, Number]:
    """What lies at the vendor and at the buyer, from the vendor's term of H and from c, in the same unit."""
    ratio, vendor, buyer = factors
    if delivery == "on_call":
        return vendor * waiting, buyer * weighted
    in_making = vendor * weighted / ratio  # all else that waits for its turn has been sent on
    return in_making, buyer * weighted + vendor * waiting - in_making


def constant_costs(m: Means) -> dict[str, Number]:
    """The parts of U: costs per unit of time that no plan changes."""
    made = m.demand / m.accepted
    return {
        "running": m.running_cost / m.production_rate * made,
        "freight": m.freight_cost * made,
        "screening": m.screening_cost * made,
        "false_rejects": m.false_reject_cost * (1 - m.defect_rate) * m.false_reject_rate * made,
        "false_accepts": m.false_accept_cost * m.defect_rate * m.false_accept_rate * made,
    }


def revenue(m: Means) -> float | None:
    """The paper's eq. 35."""
    if m.price is None:
        return None
    salvaged = (1 - m.defect_rate) * m.false_reject_rate + m.defect_rate
    return m.demand * (m.price + (m.salvage_price or 0) * salvaged / m.accepted)


def make_terms(
    m: Means, accounting: str, delivery: str, limits: Mapping[str, Number], low_share: Number = None
) -> Terms:
    """`low_share` is the accepted share that a service level plans for; it caps the growth."""
    ratio, vendor, buyer = stock_factors(m, accounting)
    ratio = np.where(ratio < 1 + ROUNDING, 1.0, ratio)[()]
    growth, holding = ratio, [m.vendor_holding_cost * vendor, m.buyer_holding_cost * buyer]
    if delivery != "on_call":  # H stays linear in the same two terms
        held = (stocks((ratio, vendor, buyer), delivery, *term) for term in ((1, 0), (0, 1)))
        holding = [m.vendor_holding_cost * there + m.buyer_holding_cost * here for there, here in held]
    if low_share is not None:
        growth = np.clip(low_share * m.production_rate / m.demand, 1, ratio)
    throughput = m.demand / m.accepted
    max_lot, max_cycle = limits["max_lot_size"], limits["max_cycle_time"]
    if isinstance(max_cycle, np.ndarray) or max_cycle < np.inf:
        max_lot = np.minimum(max_lot, max_cycle * throughput)
    return Terms(
        m.setup_cost + m.order_cost,
        m.shipment_cost,
        throughput,
        ratio,
        growth,
        holding[0],
        holding[1],
        min_size=limits["min_shipment_size"],
        max_size=limits["max_shipment_size"],
        min_lot=limits["min_lot_size"],
        max_lot=max_lot,
        max_n=limits["max_shipments"],
    )
