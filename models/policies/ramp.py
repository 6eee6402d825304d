"""Policies whose shipments grow by r and then level off.

The tail's size is r^steps times the first. `geometric_then_equal` takes whole steps; `optimal` takes
any, so its tail lies between the last growing shipment and r times it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bounds import longest_ramp
from ..cost import Shape, Terms
from ..rates import Number
from .family import Choice, Family, log_growth
from .paper import EQUAL, FIXED_RATIO, PROPORTIONAL, Adjustable

Head = tuple[Number, Number, Number]


def _head(head: Number, rate: Number) -> Head:
    """The first size, the sum and the sum of squares of `head` growing sizes of which the last is 1."""
    fall, whole_fall = np.expm1(-rate), np.expm1(-head * rate)
    total = whole_fall / fall
    return np.exp((1 - head) * rate), total, total * (whole_fall + 2) / (fall + 2)


def _with_tail(head: Head, tail: Number, size: Number, growth: Number, steps: Number) -> Shape:
    first, total, squares = head
    share = 1 / (total + tail * size)
    lead = first * share
    return Shape(lead, (squares + tail * size * size) * share * share, lead, size * share, growth, steps)


def ramp_shape(n: Number, growth: Number, steps: Number) -> Shape:
    rate, whole = log_growth(growth), np.floor(steps)
    return _with_tail(_head(whole + 1, rate), n - whole - 1, np.exp((steps - whole) * rate), growth, steps)


class GeometricThenEqual(Adjustable):
    """q, rq, …, then the last size repeated (Goyal and Szendrovits 1986)."""

    name = "geometric_then_equal"
    choice: Choice = "integer"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        whole, growth = self._last_step_that_pays(n, terms), terms.growth
        head = _head(whole + 1, log_growth(growth))
        short, long = (_with_tail(head, n - whole - 1, size, growth, whole) for size in (1.0, growth))
        _, per_lead, per_concentration = terms.holding_parts()
        grows = per_lead * (long.lead - short.lead) < per_concentration * (
            short.concentration - long.concentration
        )
        return _with_tail(head, n - whole - 1, np.where(grows, growth, 1.0), growth, whole + grows)

    def _last_step_that_pays(self, n: np.ndarray, terms: Terms) -> np.ndarray:
        """The most whole steps j at which H is still falling.

        With R = r^j, that is while (R − 1)·(R − 1/r) ≤ target · (the lot, in first shipments). The lot lies
        between (n − j)·R and n·R, which brackets j closely; bisection does the rest, as c is convex in a.
        """
        n, growth, balance = np.broadcast_arrays(n, terms.growth, self.balance(terms))
        rate, target = log_growth(growth), balance * (growth - 1 / growth)
        high = np.fmin(np.floor(np.log(2 + target * n) / rate), n - 1)
        low = np.fmin(np.floor(np.log1p(target * (n - high)) / rate), high)
        rows = np.flatnonzero(low < high)
        while len(rows):
            steps, rise = np.ceil((low[rows] + high[rows]) / 2), np.expm1(rate[rows])
            grown = np.expm1(steps * rate[rows])
            lot = grown / rise + (n[rows] - steps) * (grown + 1)
            pays = grown * (grown + rise / (1 + rise)) <= target[rows] * lot
            low[rows[pays]], high[rows[~pays]] = steps[pays], steps[~pays] - 1
            rows = rows[low[rows] < high[rows]]
        return low

    def shape_within_limits(self, n: np.ndarray, terms: Terms, ceiling: np.ndarray, free: Shape) -> Shape:
        most = np.floor(
            np.minimum(longest_ramp(terms, ceiling, n) / log_growth(terms.growth) + 1e-9, free.steps)
        )
        best_steps, best_cost = np.zeros(len(n)), np.full(len(n), np.inf)
        start = 0
        while len(rows := np.flatnonzero(most >= start)):
            width = int(min(max(8192 // len(rows), 1), most[rows].max() - start + 1))
            some, counts = terms.take(rows[:, None]), n[rows, None]
            whole = np.minimum(start + np.arange(width), counts - 1)
            rate = log_growth(some.growth)
            head, tail = _head(whole + 1, rate), counts - whole - 1
            for size in self._candidates(counts, some, head, tail):
                size = np.where(tail > 0, np.minimum(np.fmax(size, 1), some.growth), 1)
                cost = some.best_lot_for(counts, _with_tail(head, tail, size, some.growth, whole)).cost
                pick = np.arange(len(rows)), cost.argmin(axis=1)
                better = cost[pick] < best_cost[rows]
                steps = whole[pick] + np.minimum(np.log(size[pick]) / np.ravel(rate), 1)
                best_cost[rows[better]], best_steps[rows[better]] = cost[pick][better], steps[better]
            start += width
        return ramp_shape(n, terms.growth, best_steps)

    def _candidates(self, n: Number, terms: Terms, head: Head, tail: Number) -> Iterator[Number]:
        """The sizes of the tail, with the head's last as 1, that can be best under limits."""
        yield 1.0

    def special_cases(self) -> tuple[Family, ...]:
        return EQUAL, FIXED_RATIO, PROPORTIONAL

    def shapes(self, n: int, terms: Terms) -> Shape:
        return ramp_shape(float(n), terms.growth, np.arange(n if terms.growth > 1 else 1, dtype=float))

    def head_length(self, steps: float) -> int | None:
        return int(steps) + 1

    def formulate(self, model: Any, terms: Terms, most: int) -> None:
        import pyomo.environ as pyo

        block, lead, size, growth = model.shape, model.lead, model.largest_share, terms.growth
        block.head = pyo.Var(within=pyo.PositiveIntegers)
        block.tail = pyo.Var(within=pyo.NonNegativeIntegers)
        block.last = last = pyo.Var(bounds=(0, 1))  # the share of the head's last shipment
        block.decay = pyo.Var(bounds=(0, 1))
        block.rest = pyo.Var(bounds=(0, 1))  # the share of the whole tail
        add = block.rules.add
        add(model.n == block.head + block.tail)
        add(block.decay == pyo.exp(-float(np.log(growth)) * (block.head - 1)))
        add(lead == last * block.decay)
        add(block.rest == block.tail * size)
        add((growth * last - lead) / (growth - 1) + block.rest == 1)
        add(model.concentration == (growth**2 * last**2 - lead**2) / (growth**2 - 1) + block.rest * size)
        self._tie_tail(block, size, growth)

    def _tie_tail(self, block: Any, size: Any, growth: float) -> None:
        block.rules.add(size == block.last)

    def read(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        return terms.growth, min(round(model.shape.head.value), n) - 1.0


class Optimal(GeometricThenEqual):
    """q, rq, …, then one size between the last and r times it (Hill 1999)."""

    name = "optimal"
    choice = "real"
    mixes = True

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        whole, rate = self._last_step_that_pays(n, terms), log_growth(terms.growth)
        head, tail = _head(whole + 1, rate), n - whole - 1
        steps = self._steps(n, whole, self._free_tail(tail, head, terms), rate)
        return _with_tail(head, tail, np.exp((steps - whole) * rate), terms.growth, steps)

    def _free_tail(self, tail: Number, head: Head, terms: Terms) -> Number:
        """The tail's size, with the head's last as 1, at which H is least."""
        first, total, squares = head
        pull = self.balance(terms) * first
        return np.where(total > tail * pull, (squares + pull * total) / (total - tail * pull), np.inf)

    @staticmethod
    def _steps(n: Number, whole: Number, size: Number, rate: Number) -> Number:
        return np.minimum(whole + np.minimum(np.log(np.fmax(size, 1)) / rate, 1), n - 1)

    def _candidates(self, n: Number, terms: Terms, head: Head, tail: Number) -> Iterator[Number]:
        """The limits cut a polygon from the plane of the two sizes: try its inside, edges and corners."""
        first, total, squares = head
        constant, per_lead, per_concentration = terms.holding_parts()
        twice_fixed = 2 * terms.fixed_cost(n) * terms.throughput
        least, most = terms.min_size / first, terms.max_size  # bound the head's last size and the tail's
        has_least, has_most = np.any(terms.min_size), np.any(most < np.inf)
        lots = [lot for lot in (terms.max_lot, terms.min_lot) if np.any((lot > 0) & (lot < np.inf))]
        yield 1.0
        yield self._free_tail(tail, head, terms)
        if has_least and has_most:
            yield most / least
        # Along an edge the cost is A/W + B + C·W, least at W = sqrt(A/C).
        if has_least:
            over = twice_fixed + per_concentration * least**2 * (squares + total**2 / tail)
            for lot in (np.sqrt(over / (constant + per_concentration / tail)), *lots):
                yield (lot / least - total) / tail
        if has_most:
            over = twice_fixed + per_concentration * most**2 * tail * (1 + tail * squares / total**2)
            rise = constant + per_lead * first / total + per_concentration * squares / total**2
            for lot in (np.sqrt(over / rise), *lots):
                yield most * total / (lot - tail * most)

    def _tie_tail(self, block: Any, size: Any, growth: float) -> None:
        block.rules.add(size >= block.last)
        block.rules.add(size <= growth * block.last)
        block.rules.add(size <= block.last + block.tail)  # with no tail, the head's last is the largest

    def read(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        growth, whole = super().read(model, terms, n)
        size = model.largest_share.value / model.shape.last.value
        steps = float(self._steps(n, whole, size, log_growth(growth)))
        return growth, float(round(steps)) if abs(steps - round(steps)) < 1e-7 else steps
