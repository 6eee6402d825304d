"""Policies whose shipments grow by r and then level off.

The growing shipments are the head, and the equal ones after them are the tail. The tail's size is r^steps
times the first shipment's. `geometric_then_equal` takes whole steps; `optimal` takes any, so its tail's size
lies between the head's last size and r times that. Sizes in this module are multiples of the head's last.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bounds import longest_ramp
from ..cost import Shape, Terms
from ..rates import Number
from .family import Family, ShapeChoice, log_growth, quotient_rule
from .paper import EQUAL, FIXED_RATIO, PROPORTIONAL, Adjustable

Head = tuple[Number, Number, Number]


def _head(length: Number, rate: Number) -> Head:
    """Returns the first size, the sum and the sum of squares of a head that grows by e^rate to size 1."""
    fall, total_fall = np.expm1(-rate), np.expm1(-length * rate)
    total = total_fall / fall
    return np.exp((1 - length) * rate), total, total * (total_fall + 2) / (fall + 2)


def _with_tail(head: Head, tail: Number, size: Number, growth: Number, steps: Number) -> Shape:
    """Returns the shape of a head that is followed by `tail` shipments of one `size`."""
    first, total, squares = head
    share = 1 / (total + tail * size)
    lead = first * share
    return Shape(lead, (squares + tail * size * size) * share * share, lead, size * share, growth, steps)


def ramp_shape(n: Number, growth: Number, steps: Number) -> Shape:
    """Returns the shape of n shipments that grow by `growth` for `steps` steps, which need not be whole."""
    rate, whole_steps = log_growth(growth), np.floor(steps)
    size = np.exp((steps - whole_steps) * rate)
    return _with_tail(_head(whole_steps + 1, rate), n - whole_steps - 1, size, growth, steps)


class GeometricThenEqual(Adjustable):
    """Ships q, rq, …, and then the last of these sizes again and again (Goyal and Szendrovits 1986)."""

    name = "geometric_then_equal"
    choice: ShapeChoice = "integer"

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        whole_steps, growth = self._best_whole_steps(n, terms), terms.growth
        head, tail = _head(whole_steps + 1, log_growth(growth)), n - whole_steps - 1
        short, long = (_with_tail(head, tail, size, growth, whole_steps) for size in (1.0, growth))
        _, per_lead, per_concentration = terms.holding_parts()
        saving = per_concentration * (short.concentration - long.concentration)
        grows = per_lead * (long.lead - short.lead) < saving  # whether one more step lowers H
        return _with_tail(head, tail, np.where(grows, growth, 1.0), growth, whole_steps + grows)

    def _best_whole_steps(self, n: np.ndarray, terms: Terms) -> np.ndarray:
        """Returns the highest whole number of steps j at which H is still falling.

        With R = r^j, that is while (R − 1)·(R − 1/r) ≤ target · (the lot, in first shipments). The lot lies
        between (n − j)·R and n·R, which brackets j closely; bisection does the rest, as c is convex in a.
        """
        n, growth, tradeoff = np.broadcast_arrays(n, terms.growth, self.best_tradeoff(terms))
        rate, target = log_growth(growth), tradeoff * (growth - 1 / growth)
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

    def shape_within_limits(self, n: np.ndarray, terms: Terms, upper_bound: np.ndarray, free: Shape) -> Shape:
        """Tries every length of the head, a batch of lengths at a time, with each candidate for the tail."""
        longest = longest_ramp(terms, upper_bound, n) / log_growth(terms.growth)
        max_steps = np.floor(np.minimum(longest + 1e-9, free.steps))
        best_steps, best_cost = np.zeros(len(n)), np.full(len(n), np.inf)
        start = 0
        while len(rows := np.flatnonzero(max_steps >= start)):
            width = int(min(max(8192 // len(rows), 1), max_steps[rows].max() - start + 1))
            row_terms, counts = terms.take(rows[:, None]), n[rows, None]
            whole_steps = np.minimum(start + np.arange(width), counts - 1)
            rate = log_growth(row_terms.growth)
            head, tail = _head(whole_steps + 1, rate), counts - whole_steps - 1
            for size in self._candidate_tail_sizes(counts, row_terms, head, tail):
                size = np.where(tail > 0, np.minimum(np.fmax(size, 1), row_terms.growth), 1)
                shape = _with_tail(head, tail, size, row_terms.growth, whole_steps)
                cost = row_terms.best_lot_for(counts, shape).cost
                pick = np.arange(len(rows)), cost.argmin(axis=1)
                better = cost[pick] < best_cost[rows]
                steps = whole_steps[pick] + np.minimum(np.log(size[pick]) / np.ravel(rate), 1)
                best_cost[rows[better]], best_steps[rows[better]] = cost[pick][better], steps[better]
            start += width
        return ramp_shape(n, terms.growth, best_steps)

    def _candidate_tail_sizes(self, n: Number, terms: Terms, head: Head, tail: Number) -> Iterator[Number]:
        """Yields the sizes of the tail that can be the best under the limits."""
        yield 1.0

    def special_cases(self) -> tuple[Family, ...]:
        return EQUAL, FIXED_RATIO, PROPORTIONAL

    def shapes(self, n: int, terms: Terms) -> Shape:
        return ramp_shape(float(n), terms.growth, np.arange(n if terms.growth > 1 else 1, dtype=float))

    def head_length(self, steps: float) -> int | None:
        return int(steps) + 1

    def define_shape_rules(self, model: Any, terms: Terms, max_n: int) -> None:
        """Defines the numbers of shipments in the `head` and the `tail`, and these rules:

        head_and_tail   n = head + tail
        decay           decay = r^−(head − 1)
        lead            a = last·decay, where `last` is the share of the head's last shipment
        tail_share      rest = tail·largest_share, which is the share of the whole tail
        whole_lot       (r·last − a) / (r − 1) + rest = 1
        concentration   c = (r²·last² − a²) / (r² − 1) + rest·largest_share
        """
        import pyomo.environ as pyo

        block, define = model.shape, model.shape.rules.define
        lead, largest, growth = model.lead, model.largest_share, terms.growth
        block.head = pyo.Var(within=pyo.PositiveIntegers)
        block.tail = pyo.Var(within=pyo.NonNegativeIntegers)
        block.last = pyo.Var(bounds=(0, 1))
        block.decay = pyo.Var(bounds=(0, 1))
        block.rest = pyo.Var(bounds=(0, 1))
        define("head_and_tail", model.n == block.head + block.tail)
        define("decay", block.decay == pyo.exp(-pyo.log(growth) * (block.head - 1)))
        define("lead", lead == block.last * block.decay)
        define("tail_share", block.rest == block.tail * largest)
        define("whole_lot", quotient_rule(growth * block.last - lead, growth - 1, 1 - block.rest))
        in_head = model.concentration - block.rest * largest
        if isinstance(growth, float):
            define("concentration", (growth**2 * block.last**2 - lead**2) / (growth**2 - 1) == in_head)
        else:  # the same, divided by whole_lot's quotient, which leaves nothing to cancel near r = 1
            define(
                "concentration",
                in_head == (1 - block.rest) * (block.last - (block.last - lead) / (growth + 1)),
            )
        self._define_tail_size(block, largest, growth)

    def _define_tail_size(self, block: Any, largest: Any, growth: Number) -> None:
        """Defines largest_share = last."""
        block.rules.define("tail_size", largest == block.last)

    def read_shape(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        return terms.growth, min(round(model.shape.head.value), n) - 1.0


class Optimal(GeometricThenEqual):
    """Ships q, rq, …, and then one size between the last of these and r times it (Hill 1999)."""

    name = "optimal"
    choice = "real"
    mixes_shapes = True

    def best_shape(self, n: Number, terms: Terms) -> Shape:
        whole_steps, rate = self._best_whole_steps(n, terms), log_growth(terms.growth)
        head, tail = _head(whole_steps + 1, rate), n - whole_steps - 1
        steps = self._steps(n, whole_steps, self._free_tail_size(tail, head, terms), rate)
        return _with_tail(head, tail, np.exp((steps - whole_steps) * rate), terms.growth, steps)

    def _free_tail_size(self, tail: Number, head: Head, terms: Terms) -> Number:
        """Returns the size of the tail's shipments at which H is least, ignoring the limits."""
        first, total, squares = head
        weight = self.best_tradeoff(terms) * first
        return np.where(total > tail * weight, (squares + weight * total) / (total - tail * weight), np.inf)

    @staticmethod
    def _steps(n: Number, whole_steps: Number, size: Number, rate: Number) -> Number:
        """Returns the steps of a shape whose head takes `whole_steps` and whose tail has this `size`."""
        return np.minimum(whole_steps + np.minimum(np.log(np.fmax(size, 1)) / rate, 1), n - 1)

    def _candidate_tail_sizes(self, n: Number, terms: Terms, head: Head, tail: Number) -> Iterator[Number]:
        """Yields the best point inside the feasible polygon, the best on each edge, and the corners.

        The limits cut that polygon from the plane of two sizes: the head's last and the tail's.
        """
        first, total, squares = head
        constant, per_lead, per_concentration = terms.holding_parts()
        twice_fixed = 2 * terms.fixed_cost(n) * terms.throughput
        min_last, max_tail = terms.min_size / first, terms.max_size
        has_minimum, has_maximum = np.any(terms.min_size), np.any(max_tail < np.inf)
        lots = [lot for lot in (terms.max_lot, terms.min_lot) if np.any((lot > 0) & (lot < np.inf))]
        yield 1.0
        yield self._free_tail_size(tail, head, terms)
        if has_minimum and has_maximum:
            yield max_tail / min_last
        # Along an edge the cost is fixed/W + constant + holding·W, least at W = sqrt(fixed/holding).
        if has_minimum:
            fixed = twice_fixed + per_concentration * min_last**2 * (squares + total**2 / tail)
            for lot in (np.sqrt(fixed / (constant + per_concentration / tail)), *lots):
                yield (lot / min_last - total) / tail
        if has_maximum:
            fixed = twice_fixed + per_concentration * max_tail**2 * tail * (1 + tail * squares / total**2)
            holding = constant + per_lead * first / total + per_concentration * squares / total**2
            for lot in (np.sqrt(fixed / holding), *lots):
                yield max_tail * total / (lot - tail * max_tail)

    def _define_tail_size(self, block: Any, largest: Any, growth: Number) -> None:
        """Defines last ≤ largest_share ≤ r·last, and largest_share ≤ last + tail for a shape with no tail."""
        block.rules.define("tail_size_lower", largest >= block.last)
        block.rules.define("tail_size_upper", largest <= growth * block.last)
        block.rules.define("no_tail", largest <= block.last + block.tail)

    def read_shape(self, model: Any, terms: Terms, n: int) -> tuple[float, float]:
        growth, whole_steps = super().read_shape(model, terms, n)
        size = model.largest_share.value / model.shape.last.value
        steps = float(self._steps(n, whole_steps, size, log_growth(growth)))
        return growth, float(round(steps)) if abs(steps - round(steps)) < 1e-7 else steps


GEOMETRIC_THEN_EQUAL, OPTIMAL = GeometricThenEqual(), Optimal()
