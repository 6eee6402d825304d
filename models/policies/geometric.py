"""Hill's (1997) policy: q, λq, λ²q, … with λ between 1 and r chosen too.

The code works with ln λ, which it calls the rate.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..bounds import longest_ramp
from ..cost import Shape, Terms
from ..rates import Number
from .family import Family, log_growth
from .paper import EQUAL, PROPORTIONAL, Adjustable, geometric_shape


class Geometric(Adjustable):
    """Ships sizes that all grow by one factor λ, which is chosen with n.

    c and the largest share are convex in a, so with hb' ≥ hv' the cost is unimodal in λ.
    """

    name = "geometric"
    choice = "real"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        n, max_rate, tradeoff = np.broadcast_arrays(n, log_growth(terms.growth), self.best_tradeoff(terms))
        rate = max_rate.copy()
        has_choice = (n > 1) & (tradeoff < np.inf)
        rate[has_choice] = _best_rate(n[has_choice], max_rate[has_choice], tradeoff[has_choice])
        return _shape_at(n, terms, rate)

    def least_cost(self, n: np.ndarray, terms: Terms, holding: np.ndarray) -> np.ndarray:
        return np.maximum(super().least_cost(n, terms, holding), _capped_lower_bound(n, terms) * (1 - 1e-12))

    def shape_within_limits(self, n: np.ndarray, terms: Terms, upper_bound: np.ndarray, free: Shape) -> Shape:
        """Searches ln λ by branch and bound, in the intervals on which the cost is smooth."""
        steps = np.maximum(n - 1, 1)
        ramp = np.minimum(longest_ramp(terms, upper_bound, n), np.log(terms.max_size / terms.min_size))
        max_rate = np.minimum(log_growth(free.growth), np.maximum(ramp, 0) / steps) * (n > 1)
        equal_cost = terms.best_lot_for(n, EQUAL.best_shape(n, terms)).cost
        max_rate[equal_cost <= _capped_lower_bound(n, terms) * (1 + 1e-13)] = 0
        kinks = []
        for lot, is_maximum in ((terms.max_lot, True), (terms.min_lot, False)):
            if np.any((lot > 0) & (lot < np.inf)):
                # Beyond one rate the lot's limit cannot be kept; beyond the other a size's limit takes over.
                by_min_size, by_max_size = _rates_that_fit(n, terms, lot, max_rate)
                max_rate = by_min_size if is_maximum else by_max_size
                kinks.append(by_max_size if is_maximum else by_min_size)
        ends = np.sort(np.minimum([np.zeros(len(n)), *kinks, max_rate], max_rate), axis=0)

        # With hb' < hv' there may be several minima. Each term of the cost is a ratio of sums of e^(u·p),
        # with p = (n−1)·ln λ and u in 0..1, which bounds its second derivative in p by a multiple of itself.
        excess = (terms.vendor_holding - terms.buyer_holding) / terms.holding(1.0, 1.0)
        excess = np.broadcast_to(excess, n.shape)
        curvature = np.where(excess > 0, 1 + 1.5 * excess, 3.25)

        def cost(rows: np.ndarray, position: np.ndarray) -> np.ndarray:
            row_terms = terms.take(rows)
            return row_terms.best_lot_for(n[rows], _shape_at(n[rows], row_terms, position / steps[rows])).cost

        return _shape_at(n, terms, _minimise(cost, ends * steps, curvature, excess <= 0, upper_bound) / steps)

    def special_cases(self) -> tuple[Family, ...]:
        return EQUAL, PROPORTIONAL

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines the variables growth = λ and decay = λ^−(n−1), the first size over the last, and the rules:

            lead            a = decay·largest_share
            largest_share   largest_share·λ = a + λ − 1
            concentration   c·(λ + 1) = 2a + λ − 1

        At λ = 1 these hold for any a. Four inequalities that are true for every λ settle it there:
        c·n ≥ 1, a·n ≤ 1, largest_share·n ≥ 1 and (a + largest_share)·n ≥ 2.
        """
        import pyomo.environ as pyo

        define = model.shape.rules.define
        n, lead, largest = model.n, model.lead, model.largest_share
        is_given = isinstance(terms.growth, float)
        model.shape.growth = growth = pyo.Var(bounds=(1, terms.growth if is_given else None))
        if not is_given:
            define("growth", growth <= terms.growth)
        model.shape.decay = decay = pyo.Var(bounds=(0, 1))
        define("decay", decay == pyo.exp(-(n - 1) * pyo.log(growth)))
        define("lead", lead == decay * largest)
        define("largest_share", largest * growth == lead + growth - 1)
        define("concentration", model.concentration * (growth + 1) == 2 * lead + growth - 1)
        define("concentration_at_least_mean", model.concentration * n >= 1)
        define("first_at_most_mean", lead * n <= 1)
        define("largest_at_least_mean", largest * n >= 1)
        define("midrange_at_least_mean", (lead + largest) * n >= 2)
        if model.lotship.start.n >= 32:
            self._define_rules_for_large_n(model)

    @staticmethod
    def _define_rules_for_large_n(model: Any) -> None:
        """States the same shape again in quantities that stay near 1, without which SCIP is slow at large n.

        With t = ln λ and ψ(x) = (x/2)·coth(x/2), the shape has n·c = ψ(nt)/ψ(t) and
        n·largest_share = (ψ(nt) + nt/2) / (ψ(t) + t/2). The variables `rate` and `psi` hold t and ψ(t) under
        the key "one", and nt and ψ(nt) under "all". Each ψ(x) lies between sqrt(1 + x²/6) and 1 + x²/12.
        """
        import pyomo.environ as pyo

        block, scaled, define = model.shape, model.scaled, model.shape.rules.define
        block.rate = rate = pyo.Var(["one", "all"], within=pyo.NonNegativeReals)
        block.psi = psi = pyo.Var(["one", "all"], bounds=(1, None))
        define("rate_one", block.growth == pyo.exp(rate["one"]))
        define("rate_all", rate["all"] == model.n * rate["one"])
        define("decay_by_rates", block.decay == pyo.exp(rate["one"] - rate["all"]))
        for key, x in rate.items():
            define(f"psi_{key}", psi[key] - x / 2 == (psi[key] + x / 2) * pyo.exp(-x))
            define(f"psi_{key}_upper", psi[key] <= 1 + x**2 / 12)
            define(f"psi_{key}_lower", psi[key] ** 2 >= 1 + x**2 / 6)
        define("concentration_by_psi", scaled["weighted"] * scaled["trips"] * psi["one"] == psi["all"])
        largest = scaled["largest"] * scaled["trips"]
        define("largest_by_psi", largest * (psi["one"] + rate["one"] / 2) == psi["all"] + rate["all"] / 2)

    def read_shape(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        return min(max(model.shape.growth.value, 1.0), terms.growth), n - 1.0


def _shape_at(n: Number, terms: Terms, rate: Number) -> Shape:
    """Returns the shape of n shipments with ln λ = `rate`. At the highest rate, λ is r without rounding."""
    rate = np.maximum(rate, 1e-100)
    growth = np.where(rate >= np.log(terms.growth), terms.growth, np.exp(rate))
    return geometric_shape(n, growth, rate)


def _capped_lower_bound(n: np.ndarray, terms: Terms) -> Number:
    """Returns a lower bound on cost − U that follows from a largest shipment M, or 0 where there is none.

    Geometric sizes of mean m and at most M start at 2m − M or more, and have a variance of at most (M − m)².
    So on each side of m = M/2, the cost is at least fixed/m + holding·m + offset.
    """
    if np.all(terms.max_size == np.inf):
        return 0.0
    constant, per_lead, per_concentration = terms.holding_parts()
    cap, relief = terms.max_size, np.minimum(per_concentration, 0)

    def least(fixed: Number, holding: Number, offset: Number, low: Number, high: Number) -> Number:
        stationary = np.clip(np.sqrt(np.abs(fixed / holding)), low, high)
        return np.fmin(*(fixed / mean + holding * mean + offset for mean in (stationary, high)))

    fixed = terms.fixed_cost(n) * terms.throughput / n
    holding = (constant * n + per_concentration - relief) / 2
    below = least(fixed, holding, relief * cap / 2, 0, cap / 2)
    offset = -(per_lead / 2 + relief) * cap
    above = least(fixed + relief * cap**2 / 2, holding + per_lead + relief, offset, cap / 2, cap)
    return np.where(cap < np.inf, np.fmin(np.fmin(below, above), np.inf), 0.0)


def _rates_that_fit(n: np.ndarray, terms: Terms, lot: Number, high: np.ndarray) -> tuple[Number, Number]:
    """Returns the highest rates up to `high` at which a lot keeps the smallest, and the largest, size."""
    by_min_size = _bisect(lambda rate: terms.min_size <= lot * _shape_at(n, terms, rate).smallest, high)
    by_max_size = _bisect(lambda rate: terms.max_size >= lot * _shape_at(n, terms, rate).largest, high)
    return by_min_size, by_max_size


def _tradeoff(n: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Returns −(dc/da)/2 at λ = e^rate. It rises with λ."""
    rise, total_rise = np.expm1(rate), np.expm1(n * rate)
    tail = n / total_rise
    mean = n - 1 + tail - 1 / rise  # the mean position of a unit in the lot
    return ((total_rise + 2) * (rise + 1) / (rise * (rise + 2)) - tail - n) / ((rise + 2) * mean)


def _approximate_rate(n: np.ndarray, tradeoff: np.ndarray) -> np.ndarray:
    """Inverts `_tradeoff`: exactly for a tiny λ − 1, and beyond that by a fitted curve that rises."""
    rate = np.log1p(6 * tradeoff) / (n + 1)
    correction, saturation = rate * (n + 7) / 6, 0.285 + 2.3 / (n - 1.9)
    return rate * (1 + correction / np.sqrt(1 + (correction / saturation) ** 2))


def _best_rate(n: np.ndarray, max_rate: np.ndarray, tradeoff: np.ndarray) -> np.ndarray:
    """Returns the rate, at most `max_rate`, at which `_tradeoff` has the given value.

    It uses the secant method, on a scale that `_approximate_rate` makes nearly straight.
    """
    target = _approximate_rate(n, tradeoff)
    rate = np.minimum(target, max_rate)
    # For a tiny λ − 1 that first guess is exact to rounding, and `_tradeoff` is not.
    rows = np.flatnonzero(rate * n > 1e-4)
    n, target, max_rate = n[rows], target[rows], np.minimum(max_rate[rows], 300 / n[rows])
    old, at_old, new = np.zeros(len(rows)), -target, np.minimum(rate[rows], max_rate)
    while len(rows):
        at_new, last_step = _approximate_rate(n, _tradeoff(n, new)) - target, new - old
        step = np.where(at_new == at_old, 0.0, at_new * last_step / (at_new - at_old))
        old, at_old = new, at_new
        new = np.minimum(np.maximum(new - step, new / 4), max_rate)
        is_moving = np.abs((new - old) * last_step) > 1e-5 * new * new  # the error goes as the last two steps
        if np.count_nonzero(is_moving) < 0.7 * len(rows):  # setting a few aside costs more than it saves
            rate[rows] = new
            keep = np.flatnonzero(is_moving)
            rows, n, target, max_rate = rows[keep], n[keep], target[keep], max_rate[keep]
            old, at_old, new = old[keep], at_old[keep], new[keep]
    return rate


def _bisect(holds: Callable[[np.ndarray], np.ndarray], high: np.ndarray) -> np.ndarray:
    """Returns the largest value from 0 to `high` at which a condition still holds."""
    low = np.where(holds(high), high, 0.0)
    high = np.where(holds(np.zeros(len(high))), high, low)
    for _ in range(52 if (low < high).any() else 0):
        middle = (low + high) / 2
        is_below = holds(middle)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low


def _minimise(
    cost: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ends: np.ndarray,
    curvature: np.ndarray,
    is_unimodal: np.ndarray,
    upper_bound: np.ndarray,
) -> np.ndarray:
    """Returns each item's cheapest position, by branch and bound: it halves each interval that may hold it.

    `cost` takes the items' row numbers and their positions. A column of `ends` holds the ends of one item's
    first intervals. The `curvature` bounds how far the cost can dip inside an interval. Where the cost is
    unimodal, only the intervals beside the best point can hold the minimum.
    """
    rows = np.arange(ends.shape[1])
    at_ends = cost(rows, ends)
    best_cost, best_position = at_ends.min(axis=0), ends[at_ends.argmin(axis=0), rows]
    rows = np.tile(rows, len(ends) - 1)
    left, right = ends[:-1].ravel(), ends[1:].ravel()
    at_left, at_right = at_ends[:-1].ravel(), at_ends[1:].ravel()
    while True:
        lowest, highest = np.minimum(at_left, at_right), np.maximum(at_left, at_right)
        highest = np.where(highest < np.inf, highest, lowest)
        dip = curvature[rows] * highest * (right - left) ** 2 / 2
        lower_bound = lowest - np.maximum(dip - (highest - lowest), 0) ** 2 / (4 * dip)
        incumbent = best_cost[rows]
        is_beside_best = (lowest <= incumbent) & (lower_bound < incumbent * (1 - 1e-14))
        is_open = np.where(is_unimodal[rows], is_beside_best, lower_bound < incumbent * (1 - 1e-11))
        if not len(keep := np.flatnonzero(is_open & (lower_bound <= upper_bound[rows]))):
            return best_position
        rows, left, right, at_left, at_right = (each[keep] for each in (rows, left, right, at_left, at_right))
        middle = (left + right) / 2
        at_middle = cost(rows, middle)
        np.minimum.at(best_cost, rows, at_middle)
        improved = np.flatnonzero(at_middle <= best_cost[rows])
        best_position[rows[improved]] = middle[improved]
        spread = np.maximum(np.abs(at_left - at_middle), np.abs(at_right - at_middle))
        is_flat = is_unimodal[rows] & (spread <= 1e-14 * at_middle)
        at_left[is_flat] = at_middle[is_flat] = at_right[is_flat] = np.inf
        rows = np.concatenate([rows, rows])
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        at_left, at_right = np.concatenate([at_left, at_middle]), np.concatenate([at_middle, at_right])


GEOMETRIC = Geometric()
