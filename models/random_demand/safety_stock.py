"""Safety stock under random demand, by the two-moment approximation of docs/researchers/random-demand.md.

Demand is a gamma process, and what is not met is backlogged. Many schedules are costed at once, and they may
belong to different parts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cost import Terms
from ..problem import Problem
from ..rates import Number, accepted_variance
from .gamma import Gamma, Tail
from .schedules import Schedules, batches
from .shortage import Shortage, least_safety_stock

NEGLIGIBLE = 0.005
"""The smaller effects on cost count only as far as they pass this share of it, the formula's own error."""
QUEUE_CORRECTION = 1.12
"""In simulation, lots that wait for the line cause about so many times the shortage that two moments show."""
BUSY_LINE = 0.1
"""Where more than this share of the lots wait for the line, the fill rate is less sure."""
SHIPMENTS_PER_BATCH = 16_384
"""Shipments costed at a time: enough to outweigh NumPy's overhead, few enough to stay in the cache."""


class Buffer(NamedTuple):
    """What random demand adds to each schedule. Stocks are averages, in units."""

    safety_stock: Number
    fill_rate: Number
    at_vendor: Number  # the change in the vendor's stock
    at_buyer: Number  # the change in the buyer's, beside the safety stock
    cost: Number  # cost − U with all of these, but without stock in transit
    queued: Number  # the share of lots that fall due before the last is finished


class SafetyStockModel(NamedTuple):
    """Finds the safety stock that a schedule needs to reach a fill rate, and what the schedule then costs.

    The fields are numbers for one part, and arrays once several are stacked. When stock falls past a reorder
    point, it undershoots by θ/2 on average, with variance 5θ²/12.
    """

    terms: Terms
    fill_rate: Number
    dispersion: Number  # θ = σ²/D, the variance of demand over its mean
    accepted: Number  # the mean share of a shipment that passes screening
    accepted_variance: Number
    pace: Number  # D/P, the demand while one unit is made
    lead_demand: Number  # the mean demand in the lead time
    vendor_holding_cost: Number
    buyer_holding_cost: Number

    @classmethod
    def of(cls, problem: Problem, terms: Terms, fill_rate: float) -> "SafetyStockModel":
        """Return the model of one part."""
        return cls(
            terms,
            fill_rate,
            dispersion=(problem.demand_sd or 0.0) ** 2 / problem.demand,
            accepted=problem.means.accepted,
            accepted_variance=accepted_variance(problem.means.rates, problem.means.variances),
            pace=problem.demand / problem.production_rate,
            lead_demand=problem.demand * (problem.lead_time or 0.0),
            vendor_holding_cost=problem.vendor_holding_cost,
            buyer_holding_cost=problem.buyer_holding_cost,
        )

    @classmethod
    def stack(cls, models: Sequence["SafetyStockModel"]) -> "SafetyStockModel":
        """Return one model for several parts. A limit that none of them has stays a number."""
        terms, *others = (np.array(values, dtype=float) for values in zip(*models, strict=True))
        stacked = Terms(*terms.T.copy())
        unset = {
            name: np.float64(default)
            for name, default in Terms._field_defaults.items()
            if (getattr(stacked, name) == default).all()
        }
        return cls(stacked._replace(**unset), *others)

    def take(self, parts: np.ndarray) -> "SafetyStockModel":
        """Return the stacked model of the parts with these indexes."""
        terms, *others = self
        return SafetyStockModel(terms.take(parts), *(values[parts] for values in others))

    @property
    def is_steady(self) -> Number:
        """Whether nothing is random, so that no safety stock is needed."""
        return (self.dispersion == 0) & (self.accepted_variance == 0)

    def buffer(
        self,
        schedules: Schedules,
        parts: np.ndarray,
        guess: Number = 0.0,
        cutoff: Number = np.inf,
        tolerance: float = 1e-5,
    ) -> Buffer:
        """Return each schedule's safety stock and cost. `parts` has the index of its part in this stack.

        The search for the safety stock starts at `guess`, and finds it to about the cube of `tolerance`. A
        cost that is clearly above `cutoff` is only estimated.
        """
        zeros = np.zeros(len(schedules))
        guess, cutoff, columns = guess + zeros, cutoff + zeros, np.empty((len(Buffer._fields), len(zeros)))
        is_steady = self.is_steady[parts]
        with np.errstate(all="ignore"):
            for group in (np.flatnonzero(is_steady), np.flatnonzero(~is_steady)):
                for rows in batches(group, schedules.n[group], SHIPMENTS_PER_BATCH):
                    some = schedules if len(rows) == len(schedules) else schedules.take(rows)
                    batch = _Batch(self.take(parts[rows]), some, tolerance)
                    columns[:, rows] = batch.buffer(guess[rows], cutoff[rows])
        return Buffer(*columns)


class _Lateness(NamedTuple):
    """The demand that comes while shipments are called for but not yet made.

    Each entry is one cause of lateness for one shipment, and its tail is weighted by the chance of that cause.
    """

    shipment: np.ndarray  # an index in `Schedules.sizes`
    tail: Tail


class _Batch:
    """The formulas, for schedules that are all random or all steady. `model` has an entry for each."""

    def __init__(self, model: SafetyStockModel, schedules: Schedules, tolerance: float) -> None:
        self.model, self.schedules, self.tolerance = model, schedules, tolerance
        sizes = schedules.sizes
        self.row = schedules.spread(np.arange(len(schedules)))
        """The index of each shipment's schedule."""
        self.made, self.squares = schedules.running_totals()
        last = schedules.starts + schedules.n - 1
        self.lot, self.lot_squares = self.made[last], self.squares[last]
        self.lead = schedules.max(self.made - model.terms.ratio[self.row] * (self.made - sizes))
        """The units made before the first shipment leaves."""
        self.least_chance = np.maximum(tolerance**3 * (1 - model.fill_rate), 1e-13)
        """An event that is rarer than this adds less to the shortage than the tolerance allows."""

    def buffer(self, guess: np.ndarray, cutoff: np.ndarray) -> Buffer:
        model, schedules, lot = self.model, self.schedules, self.lot
        holding = model.terms.holding(self.lead / lot, self.lot_squares / lot**2)
        steady = model.terms.cost(schedules.sum(schedules.sizes > 0), lot, holding)
        if model.is_steady.all():
            return Buffer(0 * lot, 0 * lot + 1, 0 * lot, 0 * lot, steady, 0 * lot)
        queued, wait = self._queue()
        causes = self._lateness(queued, wait)
        late = Tail(*(np.bincount(causes.shipment, part) for part in causes.tail))
        # A late shipment spends less time at the buyer, and takes none of the vendor's slack.
        delay = schedules.sum(schedules.sizes * late.mean) / lot
        # The smaller effects: the demand that overshoots a call takes no time, a lot that waits for the line
        # is held for less long, and a backlog is no stock to be saved on.
        overshoot = np.minimum(late.chance * model.dispersion[self.row] / 2, late.mean)
        instant = schedules.sum(schedules.sizes * overshoot) / lot
        vendor, buyer = model.vendor_holding_cost, model.buyer_holding_cost

        def stocks(backlog: Number) -> tuple[np.ndarray, np.ndarray]:
            at_vendor, at_buyer = -(instant + queued * wait) / model.accepted, instant + backlog
            effect = np.abs(vendor * at_vendor + buyer * at_buyer) / steady
            weight = 1 - NEGLIGIBLE / np.maximum(effect, NEGLIGIBLE)
            return weight * at_vendor + delay / model.accepted, weight * at_buyer - delay

        at_vendor, at_buyer = stocks(0.0)  # a backlog can only add to the cost
        affordable = (cutoff - steady - vendor * at_vendor) / buyer - at_buyer
        variance = model.dispersion * (model.lead_demand + model.dispersion * 5 / 12)
        reach = 3 * np.sqrt(variance + schedules.max(late.square))
        shortage = self._shortage(causes, 1 - late.chance, variance)
        safety = least_safety_stock(shortage, 1 - model.fill_rate, guess, reach, affordable, self.tolerance)
        at_vendor, at_buyer = stocks(safety.backlog)
        cost = steady + vendor * at_vendor + buyer * (at_buyer + safety.units)
        met = np.where(safety.units > 0, model.fill_rate, np.maximum(1 - safety.unmet, model.fill_rate))
        return Buffer(safety.units, met, at_vendor, at_buyer, cost, queued)

    def _queue(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the chance that a lot falls due before the last is done, and the mean demand if it waits.

        That demand is taken as exponential, at Lundberg's rate, and the chance balances Lindley's recursion.
        """
        from scipy.special import lambertw

        model = self.model
        good, load = model.accepted * self.lot, 1 / model.terms.ratio
        loads, load_of = np.unique(load, return_inverse=True)  # Lambert's function is slow
        left = np.maximum(-loads * lambertw(-np.exp(-1 / loads) / loads).real, 1e-100)[load_of]
        sold = Gamma.of(
            load * good, model.dispersion * load * good + model.accepted_variance * self.lot_squares
        )
        over, wait = sold.tail(good), sold.scale / (1 - left)
        chance = over.mean / wait / (sold.tail(good * left).chance - over.chance)
        return np.minimum(np.fmax(chance, 0), 1), wait

    def _lateness(self, queued: np.ndarray, wait: np.ndarray) -> _Lateness:
        """Return a tail for lots that start on time, and a far longer one for those that wait for the line."""
        model, row, sizes, made = self.model, self.row, self.schedules.sizes, self.made
        dispersion, while_made = model.dispersion[row], model.pace[row] * made
        variance = dispersion * (while_made + dispersion * 5 / 12)
        variance += model.accepted_variance[row] * np.maximum(self.squares - sizes * sizes, 0)
        covered = (model.pace * self.lead)[row] + model.accepted[row] * (made - sizes)
        sold = Gamma.of(while_made + dispersion / 2, variance)
        late = sold.tail(covered)
        weight = np.where(queued > self.least_chance, np.minimum(QUEUE_CORRECTION * queued, 1), 0.0)[row]
        waits = np.flatnonzero(weight)
        later = sold.take(waits).tail_with_exponential(covered[waits], late.take(waits), wait[row[waits]])
        tails = zip(late.times(1 - weight), later.times(weight[waits]), strict=True)
        return _Lateness(np.concatenate([np.arange(len(sizes)), waits]), Tail(*map(np.concatenate, tails)))

    def _shortage(self, causes: _Lateness, on_time: np.ndarray, variance: np.ndarray) -> Shortage:
        """Return the shortage, from the demand between call and arrival if a shipment is on time or late.

        `on_time` is the chance of the first, and `variance` is that of the demand in that case.
        """
        model, schedules, count = self.model, self.schedules, len(self.schedules)
        is_likely = causes.tail.chance > self.least_chance[self.row[causes.shipment]]
        likely = np.flatnonzero(is_likely & (causes.tail.mean > 0))
        shipment, late = causes.shipment[likely], causes.tail.take(likely)
        row = self.row[shipment]
        extra, lead_demand = late.mean / late.chance, model.lead_demand[row]
        spread = model.dispersion[row] * lead_demand + np.maximum(
            late.square / late.chance - extra * extra, 0
        )
        # Shipments that are on time share one distribution, and so one term for the time before they arrive.
        means = np.concatenate([model.lead_demand + model.dispersion / 2, lead_demand + extra])
        demand = Gamma.of(means, np.concatenate([variance, spread]))
        before_row = np.concatenate([np.arange(count), row])
        before_chance = np.concatenate([schedules.sum(on_time), late.chance])

        # Most shipments leave too little backlog after they arrive to need a term for it.
        case = np.concatenate([self.row, count + np.arange(len(row))])
        after_row, after_chance = before_row[case], np.concatenate([on_time, late.chance])
        good = model.accepted[after_row] * np.concatenate([schedules.sizes, schedules.sizes[shipment]])
        most = after_chance * demand.take(case).excess_bound(model.lead_demand[after_row] + good)
        kept = np.flatnonzero(most > self.least_chance[after_row] * good)

        rows = np.concatenate([before_row, after_row[kept]])
        weight = np.concatenate([before_chance, -after_chance[kept]]) / (model.accepted * self.lot)[rows]
        level = model.lead_demand[rows] + np.concatenate([np.zeros(len(before_row)), good[kept]])
        return Shortage(rows, weight, level, demand.take(np.concatenate([np.arange(len(means)), case[kept]])))
