"""The three policies of Zhou, Zhang and Lin (2017). In each, n alone fixes the shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..cost import Shape, Terms
from ..rates import Number
from .family import Family, log_growth


class Equal(Family):
    """q, q, …, q (Lu 1995)."""

    name = "equal"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        share = 1 / n
        return Shape(share, share, share, share, 1.0, 0.0)

    def free_n(self, terms: Terms) -> Number:
        """K·H = (A + nF)·(h0 + h1/n) stops falling once n(n+1) ≥ A·h1 / (F·h0)."""
        constant, per_lead, per_concentration = terms.holding_parts()
        target = (
            terms.lot_cost * np.maximum(per_lead + per_concentration, 0) / (terms.shipment_cost * constant)
        )
        return np.maximum(np.ceil(np.sqrt(0.25 + target) - (0.5 + 1e-10)), 1)

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        return np.minimum(terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)), 0.0

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        add, lead = model.shape.rules.add, model.lead
        add(lead * model.n == 1)
        add(model.concentration == lead)
        add(model.largest_share == lead)


class FixedRatio(Family):
    """q, rq, …, rq (Goyal and Nebebe 2000)."""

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
        """With z = 1/a the slope of K·H has the sign of z³ − b·z + c.

        That has at most two positive roots, so the cost may rise, fall and rise again:
        the best n is 1 or lies next to the larger root.
        """
        constant, per_lead, per_concentration = terms.holding_parts()
        growth = terms.growth
        fixed = terms.lot_cost * growth / terms.shipment_cost + (growth - 1)
        bend = per_concentration * (growth - 1) / constant
        b = fixed * (per_lead + per_concentration * growth) / constant - bend
        c = 2 * fixed * bend
        no_root = (c >= 0) & (27 * c * c >= 4 * b * b * b)
        b, c = np.where(no_root, 1.0, b)[()], np.where(no_root, 0.0, c)[()]
        above = np.sqrt(np.maximum(b, 0)) + np.cbrt(np.maximum(-c, 0))
        root = _newton(lambda z: (z * (z * z - b) + c) / (3 * z * z - b), above, growth)

        def holding(n: Number) -> Number:
            lead = 1 / (1 + (n - 1) * growth)
            return constant + per_lead * lead + per_concentration * self._concentration(lead, growth)

        n, product = _better_neighbour((root - 1) / growth + 1, terms, holding)
        return np.where(terms.fixed_cost(1) * terms.holding(1.0, 1.0) <= product * _TIE, 1.0, n)[()]

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        add, lead, largest, growth = model.shape.rules.add, model.lead, model.largest_share, terms.growth
        add(lead * (1 + (model.n - 1) * growth) == 1)
        add(model.concentration == growth * lead - (growth - 1) * lead**2)
        add(lead + (model.n - 1) * largest == 1)
        add(largest >= lead)  # settles n = 1


class Proportional(Family):
    """q, rq, r²q, … (Goyal 1995)."""

    name = "proportional"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        return geometric_shape(n, terms.growth, log_growth(terms.growth))

    @staticmethod
    def _holding_line(terms: Terms) -> tuple[Number, Number]:
        """H as a line in a, since c = (2a + r − 1) / (r + 1)."""
        constant, per_lead, per_concentration = terms.holding_parts()
        part = per_concentration / (terms.growth + 1)
        return constant + part * (terms.growth - 1), per_lead + 2 * part

    def free_n(self, terms: Terms) -> Number:
        """K·H is convex in n. With x = n·ln r it is least where sinh x − x + k·(cosh x − 1) = A·ln r / F."""
        constant, slope = self._holding_line(terms)
        rate = log_growth(terms.growth)
        rise, falls = np.expm1(rate), slope > 0
        k = np.where(falls, np.maximum(2 * constant / (slope * rise) - 1, 0), 0.0)[()]
        target = np.maximum(terms.lot_cost / terms.shipment_cost, 1e-3) * rate
        above = np.fmin(np.log(2 * (target + np.cbrt(6 * target)) + 1), np.sqrt(2 * target / k))

        def step(x: Number) -> Number:
            grown = np.expm1(x)
            cosh_less_one = grown * grown / (2 * grown + 2)
            sinh = grown - cosh_less_one
            return (sinh - x + k * cosh_less_one - target) / (cosh_less_one + k * sinh)

        root = _newton(step, np.maximum(above, rate), rate)
        n, _ = _better_neighbour(root / rate, terms, lambda n: constant + slope * rise / np.expm1(n * rate))
        # Next to growth 1, sinh x − x is lost to rounding: the search takes over.
        return np.where(falls, np.where(rate > 1e-5, n, np.nan), 1.0)[()]

    def lower_bounds(self, terms: Terms) -> tuple[Number, Number]:
        constant, slope = self._holding_line(terms)
        return constant + np.minimum(slope, 0), 1 - 1 / terms.growth

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        import pyomo.environ as pyo

        block, lead, growth = model.shape, model.lead, terms.growth
        block.decay = pyo.Var(bounds=(0, 1 / growth))  # r^−n, because r^n overflows
        block.rules.add(block.decay == pyo.exp(-float(np.log(growth)) * model.n))
        block.rules.add(lead * (1 - block.decay) / (growth - 1) == block.decay)
        block.rules.add(model.concentration * (growth + 1) == 2 * lead + growth - 1)
        block.rules.add(model.largest_share * growth == lead + growth - 1)


def geometric_shape(n: Number, growth: Number, rate: Number) -> Shape:
    """n shipments that each grow by `growth`, whose logarithm is `rate`."""
    largest = np.expm1(-rate) / np.expm1(-n * rate)
    lead = largest * np.exp((1 - n) * rate)
    return Shape(lead, (2 * lead + (growth - 1)) / (growth + 1), lead, largest, growth, n - 1)


_TIE = 1 + 1e-15
"""Of two counts whose costs differ only by rounding, the smaller is taken."""


def _newton(step: Callable[[Number], Number], above: Number, unit: Number) -> Number:
    """The largest root of a convex function, from above, to within a thousandth of `unit`."""
    root, close = above, unit * 1e-3
    while True:
        change = step(root)
        root = root - change
        if not ((change > close) & (change > root * 1e-12)).any():
            return root


def _better_neighbour(
    count: Number, terms: Terms, holding: Callable[[Number], Number]
) -> tuple[Number, Number]:
    """The cheaper of the two whole numbers around `count`, and its K·H."""
    low = np.maximum(np.floor(count), 1)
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
        n, rows = np.full(len(is_proportional), np.nan), np.flatnonzero(is_proportional)
        n[rows] = PROPORTIONAL.free_n(terms.take(rows))
        return n

    def free_shape(self, n: Number, terms: Terms) -> Shape:
        return PROPORTIONAL.best_shape(n, terms)

    @staticmethod
    def balance(terms: Terms) -> Number:
        """The value of −(dc/da)/2 at which H is least. Infinite when growth always pays."""
        _, per_lead, per_concentration = terms.holding_parts()
        return np.where(per_concentration > 0, per_lead / (2 * per_concentration), np.inf)
