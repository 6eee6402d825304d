"""Safety stock under random demand, by the two-moment approximation of docs/researchers/random-demand.md.

Demand is a gamma process, and what is not met is backlogged. Each method takes many schedules at once, a row
each, padded with sizes of 0.
"""

from typing import NamedTuple

import numpy as np

from ..cost import Terms
from ..problem import Problem
from ..rates import Number, accepted_variance
from .gamma import Gamma, Tail, mixture

NEGLIGIBLE = 0.005
"""The smaller effects on cost count only as far as they pass this share of it, the formula's own error."""
QUEUE_CORRECTION = 1.12
"""In simulation, lots that wait for the line cause about so many times the shortage that two moments show."""
BUSY_LINE = 0.1
"""Where more than this share of the lots wait for the line, the fill rate is less sure."""


class Buffer(NamedTuple):
    """What random demand adds to each schedule. Stocks are averages, in units."""

    safety_stock: Number
    fill_rate: Number
    at_vendor: Number  # the change in the vendor's stock
    at_buyer: Number  # the change in the buyer's, beside the safety stock
    cost: Number  # cost − U with all of these, but without stock in transit
    queued: Number  # the share of lots that fall due before the last is finished


class SafetyStockModel:
    """Finds the safety stock that a schedule needs to reach a fill rate, and what the schedule then costs.

    `dispersion` is θ = σ²/D, the variance of demand over its mean. When stock falls past a reorder point, it
    undershoots by θ/2 on average, with variance 5θ²/12.
    """

    def __init__(self, problem: Problem, terms: Terms, fill_rate: float) -> None:
        self.problem, self.terms, self.fill_rate = problem, terms, fill_rate
        self.dispersion = (problem.demand_sd or 0.0) ** 2 / problem.demand
        self.accepted_variance = accepted_variance(problem.means.rates, problem.means.variances)
        self.is_steady = not (self.dispersion or self.accepted_variance)

    def buffer(self, sizes: np.ndarray, guess: Number = 0.0, tolerance: float = 1e-7) -> Buffer:
        """Return the safety stock and the cost of each schedule.

        The search for the safety stock starts at `guess`, and finds it to about the square of `tolerance`.
        """
        problem, terms, accepted = self.problem, self.terms, self.problem.means.accepted
        made = sizes.cumsum(axis=1)
        lot, lead = made[:, -1], (made - terms.ratio * (made - sizes)).max(axis=1)
        holding = terms.holding(lead / lot, (sizes * sizes).sum(axis=1) / lot**2)
        steady = terms.cost((sizes > 0).sum(axis=1), lot, holding)
        if self.is_steady:
            return Buffer(0 * lot, 0 * lot + 1, 0 * lot, 0 * lot, steady, 0 * lot)
        with np.errstate(all="ignore"):
            causes, queued, queue = self._lateness(sizes, made, lead)
            safety, unmet, backlog = self._safety_stock(accepted * sizes, causes, guess + 0 * lot, tolerance)
        # A late shipment spends less time at the buyer, and takes none of the vendor's slack.
        late, shares = mixture(causes), sizes / lot[:, None]
        delay = (shares * late.mean).sum(axis=1)
        # The smaller effects: the demand that overshoots a call takes no time, a lot that waits for the line
        # is held for less long, and a backlog is no stock to be saved on.
        instant = (shares * np.minimum(late.chance * self.dispersion / 2, late.mean)).sum(axis=1)
        at_vendor, at_buyer = -(instant + queue) / accepted, instant + backlog
        vendor, buyer = problem.vendor_holding_cost, problem.buyer_holding_cost
        effect = np.abs(vendor * at_vendor + buyer * at_buyer) / steady
        weight = 1 - NEGLIGIBLE / np.maximum(effect, NEGLIGIBLE)
        at_vendor, at_buyer = weight * at_vendor + delay / accepted, weight * at_buyer - delay
        cost = steady + vendor * at_vendor + buyer * (at_buyer + safety)
        met = np.where(safety > 0, self.fill_rate, np.maximum(1 - unmet, self.fill_rate))
        return Buffer(safety, met, at_vendor, at_buyer, cost, queued)

    def _lateness(
        self, sizes: np.ndarray, made: np.ndarray, lead: np.ndarray
    ) -> tuple[list[Tail], Number, Number]:
        """Return the demand that comes while each shipment is called for but not yet made.

        That is a tail for lots that start on time, and another, far longer, for those that wait for the line.
        The other two results are the chance that a lot waits, and the mean demand during a lot's wait. `made`
        is the running total of the sizes, and `lead` is the units made before the first shipment leaves.
        """
        accepted, dispersion = self.problem.means.accepted, self.dispersion
        pace, squares = self.problem.demand / self.problem.production_rate, (sizes * sizes).cumsum(axis=1)
        mean = pace * made + dispersion / 2
        variance = dispersion * (pace * made + dispersion * 5 / 12)
        variance = variance + self.accepted_variance * np.maximum(squares - sizes * sizes, 0)
        covered = pace * lead[:, None] + accepted * (made - sizes)
        sold = Gamma(mean, variance)
        late = sold.tail(covered)
        chance, length = self._queue(made[:, -1:], squares[:, -1:])
        if chance.max() < 1e-9:
            return [late], chance[:, 0], 0.0
        queued = sold.tail_with_exponential(covered, late, length)
        weight = np.minimum(QUEUE_CORRECTION * chance, 1)
        return [late.times(1 - weight), queued.times(weight)], chance[:, 0], (chance * length)[:, 0]

    def _queue(self, lot: np.ndarray, squares: np.ndarray) -> tuple[Number, Number]:
        """Return the chance that a lot falls due before the last is done, and the mean demand if it waits.

        That demand is taken as exponential, at Lundberg's rate, and the chance balances Lindley's recursion.
        `squares` is the sum of the squared sizes.
        """
        from scipy.special import lambertw

        good, load = self.problem.means.accepted * lot, 1 / self.terms.ratio
        left = max(-load * lambertw(-np.exp(-1 / load) / load).real, 1e-100)
        sold = Gamma(load * good, self.dispersion * load * good + self.accepted_variance * squares)
        over, length = sold.tail(good), sold.scale / (1 - left)
        chance = over.mean / length / (sold.tail(good * left).chance - over.chance)
        return np.minimum(np.fmax(chance, 0), 1), length

    def _safety_stock(
        self, good: np.ndarray, causes: list[Tail], safety: np.ndarray, tolerance: float
    ) -> tuple[Number, Number, Number]:
        """Return the least safety stock for the fill rate, the share of demand unmet, and the mean backlog.

        `good` has each shipment's accepted units, `causes` comes from `_lateness`, and `safety` is a guess.
        """
        dispersion, lead_demand = self.dispersion, self.problem.demand * (self.problem.lead_time or 0.0)
        mean = lead_demand + dispersion / 2
        variance = dispersion * (lead_demand + dispersion * 5 / 12)
        # The demand from call to arrival, if the shipment is on time and if it is late.
        cases = [(1 - mixture(causes).chance, Gamma(np.float64(mean), np.float64(variance)))]
        for late in causes:
            matters = (late.chance > 1e-13) & (late.mean > 0)
            extra, square = (np.where(matters, part / late.chance, 0.0) for part in (late.mean, late.square))
            spread = dispersion * lead_demand + np.maximum(square - extra * extra, 0)
            cases.append((matters * late.chance, Gamma(lead_demand + extra, spread)))

        def shortage(level: np.ndarray) -> Tail:
            return mixture(demand.tail(level).times(chance) for chance, demand in cases)

        lot, target = good.sum(axis=1), 1 - self.fill_rate
        low, high = np.full(len(lot), -1e-300), np.full(len(lot), np.inf)
        reach = 3 * np.sqrt(variance + mixture(causes).square.max(axis=1))
        for _ in range(200):  # Newton's method on the logarithm, kept within a bracket
            level = (lead_demand + safety)[:, None]
            before, after = shortage(level), shortage(level + good)
            slope = (before.chance - after.chance).sum(axis=1) / lot
            unmet = (before.mean - after.mean).sum(axis=1) / lot
            backlog = (before.square - after.square).sum(axis=1) / lot
            miss = np.log(np.maximum(unmet, 0) / target)
            low, high = np.where(miss > 0, safety, low), np.where(miss > 0, high, safety)
            is_done = (np.abs(miss) < tolerance) | (high - low <= 1e-12 * low) | (high == 0)
            step = np.maximum(safety + np.minimum(miss * unmet / slope, reach + safety), 0)
            halfway = np.where(low < 0, 0.0, np.minimum((low + high) / 2, 2 * low + reach))
            safety = np.where((low <= step) & (step <= high), step, np.where(is_done, safety, halfway))
            if is_done.all():
                return safety, np.maximum(unmet, 0), np.maximum(backlog, 0) / 2
        raise AssertionError("the safety stock did not settle")
