"""The second opinion: costs from explicit lists of shipments, with none of lotship's formulas."""

from functools import cache

import numpy as np


def growth(problem, accounting="published"):
    return problem.production_rate / problem.demand * (accepted(problem) if accounting == "physical" else 1)


def accepted(problem):
    defect = problem.defect_rate
    return 1 - (1 - defect) * problem.false_reject_rate - defect * (1 - problem.false_accept_rate)


def stocks(problem, shares, accounting="published", delivery="on_call"):
    """The average units that the vendor and the buyer hold for a lot of one unit, with fixed rates."""
    p, y = problem, accepted(problem)
    returned, screening = p.defect_rate * p.false_accept_rate, 2 * p.demand / p.screening_rate
    held_for = y + screening if accounting == "physical" else 1 - p.defect_rate
    buyer = (screening * (1 - y) + y * y + returned * held_for) / y
    vendor = 1 if accounting == "physical" else 1 / y

    # The lot is sold in one unit of time. A shipment waits from the middle of its making.
    speed, made = growth(p, accounting), shares.cumsum()
    leaves = made - shares + (made / speed - (made - shares)).max()
    sent = leaves if delivery == "on_call" else made / speed
    at_vendor, sent_early = shares @ (sent - (made - shares / 2) / speed), shares @ (leaves - sent)
    return vendor * at_vendor, vendor * sent_early + buyer * shares @ shares / 2


def least_cost(problem, weights, limits=None, accounting="published", delivery="on_call"):
    """cost − U of the best lot in these proportions, with fixed rates. Infinite if none fits."""
    p, y, shares = problem, accepted(problem), np.asarray(weights) / np.sum(weights)
    holding = np.dot((p.vendor_holding_cost, p.buyer_holding_cost), stocks(p, shares, accounting, delivery))
    fixed = (p.setup_cost + p.order_cost + len(shares) * p.shipment_cost) * p.demand / y

    given = limits.given() if limits else {}
    low = max(given.get("min_shipment_size", 0) / shares.min(), given.get("min_lot_size", 0))
    high = min(
        given.get("max_shipment_size", np.inf) / shares.max(),
        given.get("max_lot_size", np.inf),
        given.get("max_cycle_time", np.inf) * p.demand / y,
    )
    if low > high or len(shares) > given.get("max_shipments", np.inf):
        return np.inf
    lot = min(max(np.sqrt(fixed / holding), low), high)
    return fixed / lot + holding * lot


def splits(policy, n, ratio, fineness=12):
    """A policy's lists of n relative sizes. A continuous choice is sampled."""
    place = np.arange(n)
    if policy == "geometric":
        return [factor ** (place - n) for factor in np.geomspace(1.0, ratio, 4 * fineness)]
    steps = {
        "equal": [0],
        "fixed_ratio": [1],
        "proportional": [n - 1],
        "geometric_then_equal": range(n),
        "optimal": np.arange((n - 1) * fineness + 1) / fineness,
    }[policy]
    return [ratio ** np.minimum(place - float(step), 0) for step in steps]


def search(problem, policy, most, limits=None, accounting="published", delivery="on_call"):
    """The least cost − U over up to `most` shipments, and its n."""
    ratio = growth(problem, accounting)
    return min(
        (least_cost(problem, weights, limits, accounting, delivery), n)
        for n in range(1, most + 1)
        for weights in splits(policy, n, ratio)
    )


@cache
def partitions(total, least=1):
    """Every rising list of whole numbers with this sum."""
    if total == 0:
        return [()]
    return [(first, *rest) for first in range(least, total + 1) for rest in partitions(total - first, first)]


@cache
def padded_partitions(most):
    """Those of every sum up to `most`, a row each, with zeros in front."""
    return np.array(
        [(0,) * (most - len(row)) + row for total in range(1, most + 1) for row in partitions(total)]
    )


def in_packs(problem, pack, most, limits, accounting, delivery, steepest=np.inf):
    """The least cost − U of any lot of up to `most` packs, and of any in equal shipments."""
    p, y, sizes = problem, accepted(problem), padded_partitions(most) * pack
    n, made, speed = (sizes > 0).sum(axis=1), sizes.cumsum(axis=1), growth(problem, accounting)
    lot, largest, smallest = made[:, -1], sizes[:, -1], np.where(sizes > 0, sizes, np.inf).min(axis=1)
    vendor, buyer = np.multiply(stocks(p, np.ones(1), accounting), (2 * speed, 2))
    turn = made - sizes + (made / speed - (made - sizes)).max(axis=1, keepdims=True)
    sent = turn if delivery == "on_call" else made / speed
    held = p.vendor_holding_cost * vendor * (sent - (made - sizes / 2) / speed)
    held += p.buyer_holding_cost * (vendor * (turn - sent) + buyer * sizes / 2)
    cost = (
        (p.setup_cost + p.order_cost + n * p.shipment_cost) * p.demand / y + (held * sizes).sum(axis=1)
    ) / lot
    bound = limits.numbers()
    fits = (smallest >= bound["min_shipment_size"]) & (largest <= bound["max_shipment_size"])
    fits &= (n <= bound["max_shipments"]) & (lot >= bound["min_lot_size"]) & (lot <= bound["max_lot_size"])
    fits &= lot * y / p.demand <= bound["max_cycle_time"]
    fits &= ((sizes[:, 1:] / steepest <= sizes[:, :-1]) | (sizes[:, :-1] == 0)).all(axis=1)
    return cost[fits].min(initial=np.inf), cost[fits & (smallest == largest)].min(initial=np.inf)
