"""The three policies of Zhou, Zhang and Lin (2017). In each, n alone fixes the shape.

With no limits the best lot costs sqrt(2·d·K·H), so each `free_n` minimises the product K·H over n.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..cost import Shape, Terms
from ..rates import Number
from .family import Family, log_growth, quotient_rule


class Equal(Family):
    """Ships equal sizes: q, q, …, q (Lu 1995)."""

    name = "equal"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        share = 1 / n
        return Shape(share, share, share, share, 1.0, 0.0)

    def free_n(self, terms: Terms) -> Number:
        """Here H = h0 + h1/n, so K·H = (A + nF)·(h0 + h1/n) stops falling once n(n+1) ≥ A·h1 / (F·h0)."""
        constant, per_lead, per_concentration = terms.holding_parts()
        slope = np.maximum(per_lead + per_concentration, 0)
        target = terms.lot_cost * slope / (terms.shipment_cost * constant)
        return np.maximum(np.ceil(np.sqrt(0.25 + target) - (0.5 + 1e-10)), 1)

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        return np.minimum(terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)), 0.0

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines a·n = 1, c = a and largest_share = a."""
        define = model.shape.rules.define
        define("lead", model.lead * model.n == 1)
        define("concentration", model.concentration == model.lead)
        define("largest_share", model.largest_share == model.lead)


class FixedRatio(Family):
    """Ships one small size and then equal ones: q, rq, …, rq (Goyal and Nebebe 2000)."""

    name = "fixed_ratio"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        growth, steps = terms.growth, np.minimum(n - 1, 1)
        lead = 1 / (1 + (n - 1) * growth)
        largest = np.minimum(growth * lead, 1)
        return Shape(lead, self._concentration(lead, growth), lead, largest, growth, steps)

    @staticmethod
    def _concentration(lead: Number, growth: Number) -> Number:
        return lead * (lead + growth * (1 - lead))

    def free_n(self, terms: Terms) -> Number:
        """With z = 1/a, the slope of K·H has the sign of a cubic z³ − linear·z + offset.

        That has at most two positive roots, so the cost may rise, fall and rise again. The best n is
        therefore 1 or lies next to the larger root.
        """
        constant, per_lead, per_concentration = terms.holding_parts()
        growth = terms.growth
        fixed = terms.lot_cost * growth / terms.shipment_cost + (growth - 1)
        quadratic = per_concentration * (growth - 1) / constant
        linear = fixed * (per_lead + per_concentration * growth) / constant - quadratic
        offset = 2 * fixed * quadratic
        has_no_root = (offset >= 0) & (27 * offset * offset >= 4 * linear * linear * linear)
        linear, offset = np.where(has_no_root, 1.0, linear)[()], np.where(has_no_root, 0.0, offset)[()]
        above = np.sqrt(np.maximum(linear, 0)) + np.cbrt(np.maximum(-offset, 0))
        root = _newton(lambda z: (z * (z * z - linear) + offset) / (3 * z * z - linear), above, growth)

        def holding(n: Number) -> Number:
            lead = 1 / (1 + (n - 1) * growth)
            return constant + per_lead * lead + per_concentration * self._concentration(lead, growth)

        n, product = _better_neighbour((root - 1) / growth + 1, terms, holding)
        return np.where(terms.fixed_cost(1) * terms.holding(1.0, 1.0) <= product * _TIE, 1.0, n)[()]

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines a·(1 + (n − 1)·r) = 1, c = r·a − (r − 1)·a² and a + (n − 1)·largest_share = 1.

        The last of these says nothing at n = 1, so largest_share ≥ a is added.
        """
        define = model.shape.rules.define
        lead, growth = model.lead, terms.growth
        define("lead", lead * (1 + (model.n - 1) * growth) == 1)
        define("concentration", model.concentration == growth * lead - (growth - 1) * lead**2)
        define("largest_share", lead + (model.n - 1) * model.largest_share == 1)
        define("largest_at_least_first", model.largest_share >= lead)


class Proportional(Family):
    """Ships sizes that all grow by r: q, rq, r²q, … (Goyal 1995)."""

    name = "proportional"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        return geometric_shape(n, terms.growth, log_growth(terms.growth))

    @staticmethod
    def _holding_line(terms: Terms) -> tuple[Number, Number]:
        """Returns the constant and the slope of H as a line in a, since c = (2a + r − 1) / (r + 1)."""
        constant, per_lead, per_concentration = terms.holding_parts()
        part = per_concentration / (terms.growth + 1)
        return constant + part * (terms.growth - 1), per_lead + 2 * part

    def free_n(self, terms: Terms) -> Number:
        """K·H is convex in n. With x = n·ln r it is least where sinh x − x + k·(cosh x − 1) = A·ln r / F."""
        constant, slope = self._holding_line(terms)
        rate = log_growth(terms.growth)
        rise = np.expm1(rate)
        k = np.where(slope > 0, np.maximum(2 * constant / (slope * rise) - 1, 0), 0.0)[()]
        target = np.maximum(terms.lot_cost / terms.shipment_cost, 1e-3) * rate
        above = np.fmin(np.log(2 * (target + np.cbrt(6 * target)) + 1), np.sqrt(2 * target / k))

        def step(x: Number) -> Number:
            grown = np.expm1(x)
            cosh_less_one = grown * grown / (2 * grown + 2)
            sinh = grown - cosh_less_one
            return (sinh - x + k * cosh_less_one - target) / (cosh_less_one + k * sinh)

        root = _newton(step, np.maximum(above, rate), rate)
        n, _ = _better_neighbour(root / rate, terms, lambda n: constant + slope * rise / np.expm1(n * rate))
        # Next to growth 1, sinh x − x is lost to rounding, so NaN leaves n to the enumeration.
        return np.where(slope > 0, np.where(rate > 1e-5, n, np.nan), 1.0)[()]

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        constant, slope = self._holding_line(terms)
        return constant + np.minimum(slope, 0), 1 - 1 / terms.growth

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines the variable decay = r^−n, which stands in for r^n because that overflows, and the rules:

        lead            a·(1 − decay) / (r − 1) = decay
        concentration   c·(r + 1) = 2a + r − 1
        largest_share   largest_share·r = a + r − 1
        """
        import pyomo.environ as pyo

        define = model.shape.rules.define
        lead, growth = model.lead, terms.growth
        model.shape.decay = decay = pyo.Var(bounds=(0, 1 / growth if isinstance(growth, float) else 1))
        define("decay", decay == pyo.exp(-pyo.log(growth) * model.n))
        define("lead", quotient_rule(lead * (1 - decay), growth - 1, decay))
        define("concentration", model.concentration * (growth + 1) == 2 * lead + growth - 1)
        define("largest_share", model.largest_share * growth == lead + growth - 1)


def geometric_shape(n: Number, growth: Number, rate: Number) -> Shape:
    """Returns the shape of n shipments that each grow by `growth`, whose logarithm is `rate`."""
    largest = np.expm1(-rate) / np.expm1(-n * rate)
    lead = largest * np.exp((1 - n) * rate)
    return Shape(lead, (2 * lead + (growth - 1)) / (growth + 1), lead, largest, growth, n - 1)


_TIE = 1 + 1e-15
"""Of two counts whose costs differ only by rounding, the smaller is taken."""


def _newton(step: Callable[[Number], Number], above: Number, unit: Number) -> Number:
    """Finds the largest root of a convex function by Newton's method, to a thousandth of `unit`.

    `step` gives the function divided by its derivative, and `above` is a point above the root.
    """
    root, tolerance = above, unit * 1e-3
    while True:
        change = step(root)
        root = root - change
        if not ((change > tolerance) & (change > root * 1e-12)).any():
            return root


def _better_neighbour(n: Number, terms: Terms, holding: Callable[[Number], Number]) -> tuple[Number, Number]:
    """Returns the cheaper of the two whole numbers around a real n, and its K·H. `holding` gives H by n."""
    low = np.maximum(np.floor(n), 1)
    at_low, at_high = terms.fixed_cost(low) * holding(low), terms.fixed_cost(low + 1) * holding(low + 1)
    return low + (at_high * _TIE < at_low), np.minimum(at_low, at_high)


EQUAL, FIXED_RATIO, PROPORTIONAL = Equal(), FixedRatio(), Proportional()


class Adjustable(Family):
    """A policy that chooses its shape between `equal` and `proportional`."""

    def free_n(self, terms: Terms) -> Number:
        """When hb' ≤ hv', faster growth lowers H through both a and c: the plan is `proportional`."""
        is_proportional = np.broadcast_to(terms.buyer_holding <= terms.vendor_holding, np.shape(terms.ratio))
        if not is_proportional.ndim:
            return PROPORTIONAL.free_n(terms) if is_proportional else np.float64(np.nan)
        n = np.full(len(is_proportional), np.nan)
        rows = np.flatnonzero(is_proportional)
        n[rows] = PROPORTIONAL.free_n(terms.take(rows))
        return n

    def free_shape(self, n: Number, terms: Terms) -> Shape:
        return PROPORTIONAL.best_shape(n, terms)

    @staticmethod
    def best_tradeoff(terms: Terms) -> Number:
        """Returns the value of −(dc/da)/2 at which H is least. It is infinite when growth always pays.

        Faster growth lowers the lead a and raises the concentration c, and H charges for both.
        """
        _, per_lead, per_concentration = terms.holding_parts()
        return np.where(per_concentration > 0, per_lead / (2 * per_concentration), np.inf)
