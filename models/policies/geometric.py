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

    def shape_within_limits(self, n: np.ndarray, terms: Terms, ceiling: np.ndarray) -> Shape:
        """Search ln λ in the stretches on which the cost is smooth."""
        terms, span = self.spread(n, terms), np.maximum(n - 1, 1)
        ramp = np.minimum(longest_ramp(terms, ceiling, n), np.log(terms.max_size / terms.min_size))
        end = np.minimum(log_growth(terms.growth), np.maximum(ramp, 0) / span) * (n > 1)
        bends = []
        for lot, is_most in ((terms.max_lot, True), (terms.min_lot, False)):
            if ((lot > 0) & (lot < np.inf)).any():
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

        # With hb' < hv' there may be several valleys, but the cost's second derivative in (n−1)·ln λ
        # is at most 6 times the sum of its terms' sizes, which `excess` bounds.
        excess = (terms.vendor_holding - terms.buyer_holding) / terms.holding(1.0, 1.0)
        curvature = np.where(excess > 0, 6 * (1 + 2 * excess), 0)

        def cost(rows: np.ndarray, position: np.ndarray) -> np.ndarray:
            some = terms.take(rows)
            return some.price(n[rows], self._shape(n[rows], some, position / span[rows]))[1]

        return self._shape(n, terms, _minimise(cost, ends * span, curvature, ceiling) / span)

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
    mean = n - 1 + n / all_ - 1 / one  # the mean position of a unit in the lot
    shift = (one + 1) / (one * (one + 2)) - n / all_ * (all_ + 1) / (all_ + 2)
    return (all_ + 2) / (one + 2) * shift / mean


def _balanced_rate(n: np.ndarray, fastest: np.ndarray, balance: np.ndarray) -> np.ndarray:
    """The ln λ, at most `fastest`, at which `_slope` equals `balance`.

    It uses false position (Anderson and Björck) on ln(1 + 6·slope), which is close to (n+1)·ln λ.
    """
    target = np.log1p(6 * balance)
    rate = np.minimum(target / (n + 1), fastest)
    # For a tiny λ − 1 that first guess is exact to rounding, and `_slope` is not.
    rows = np.flatnonzero(rate * n > 1e-4)
    n, target = n[rows], target[rows]
    new = np.minimum(fastest[rows], 300 / n)
    old, at_old, at_new = np.zeros(len(rows)), -target, np.log1p(6 * _slope(n, new)) - target
    rate[rows] = new
    going = at_new > 0
    while going.any():
        if not going.all():
            keep = np.flatnonzero(going)
            rows, n, target = rows[keep], n[keep], target[keep]
            old, new, at_old, at_new = old[keep], new[keep], at_old[keep], at_new[keep]
        guess = new - at_new * (new - old) / (at_new - at_old)
        at_guess = np.log1p(6 * _slope(n, guess)) - target
        crossed, shrink = at_guess * at_new < 0, 1 - at_guess / at_new
        old = np.where(crossed, new, old)
        at_old = np.where(crossed, at_new, at_old * np.where(shrink > 0, shrink, 0.5))
        new, at_new = guess, at_guess
        rate[rows] = new
        going = (np.abs(at_new) > 1e-6 * target) & (np.abs(new - old) > 1e-9 * new)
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
    ceiling: np.ndarray,
) -> np.ndarray:
    """Each row's cheapest position between its `ends`, by quartering every cell that could still hold it.

    A row with `curvature` 0 has one valley, so only the cells beside its best point can.
    """
    count = ends.shape[1]
    best, where = np.full(count, np.inf), np.zeros(count)
    rows, left, right = np.tile(np.arange(count), len(ends) - 1), ends[:-1].ravel(), ends[1:].ravel()
    while len(rows):
        points = np.linspace(left, right, 5, axis=1)
        values = cost(rows[:, None], points)
        lowest = values.min(axis=1)
        np.minimum.at(best, rows, lowest)
        found = np.flatnonzero(lowest <= best[rows])
        where[rows[found]] = points[found, values[found].argmin(axis=1)]

        width, bent = (right - left) / 4, curvature[rows]
        dip = np.minimum(bent * width**2 * np.exp(2 * np.minimum(width, 10)) / 8, 1)
        bar = np.where(bent > 0, np.minimum(best[rows], ceiling[rows]), best[rows])
        unsettled = np.where(
            bent > 0, dip > 1e-11, (width > 1e-7) & (values.max(axis=1) > lowest * (1 + 1e-14))
        )
        floor = np.minimum(values[:, :-1], values[:, 1:]) * (1 - dip[:, None])
        cell, part = np.nonzero((floor <= bar[:, None]) & (floor < np.inf) & unsettled[:, None])
        rows, left, right = rows[cell], points[cell, part], points[cell, part + 1]
    return where
