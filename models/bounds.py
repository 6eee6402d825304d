"""Bounds on the plans whose cost − U is at most `upper_bound`. They prove that no other n is better.

They hold for every split, under limits, and under added costs that are not negative. The symbols are those
of `cost.py`, and M is the largest shipment that the limits allow.
"""

import numpy as np

from .cost import SLACK, Shape, Terms
from .errors import InputError, offer
from .rates import Number

MAX_SHIPMENTS = 10_000_000
"""A plan with more shipments in a lot is refused, since that points to a mistake in the input."""


def least_holding(terms: Terms) -> Number:
    """Return a lower bound on H that holds for every split."""
    ratio, vendor = terms.ratio, terms.vendor_holding
    return (1 - 1 / ratio) * np.minimum(vendor, (vendor + ratio * terms.buyer_holding) / (ratio + 1))


def holding_with_at_most(terms: Terms, n: Number) -> Number:
    """Return a lower bound on H for splits of up to n shipments.

    It holds because each shipment is in stock at least while it is made and while it is sold.
    """
    return terms.holding(1.0, 1.0) / n


def largest_lot(terms: Terms, upper_bound: Number, holding: Number, largest_share: Number) -> Number:
    """Return an upper bound on the lot, given lower bounds on H and on the largest shipment's share."""
    lot = np.fmin(np.fmin(terms.max_lot, terms.max_size / largest_share), 2 * upper_bound / holding)
    if not terms.is_limited():
        return lot
    # Shipments of at most M cost at least F·d/M to send, and have c·W ≤ M.
    constant, _, per_concentration = terms.holding_parts()
    sending = terms.shipment_cost * terms.throughput / terms.max_size
    relief = np.minimum(per_concentration, 0) * terms.max_size / 2
    room = np.maximum(upper_bound * (1 + SLACK) - sending, 0)
    return np.fmin(lot, np.fmin(2 * room / holding, 2 * (room - relief) / constant))


def least_shipments(terms: Terms, upper_bound: Number) -> Number:
    """Return a lower bound on n.

    A lot that is too small for its set-up cost is ruled out, and a lot of W takes at least W/M shipments.
    """
    if not terms.is_limited():
        return 1.0
    constant, _, slope = terms.holding_parts()
    freight = terms.shipment_cost * terms.throughput
    size = np.where(slope > 0, np.minimum(np.sqrt(2 * freight / slope), terms.max_size), terms.max_size)
    room = upper_bound * (1 + 10 * SLACK) - freight / size - slope * size / 2
    setting_up = 2 * terms.lot_cost * terms.throughput
    lot = setting_up / (room + np.sqrt(np.maximum(room**2 - setting_up * constant, 0)))
    return np.fmax(np.floor(np.fmax(lot, terms.min_lot) / terms.max_size), 1)


def most_shipments(terms: Terms, upper_bound: Number, holding: Number, largest_share: Number = 0.0) -> Number:
    """Return an upper bound on n, given lower bounds on H and on the largest shipment's share.

    It is infinite when nothing bounds n.
    """
    upper_bound = upper_bound * (1 + SLACK)
    cap = largest_lot(terms, upper_bound, holding, largest_share)
    lot = np.fmin(np.fmax(upper_bound / holding, terms.min_lot), cap)  # the lot that can bear the highest K
    spare = lot * (upper_bound - holding * lot / 2) / terms.throughput - terms.lot_cost
    most = np.fmin(spare / terms.shipment_cost, terms.max_n)
    most = np.maximum(np.floor(np.fmin(most, cap / terms.min_size * (1 + SLACK))), 0)
    return np.where(cap * (1 + SLACK) < terms.min_lot, 0.0, most)[()] if np.any(terms.min_lot) else most


def count_range(
    terms: Terms, upper_bound: Number, line: tuple[Number, Number] | None = None
) -> tuple[Number, Number]:
    """Return the lowest and the highest n whose cost can be within the bound, if H ≥ constant + slope/n.

    `line` is that constant and slope. Without it, c ≥ 1/n gives such a line wherever hb' ≥ hv'. The two ends
    are the roots of a quadratic in n. Where the line does not hold, they are 0 and infinity.
    """
    parts = terms.holding_parts()
    constant, slope = line or (parts.constant, parts.per_concentration)
    square, last = terms.shipment_cost * constant, terms.lot_cost * slope
    middle = (upper_bound * (1 + 10 * SLACK)) ** 2 / (2 * terms.throughput)
    middle = middle - terms.lot_cost * constant - terms.shipment_cost * slope
    half = (middle + np.sqrt(np.maximum(middle * middle - 4 * square * last, 0))) / 2
    holds = (slope >= 0) & (constant >= 0) & (half > 0)
    return np.where(holds, np.ceil(last / half), 0), np.where(holds, np.floor(half / square), np.inf)


def counts_around(terms: Terms, upper_bound: Number, n: Number, least: Shape) -> tuple[Number, Number]:
    """Return a narrower `count_range` for hb' > hv'. `least` is the shape of n shipments with the least H.

    Fewer shipments cannot lower n·(H − H's constant), since adding one of the mean size never raises it. And
    a Lagrangian relaxation of the caps on growth, which prices each by how far its shipment lies below the
    largest, gives a tangent in 1/n. That holds for every count that has room for the growing head.
    """
    constant, per_lead, slope = terms.holding_parts()
    excess = n * (per_lead * least.lead + slope * least.concentration)
    fewest, _ = count_range(terms, upper_bound, (constant, excess))
    below = np.minimum(fewest, n)
    level = n * least.largest
    prices = least.concentration + (level - 2) * least.largest  # the sum of their squares
    low, high = count_range(terms, upper_bound, (constant - slope * prices, slope * level * level))
    return np.where(below >= least.steps, np.maximum(low, below), below), np.maximum(high, n)


def relaxed_cost(terms: Terms, n: Number, holding: Number) -> Number:
    """Return a lower bound on cost − U for plans with n shipments and an H of at least `holding`."""
    cost = terms.best_lot(n, holding, 1 / n, 1 / n).cost
    constant, _, slope = terms.holding_parts()
    if not np.any(is_capped := (slope < 0) & (terms.max_size < np.inf)):
        return cost
    # Shipments of at most M have c·W ≤ M, which limits what a high concentration can save.
    capped = terms.best_lot(n, constant, 1 / n, 1 / n).cost * (1 - SLACK) + slope * terms.max_size / 2
    return np.where(is_capped, np.fmax(cost, capped), cost)


def unbounded_n_error(terms: Terms) -> InputError:
    """Return the error that tells the user which inputs leave n without a bound."""
    causes = {
        "shipment_cost is 0": terms.shipment_cost == 0,
        "vendor_holding_cost is 0 (or, on consignment, buyer_holding_cost)": terms.vendor_holding == 0,
        "production_rate only just meets demand": terms.ratio == 1,
    }
    if named := " and ".join(cause for cause, applies in causes.items() if applies):
        return InputError(
            f"The best number of shipments may be infinite, because {named}. "
            f"Change that, or set {offer('max_shipments')}."
        )
    return too_many_shipments_error(terms)


def too_many_shipments_error(terms: Terms) -> InputError:
    """Return the error for a best n that may be above `MAX_SHIPMENTS`."""
    return InputError(
        f"The best number of shipments in a lot may be above {MAX_SHIPMENTS:,}. Check shipment_cost "
        f"({terms.shipment_cost:g}) against setup_cost plus order_cost ({terms.lot_cost:g}), the holding "
        f"costs and the limits, or set {offer('max_shipments')} below that."
    )


def longest_ramp(terms: Terms, upper_bound: Number, n: Number) -> Number:
    """Return an upper bound on ln(largest / first shipment) in the best plan whose shipments grow.

    The bound always allows one step of growth. Leaving out the first shipment keeps every limit and saves F,
    so in the best plan that shipment is large enough to earn its freight: F·d ≤ q·upper_bound + hv'·q². Only
    a minimum lot size may call for a smaller one.
    """
    freight = terms.shipment_cost * terms.throughput
    first = 2 * freight / (upper_bound + np.sqrt(upper_bound**2 + 4 * terms.vendor_holding * freight))
    first = np.where(terms.min_lot > 0, 0.0, first)
    holding = np.maximum(least_holding(terms), holding_with_at_most(terms, n))
    largest = np.minimum(np.minimum(terms.max_size, terms.max_lot), 2 * upper_bound / holding)
    return np.maximum(np.log(largest / np.maximum(first, terms.min_size)), np.log(terms.growth))


def cost_lower_bound(terms: Terms, holding: Number) -> Number:
    """Return a lower bound on cost − U for every plan whose H is at least `holding`."""
    return np.sqrt(2 * terms.fixed_cost(terms.min_n) * terms.throughput * holding)
