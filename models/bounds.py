"""Where a plan must lie if its cost − U is at most a given ceiling. These bounds prove n.

They hold for every schedule, under limits, and under added costs that are not negative.
"""

import numpy as np

from .cost import SLACK, Shape, Terms
from .errors import InputError
from .rates import Number

MAX_SHIPMENTS = 10_000_000
"""A plan with more shipments in a lot is refused as absurd."""


def least_holding(terms: Terms) -> Number:
    """No schedule has a lower H."""
    ratio, vendor = terms.ratio, terms.vendor_holding
    return (1 - 1 / ratio) * np.minimum(vendor, (vendor + ratio * terms.buyer_holding) / (ratio + 1))


def holding_with_at_most(terms: Terms, n: Number) -> Number:
    """No schedule of up to n shipments has a lower H: each shipment is held while made and while sold."""
    return terms.holding(1.0, 1.0) / n


def largest_lot(terms: Terms, ceiling: Number, holding: Number, largest_share: Number) -> Number:
    """The largest lot, given floors on H and on the largest shipment's share."""
    lot = np.fmin(np.fmin(terms.max_lot, terms.max_size / largest_share), 2 * ceiling / holding)
    if not terms.is_limited():
        return lot
    # Shipments of at most M cost at least F·d/M to send, and have c·W ≤ M.
    constant, _, per_concentration = terms.holding_parts()
    sending = terms.shipment_cost * terms.throughput / terms.max_size
    relief = np.minimum(per_concentration, 0) * terms.max_size / 2
    room = np.maximum(ceiling * (1 + SLACK) - sending, 0)
    return np.fmin(lot, np.fmin(2 * room / holding, 2 * (room - relief) / constant))


def least_shipments(terms: Terms, ceiling: Number) -> Number:
    """The lowest n. A lot too small for its set-up is ruled out, and it takes W/M shipments of at most M."""
    if not terms.is_limited():
        return 1.0
    constant, _, slope = terms.holding_parts()
    most, freight = terms.max_size, terms.shipment_cost * terms.throughput
    size = np.where(slope > 0, np.minimum(np.sqrt(2 * freight / slope), most), most)
    room = ceiling * (1 + 10 * SLACK) - freight / size - slope * size / 2
    setting_up = 2 * terms.lot_cost * terms.throughput
    lot = setting_up / (room + np.sqrt(np.maximum(room**2 - setting_up * constant, 0)))
    return np.fmax(np.floor(np.fmax(lot, terms.min_lot) / most), 1)


def most_shipments(terms: Terms, ceiling: Number, holding: Number, largest_share: Number = 0.0) -> Number:
    """The highest n, given the same floors. It is infinite when nothing bounds it."""
    ceiling = ceiling * (1 + SLACK)
    cap = largest_lot(terms, ceiling, holding, largest_share)
    lot = np.fmin(np.fmax(ceiling / holding, terms.min_lot), cap)  # the lot that can bear the highest K
    spare = lot * (ceiling - holding * lot / 2) / terms.throughput - terms.lot_cost
    most = np.fmin(spare / terms.shipment_cost, terms.max_n)
    most = np.maximum(np.floor(np.fmin(most, cap / terms.min_size * (1 + SLACK))), 0)
    return np.where(cap * (1 + SLACK) < terms.min_lot, 0.0, most)[()] if np.any(terms.min_lot) else most


def count_range(
    terms: Terms, ceiling: Number, line: tuple[Number, Number] | None = None
) -> tuple[Number, Number]:
    """The n that leave room if H ≥ constant + slope/n. Without a `line`, c ≥ 1/n gives one for hb' ≥ hv'."""
    constant, slope = line or terms.holding_parts()[::2]
    square, last = terms.shipment_cost * constant, terms.lot_cost * slope
    middle = (ceiling * (1 + 10 * SLACK)) ** 2 / (2 * terms.throughput)
    middle = middle - terms.lot_cost * constant - terms.shipment_cost * slope
    half = (middle + np.sqrt(np.maximum(middle * middle - 4 * square * last, 0))) / 2
    known = (slope >= 0) & (constant >= 0) & (half > 0)
    return np.where(known, np.ceil(last / half), 0), np.where(known, np.floor(half / square), np.inf)


def counts_around(terms: Terms, ceiling: Number, n: Number, least: Shape) -> tuple[Number, Number]:
    """`count_range` for hb' > hv', from the shape of n shipments whose H is the least of all.

    Fewer shipments cannot lower n·(H − H's constant), since adding one of the mean size never raises it.
    And pricing the caps on growth by how far each shipment lies below the largest gives a tangent in 1/n,
    which holds for every count that has room for the head.
    """
    constant, per_lead, slope = terms.holding_parts()
    excess = n * (per_lead * least.lead + slope * least.concentration)
    below = np.minimum(count_range(terms, ceiling, (constant, excess))[0], n)
    level = n * least.largest
    prices = least.concentration + (level - 2) * least.largest  # the sum of their squares
    low, high = count_range(terms, ceiling, (constant - slope * prices, slope * level * level))
    return np.where(below >= least.steps, np.maximum(low, below), below), np.maximum(high, n)


def relaxed_cost(terms: Terms, n: Number, holding: Number) -> Number:
    """No plan with n shipments and H of at least `holding` costs less."""
    cost = terms.best_lot(n, holding, 1 / n, 1 / n).cost
    constant, _, slope = terms.holding_parts()
    if not np.any(is_capped := (slope < 0) & (terms.max_size < np.inf)):
        return cost
    capped = (
        terms.best_lot(n, constant, 1 / n, 1 / n).cost * (1 - SLACK) + slope * terms.max_size / 2
    )  # as c·W ≤ M
    return np.where(is_capped, np.fmax(cost, capped), cost)


def unbounded_n_error(terms: Terms) -> InputError:
    """Why n has no bound."""
    causes = {
        "shipment_cost is 0": terms.shipment_cost == 0,
        "vendor_holding_cost is 0 (or, on consignment, buyer_holding_cost)": terms.vendor_holding == 0,
        "production_rate only just meets demand": terms.ratio == 1,
    }
    named = " and ".join(cause for cause, applies in causes.items() if applies)
    if not named:
        return too_many_shipments_error(terms)
    return InputError(
        f"The best number of shipments may be infinite, because {named}. "
        "Change that, or set max_shipments (--max-shipments)."
    )


def too_many_shipments_error(terms: Terms) -> InputError:
    return InputError(
        f"The best number of shipments in a lot may be above {MAX_SHIPMENTS:,}. Check shipment_cost "
        f"({terms.shipment_cost:g}) against setup_cost plus order_cost ({terms.lot_cost:g}), the holding "
        "costs and the limits, or set max_shipments (--max-shipments) below that."
    )


def longest_ramp(terms: Terms, ceiling: Number, n: Number) -> Number:
    """ln(largest / first shipment) is at most this in the best growing plan, unless it takes one step.

    Leaving out the first shipment keeps every limit and saves F, so in the best plan that shipment
    is large enough to earn its freight: F·d ≤ q·ceiling + hv'·q². Only a smallest lot may need it anyway.
    """
    freight = terms.shipment_cost * terms.throughput
    first = 2 * freight / (ceiling + np.sqrt(ceiling**2 + 4 * terms.vendor_holding * freight))
    first = np.where(terms.min_lot > 0, 0.0, first)
    holding = np.maximum(least_holding(terms), holding_with_at_most(terms, n))
    largest = np.minimum(np.minimum(terms.max_size, terms.max_lot), 2 * ceiling / holding)
    return np.maximum(np.log(largest / np.maximum(first, terms.min_size)), np.log(terms.growth))


def cost_lower_bound(terms: Terms, holding: Number) -> Number:
    """No plan costs less, given a floor on H."""
    return np.sqrt(2 * terms.fixed_cost(terms.min_n) * terms.throughput * holding)
