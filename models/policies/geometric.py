"""Hill's (1997) policy: q, λq, λ²q, … with λ between 1 and r chosen too."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..bounds import longest_ramp
from ..cost import Shape, Terms
from ..rates import Number
from .family import Family, log_growth
from .paper import EQUAL, PROPORTIONAL, Adjustable, geometric_shape


class Geometric(Adjustable):
    """c and the largest share are convex in a, so with hb' ≥ hv' the cost has one valley in λ."""

    name = "geometric"
    choice = "real"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        n, fastest, balance = np.broadcast_arrays(n, log_growth(terms.growth), self.balance(terms))
        rate = fastest.copy()
        open_ = (n > 1) & (balance < np.inf)
        rate[open_] = _balanced_rate(n[open_], fastest[open_], balance[open_])
        return self._shape(n, terms, rate)

    @staticmethod
    def _shape(n: Number, terms: Terms, rate: Number) -> Shape:
        rate = np.maximum(rate, 1e-100)
        growth = np.where(rate >= np.log(terms.growth), terms.growth, np.exp(rate))
        return geometric_shape(n, growth, rate)

    def least_cost(self, n: np.ndarray, terms: Terms, holding: np.ndarray) -> np.ndarray:
        return np.maximum(super().least_cost(n, terms, holding), self._floor(n, terms) * (1 - 1e-12))

    @staticmethod
    def _floor(n: np.ndarray, terms: Terms) -> Number:
        """Sizes of mean m and at most M start at 2m − M or more, and have a variance of (M − m)² or less."""
        if np.all(terms.max_size == np.inf):
            return 0.0
        constant, per_lead, slope = terms.holding_parts()
        most, relief = terms.max_size, np.minimum(slope, 0)
        # On either side of M/2 the cost is at least over/m + rise·m + level.
        fixed, held = terms.fixed_cost(n) * terms.throughput / n, (constant * n + slope - relief) / 2
        sides = (
            (fixed, held, relief * most / 2, 0, most / 2),
            (
                fixed + relief * most**2 / 2,
                held + per_lead + relief,
                -(per_lead / 2 + relief) * most,
                most / 2,
                most,
            ),
        )
        least = np.inf
        for over, rise, level, low, high in sides:
            for mean in (np.clip(np.sqrt(np.abs(over / rise)), low, high), high):
                least = np.fmin(least, over / mean + rise * mean + level)
        return np.where(most < np.inf, least, 0.0)

    def shape_within_limits(self, n: np.ndarray, terms: Terms, ceiling: np.ndarray, free: Shape) -> Shape:
        """Search ln λ in the stretches on which the cost is smooth."""
        span = np.maximum(n - 1, 1)
        ramp = np.minimum(longest_ramp(terms, ceiling, n), np.log(terms.max_size / terms.min_size))
        end = np.minimum(log_growth(free.growth), np.maximum(ramp, 0) / span) * (n > 1)
        end[terms.best_lot_for(n, EQUAL.best_shape(n, terms)).cost <= self._floor(n, terms) * (1 + 1e-13)] = 0
        bends = []
        for lot, is_most in ((terms.max_lot, True), (terms.min_lot, False)):
            if np.any((lot > 0) & (lot < np.inf)):
                # Beyond one point the lot's limit cannot be kept; beyond the other a size's limit takes over.
                small = self._last_rate(
                    n, terms, end, lambda shape, lot=lot: terms.min_size <= lot * shape.smallest
                )
                large = self._last_rate(
                    n, terms, end, lambda shape, lot=lot: terms.max_size >= lot * shape.largest
                )
                end = small if is_most else large
                bends.append(large if is_most else small)
        ends = np.sort(np.minimum([np.zeros(len(n)), *bends, end], end), axis=0)

        # With hb' < hv' there may be several valleys. Each term of the cost is a ratio of sums of e^(u·p),
        # with p = (n−1)·ln λ and u in 0..1, which bounds its second derivative in p by a multiple of itself.
        excess = np.broadcast_to(
            (terms.vendor_holding - terms.buyer_holding) / terms.holding(1.0, 1.0), n.shape
        )
        curvature = np.where(excess > 0, 1 + 1.5 * excess, 3.25)

        def cost(rows: np.ndarray, position: np.ndarray) -> np.ndarray:
            some = terms.take(rows)
            return some.best_lot_for(n[rows], self._shape(n[rows], some, position / span[rows])).cost

        return self._shape(n, terms, _minimise(cost, ends * span, curvature, excess <= 0, ceiling) / span)

    def _last_rate(
        self, n: np.ndarray, terms: Terms, end: np.ndarray, holds: Callable[..., Number]
    ) -> np.ndarray:
        return _last(lambda rate: holds(self._shape(n, terms, rate)), end)

    def special_cases(self) -> tuple[Family, ...]:
        return EQUAL, PROPORTIONAL

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        import pyomo.environ as pyo

        block, n, lead = model.shape, model.n, model.lead
        block.growth = growth = pyo.Var(bounds=(1, terms.growth))
        block.decay = decay = pyo.Var(bounds=(0, 1))  # λ^−(n−1), the first size over the last
        add = block.rules.add
        add(decay == pyo.exp(-(n - 1) * pyo.log(growth)))
        add(lead == decay * model.largest_share)
        add(model.largest_share * growth == lead + growth - 1)
        add(model.concentration * (growth + 1) == 2 * lead + growth - 1)
        # At λ = 1 the equations above hold for any a. These four are true for every λ and pin it there.
        add(model.concentration * n >= 1)
        add(lead * n <= 1)
        add(model.largest_share * n >= 1)
        add((lead + model.largest_share) * n >= 2)
        if model.lotship.start.n >= 32:
            self._tighten(model)

    @staticmethod
    def _tighten(model: Any) -> None:
        """The same facts in quantities that stay near 1, without which SCIP crawls when n is large.

        With t = ln λ and ψ(x) = (x/2)·coth(x/2): n·c = ψ(nt)/ψ(t), and likewise for the largest share.
        """
        import pyomo.environ as pyo

        block, scaled, add = model.shape, model.scaled, model.shape.rules.add
        block.rate = rate = pyo.Var(["one", "all"], within=pyo.NonNegativeReals)
        block.psi = psi = pyo.Var(["one", "all"], bounds=(1, None))
        add(block.growth == pyo.exp(rate["one"]))
        add(rate["all"] == model.n * rate["one"])
        add(block.decay == pyo.exp(rate["one"] - rate["all"]))
        for key, x in rate.items():
            add(psi[key] - x / 2 == (psi[key] + x / 2) * pyo.exp(-x))
            add(psi[key] <= 1 + x**2 / 12)
            add(psi[key] ** 2 >= 1 + x**2 / 6)
        add(scaled["weighted"] * scaled["trips"] * psi["one"] == psi["all"])
        add(
            scaled["largest"] * scaled["trips"] * (psi["one"] + rate["one"] / 2)
            == psi["all"] + rate["all"] / 2
        )

    def read(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        return min(max(model.shape.growth.value, 1.0), terms.growth), n - 1.0


def _slope(n: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """−(dc/da)/2 at λ = e^rate. It rises with λ."""
    one, all_ = np.expm1(rate), np.expm1(n * rate)
    tail, wide = n / all_, all_ + 2
    mean = n - 1 + tail - 1 / one  # the mean position of a unit in the lot
    return (wide * (one + 1) / (one * (one + 2)) - tail - n) / ((one + 2) * mean)


def _about_rate(n: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """The inverse of `_slope`: exact for a tiny λ − 1, and beyond that a fitted curve that rises."""
    rate = np.log1p(6 * slope) / (n + 1)
    bend, height = rate * (n + 7) / 6, 0.285 + 2.3 / (n - 1.9)
    return rate * (1 + bend / np.sqrt(1 + (bend / height) ** 2))


def _balanced_rate(n: np.ndarray, fastest: np.ndarray, balance: np.ndarray) -> np.ndarray:
    """The ln λ, at most `fastest`, at which `_slope` equals `balance`.

    It uses the secant method, on a scale that `_about_rate` makes nearly straight.
    """
    target = _about_rate(n, balance)
    rate = np.minimum(target, fastest)
    # For a tiny λ − 1 that first guess is exact to rounding, and `_slope` is not.
    rows = np.flatnonzero(rate * n > 1e-4)
    n, target, most = n[rows], target[rows], np.minimum(fastest[rows], 300 / n[rows])
    old, at_old, new = np.zeros(len(rows)), -target, np.minimum(rate[rows], most)
    while len(rows):
        at_new, moved = _about_rate(n, _slope(n, new)) - target, new - old
        step = np.where(at_new == at_old, 0.0, at_new * moved / (at_new - at_old))
        old, at_old, new = new, at_new, np.minimum(np.maximum(new - step, new / 4), most)
        going = np.abs((new - old) * moved) > 1e-5 * new * new  # the error goes as the last two steps
        if np.count_nonzero(going) < 0.7 * len(rows):  # setting a few aside costs more than it saves
            rate[rows], keep = new, np.flatnonzero(going)
            rows, n, target, most = rows[keep], n[keep], target[keep], most[keep]
            old, at_old, new = old[keep], at_old[keep], new[keep]
    return rate


def _last(holds: Callable[[np.ndarray], np.ndarray], high: np.ndarray) -> np.ndarray:
    """The largest value in 0..high at which a condition still holds, by bisection."""
    low = np.where(holds(high), high, 0.0)
    high = np.where(holds(np.zeros(len(high))), high, low)
    for _ in range(52 if (low < high).any() else 0):
        middle = (low + high) / 2
        fine = holds(middle)
        low, high = np.where(fine, middle, low), np.where(fine, high, middle)
    return low


def _minimise(
    cost: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ends: np.ndarray,
    curvature: np.ndarray,
    has_one_valley: np.ndarray,
    ceiling: np.ndarray,
) -> np.ndarray:
    """Each row's cheapest position between its `ends`, by halving every cell that could still hold it.

    The curvature bounds how far the cost can dip inside a cell. With one valley, only the cells
    beside the best point can hold it.
    """
    count = ends.shape[1]
    rows, values = np.arange(count), cost(np.arange(count), ends)
    best, where = values.min(axis=0), ends[values.argmin(axis=0), rows]
    rows, left, right = np.tile(rows, len(ends) - 1), ends[:-1].ravel(), ends[1:].ravel()
    cells = np.stack([left, right, values[:-1].ravel(), values[1:].ravel()])
    while True:
        lowest, highest, so_far = np.minimum(cells[2], cells[3]), np.maximum(cells[2], cells[3]), best[rows]
        highest = np.where(highest < np.inf, highest, lowest)
        bend = curvature[rows] * highest * (cells[1] - cells[0]) ** 2 / 2
        floor = lowest - np.maximum(bend - (highest - lowest), 0) ** 2 / (4 * bend)
        is_open = np.where(
            has_one_valley[rows],
            (lowest <= so_far) & (floor < so_far * (1 - 1e-14)),
            floor < so_far * (1 - 1e-11),
        )
        is_open &= floor <= ceiling[rows]
        if not len(kept := np.flatnonzero(is_open)):
            return where
        rows, cells = rows[kept], cells.take(kept, axis=1)
        middle = (cells[0] + cells[1]) / 2
        value = cost(rows, middle)
        np.minimum.at(best, rows, value)
        found = np.flatnonzero(value <= best[rows])
        where[rows[found]] = middle[found]
        is_flat = has_one_valley[rows] & (np.abs(cells[2:] - value).max(axis=0) <= 1e-14 * value)
        value[is_flat] = cells[2, is_flat] = cells[3, is_flat] = np.inf
        rows, cells, half = np.concatenate([rows, rows]), np.hstack([cells, cells]), len(rows)
        cells[1, :half], cells[3, :half], cells[0, half:], cells[2, half:] = middle, value, middle, value
