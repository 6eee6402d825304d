"""Safety stock under random demand. This is an approximation; see docs/researchers/random-demand.md.

Demand is a gamma process. Each function takes many schedules at once, a row each, padded with sizes of 0.
"""

from typing import NamedTuple, Self

import numpy as np

from ..cost import Terms
from ..problem import Problem
from ..rates import Number, accepted_variance
from .gamma import Gamma, Tail, mixture

SLIGHT = 0.005
"""The smaller effects on cost count only as far as they pass this share of it, the formula's own error."""

CAUTION = 1.12
"""In simulation, lots that wait for the line cause about so many times the shortage that two moments show."""
BUSY = 0.1
"""Where more of the lots than this wait for the line, the fill rate is less sure."""


class Buffer(NamedTuple):
    """What random demand adds to each schedule. Stocks are averages, in units."""

    safety_stock: Number
    fill_rate: Number
    at_vendor: Number
    at_buyer: Number  # beside the safety stock
    cost: Number  # cost − U with all of these, but without stock in transit
    queued: Number  # the share of lots that fall due before the last is finished


class Risk(NamedTuple):
    problem: Problem
    terms: Terms
    fill_rate: float
    lumpiness: float  # θ = σ²/D. Demand overshoots a level by θ/2 on average, with variance 5θ²/12.
    accepted_variance: float

    @classmethod
    def of(cls, problem: Problem, terms: Terms, fill_rate: float) -> Self:
        means, lumpiness = problem.means, (problem.demand_sd or 0.0) ** 2 / problem.demand
        return cls(problem, terms, fill_rate, lumpiness, accepted_variance(means.rates, means.variances))

    @property
    def is_steady(self) -> bool:
        return not (self.lumpiness or self.accepted_variance)

    def buffer(self, sizes: np.ndarray, guess: Number = 0.0, tolerance: float = 1e-7) -> Buffer:
        """`guess` is near the safety stock, which is found to about the square of `tolerance`."""
        problem, terms, accepted = self.problem, self.terms, self.problem.means.accepted
        made = sizes.cumsum(axis=1)
        lot, lead = made[:, -1], (made - terms.ratio * (made - sizes)).max(axis=1)
        holding = terms.holding(lead / lot, (sizes * sizes).sum(axis=1) / lot**2)
        steady = terms.cost((sizes > 0).sum(axis=1), lot, holding)
        if self.is_steady:
            return Buffer(0 * lot, 0 * lot + 1, 0 * lot, 0 * lot, steady, 0 * lot)
        with np.errstate(all="ignore"):
            causes, queued, queue = self._lateness(sizes, made, lead)
            safety, unmet, backlog = self._cover(accepted * sizes, causes, guess + 0 * lot, tolerance)
        # A late shipment spends less time at the buyer, and takes none of the vendor's slack.
        late, shares = mixture(causes), sizes / lot[:, None]
        delay = (shares * late.mean).sum(axis=1)
        # The smaller effects: the demand that overshoots a call takes no time, a lot that waits for the line
        # is held for less long, and a backlog is no stock to be saved on.
        instant = (shares * np.minimum(late.chance * self.lumpiness / 2, late.mean)).sum(axis=1)
        at_vendor, at_buyer = -(instant + queue) / accepted, instant + backlog
        vendor, buyer = problem.vendor_holding_cost, problem.buyer_holding_cost
        weight = 1 - SLIGHT / np.maximum(np.abs(vendor * at_vendor + buyer * at_buyer) / steady, SLIGHT)
        at_vendor, at_buyer = weight * at_vendor + delay / accepted, weight * at_buyer - delay
        cost = steady + vendor * at_vendor + buyer * (at_buyer + safety)
        met = np.where(safety > 0, self.fill_rate, np.maximum(1 - unmet, self.fill_rate))
        return Buffer(safety, met, at_vendor, at_buyer, cost, queued)

    def _lateness(
        self, sizes: np.ndarray, made: np.ndarray, lead: np.ndarray
    ) -> tuple[list[Tail], Number, Number]:
        """The demand that comes while each shipment is called for and not made; and the line's queue.

        The first is apart for lots that start on time and for those that wait, whose tail is far longer.
        """
        accepted, lumpiness = self.problem.means.accepted, self.lumpiness
        pace, squares = self.problem.demand / self.problem.production_rate, (sizes * sizes).cumsum(axis=1)
        mean = pace * made + lumpiness / 2
        variance = lumpiness * (pace * made + lumpiness * 5 / 12)
        variance = variance + self.accepted_variance * np.maximum(squares - sizes * sizes, 0)
        covered = pace * lead[:, None] + accepted * (made - sizes)
        sold = Gamma(mean, variance)
        late = sold.tail(covered)
        chance, length = self._queue(made[:, -1:], squares[:, -1:])
        if chance.max() < 1e-9:
            return [late], chance[:, 0], 0.0
        queued = sold.tail_with_exponential(covered, late, length)
        weight = np.minimum(CAUTION * chance, 1)
        return [late.times(1 - weight), queued.times(weight)], chance[:, 0], (chance * length)[:, 0]

    def _queue(self, lot: np.ndarray, squares: np.ndarray) -> tuple[Number, Number]:
        """The chance that a lot falls due before the last is finished, and the mean demand while it waits.

        That demand is taken as exponential, at Lundberg's rate; the chance balances Lindley's recursion.
        """
        from scipy.special import lambertw

        good, load = self.problem.means.accepted * lot, 1 / self.terms.ratio
        left = max(-load * lambertw(-np.exp(-1 / load) / load).real, 1e-100)
        sold = Gamma(load * good, self.lumpiness * load * good + self.accepted_variance * squares)
        over, length = sold.tail(good), sold.scale / (1 - left)
        chance = over.mean / length / (sold.tail(good * left).chance - over.chance)
        return np.minimum(np.fmax(chance, 0), 1), length

    def _cover(
        self, good: np.ndarray, causes: list[Tail], safety: np.ndarray, tolerance: float
    ) -> tuple[Number, Number, Number]:
        """The least safety stock for the fill rate, the share of demand unmet, and the mean backlog."""
        lumpiness, usual = self.lumpiness, self.problem.demand * (self.problem.lead_time or 0.0)
        mean, variance = usual + lumpiness / 2, lumpiness * (usual + lumpiness * 5 / 12)
        # The demand from call to arrival, if the shipment is on time and if it is late.
        cases = [(1 - mixture(causes).chance, Gamma(np.float64(mean), np.float64(variance)))]
        for late in causes:
            counts = (late.chance > 1e-13) & (late.mean > 0)
            extra, square = (np.where(counts, part / late.chance, 0.0) for part in late[1:])
            spread = lumpiness * usual + np.maximum(square - extra * extra, 0)
            cases.append((counts * late.chance, Gamma(usual + extra, spread)))

        def short(level: np.ndarray) -> Tail:
            return mixture(demand.tail(level).times(chance) for chance, demand in cases)

        lot, target = good.sum(axis=1), 1 - self.fill_rate
        low, high = np.full(len(lot), -1e-300), np.full(len(lot), np.inf)
        reach = 3 * np.sqrt(variance + mixture(causes).square.max(axis=1))
        for _ in range(200):  # Newton's method on the logarithm, kept within a bracket
            level = (usual + safety)[:, None]
            before, after = short(level), short(level + good)
            slope, unmet, backlog = (
                (one - two).sum(axis=1) / lot for one, two in zip(before, after, strict=True)
            )
            miss = np.log(np.maximum(unmet, 0) / target)
            low, high = np.where(miss > 0, safety, low), np.where(miss > 0, high, safety)
            is_done = (np.abs(miss) < tolerance) | (high - low <= 1e-12 * low) | (high == 0)
            step = np.maximum(safety + np.minimum(miss * unmet / slope, reach + safety), 0)
            halfway = np.where(low < 0, 0.0, np.minimum((low + high) / 2, 2 * low + reach))
            safety = np.where((low <= step) & (step <= high), step, np.where(is_done, safety, halfway))
            if is_done.all():
                return safety, np.maximum(unmet, 0), np.maximum(backlog, 0) / 2
        raise AssertionError("the safety stock did not settle")
