"""Safety stock under random demand, by the two-moment approximation of docs/researchers/random-demand.md.

Demand is a gamma process, and what is not met is backlogged. Many splits are costed at once, and they may
belong to different parts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cost import Terms
from ..problem import Problem
from ..rates import Number, accepted_variance
from .gamma import Gamma, Tail
from .shortage import SafetyStock, Shortage, least_safety_stock
from .splits import Splits, batches

NEGLIGIBLE = 0.005
"""The smaller effects on cost count only as far as they pass this share of it, the formula's own error."""
QUEUE_CORRECTION = 1.12
"""In simulation, lots that wait for the line cause about so many times the shortage that two moments show."""
BUSY_LINE = 0.1
"""Where more than this share of the lots wait for the line, the fill rate is less sure."""
SHIPMENTS_PER_BATCH = 8192
"""Shipments costed at a time: enough to outweigh NumPy's overhead, few enough to stay in the cache."""
_TOLERANCE, _CONTEST_TOLERANCE = 1e-5, 0.01
"""The shortage is met to about the cube of the first, or of the second while splits are only compared."""


class Buffer(NamedTuple):
    """What random demand adds to each split. Stocks are averages, in units."""

    safety_stock: Number
    fill_rate: Number
    at_vendor: Number  # the change in the vendor's stock
    at_buyer: Number  # the change in the buyer's, beside the safety stock
    cost: Number  # cost − U with all of these, but without stock in transit
    queued: Number  # the share of lots that fall due before the last is finished


class Contest(NamedTuple):
    """Says that only the cheapest split of each group matters, and only if it costs less than a cutoff.

    The arrays have an entry for each split. A group's splits stand together and belong to one part.
    """

    group: np.ndarray  # numbered in rising order
    cutoff: np.ndarray
    guess: np.ndarray  # a likely safety stock

    def take(self, index: np.ndarray) -> "Contest":
        """Return the entries that a NumPy index selects."""
        return Contest(self.group[index], self.cutoff[index], self.guess[index])

    def is_lost(self, cost: np.ndarray, error: np.ndarray) -> np.ndarray:
        """Return which splits cannot win, if each one's cost is known to within an error."""
        group = self.group - self.group[0]
        least = np.full(group[-1] + 1, np.inf)
        np.fmin.at(least, group, cost + error)
        return np.asarray(cost - error > np.minimum(least[group], self.cutoff))


class SafetyStockModel(NamedTuple):
    """Finds the safety stock that a split needs to reach a fill rate, and what the split then costs.

    The fields are numbers for one part, and arrays once several are stacked. When stock falls past a reorder
    point, it undershoots by θ/2 on average, with variance 5θ²/12.
    """

    terms: Terms
    fill_rate: Number
    dispersion: Number  # θ = σ²/D, the variance of demand over its mean
    accepted: Number  # the mean share of a shipment that passes screening
    accepted_variance: Number
    pace: Number  # D/P, the demand while one unit is made
    queue_root: Number  # one less Lundberg's rate for the wait of a lot, in units of the demand's scale
    lead_demand: Number  # the mean demand in the lead time
    vendor_holding_cost: Number
    buyer_holding_cost: Number

    @classmethod
    def of(cls, problem: Problem, terms: Terms, fill_rate: float) -> "SafetyStockModel":
        """Return the model of one part."""
        from scipy.special import lambertw

        ratio = terms.ratio
        return cls(
            terms,
            fill_rate,
            dispersion=(problem.demand_sd or 0.0) ** 2 / problem.demand,
            accepted=problem.means.accepted,
            accepted_variance=accepted_variance(problem.means.rates, problem.means.variances),
            pace=problem.demand / problem.production_rate,
            queue_root=max(-lambertw(-ratio * np.exp(-ratio)).real / ratio, 1e-100),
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

    def buffer(self, splits: Splits, parts: np.ndarray, contest: Contest | None = None) -> Buffer:
        """Return each split's safety stock and cost. `parts` has the index of its part in this stack.

        In a `contest` the results are less exact, and those of a split that clearly loses are rough.
        """
        columns, is_steady = np.empty((len(Buffer._fields), len(splits))), self.is_steady[parts]
        with np.errstate(all="ignore"):
            for alike in (np.flatnonzero(is_steady), np.flatnonzero(~is_steady)):
                for run in batches(parts[alike], splits.n[alike], SHIPMENTS_PER_BATCH):
                    rows = alike[run]
                    some = splits if len(rows) == len(splits) else splits.take(rows)
                    batch = _Batch(self.take(parts[rows]), some, contest.take(rows) if contest else None)
                    columns[:, rows] = batch.buffer()
        return Buffer(*columns)


class _Lateness(NamedTuple):
    """The demand that comes while shipments are called for but not yet made.

    Each entry is one cause of lateness for one shipment. Its tail is weighted by the chance of that cause.
    """

    shipment: np.ndarray  # an index in `Splits.sizes`
    tail: Tail


class _Batch:
    """The formulas, for splits that are all random or all steady. `model` has an entry for each."""

    def __init__(self, model: SafetyStockModel, splits: Splits, contest: Contest | None) -> None:
        self.model, self.splits, self.contest = model, splits, contest
        self.tolerance = _CONTEST_TOLERANCE if contest else _TOLERANCE
        sizes = splits.sizes
        self.row = splits.spread(np.arange(len(splits)))
        """The index of each shipment's split."""
        self.made, self.squares = splits.running_totals()
        last = splits.starts + splits.n - 1
        self.lot, self.lot_squares = self.made[last], self.squares[last]
        self.lead = splits.max(self.made - model.terms.ratio[self.row] * (self.made - sizes))
        """The units made before the first shipment leaves."""
        self.least_chance = np.maximum(self.tolerance**3 * (1 - model.fill_rate), 1e-13)
        """An event that is rarer than this adds less to the shortage than the tolerance allows."""

    def buffer(self) -> Buffer:
        model, splits, contest, lot = self.model, self.splits, self.contest, self.lot
        holding = model.terms.holding(self.lead / lot, self.lot_squares / lot**2)
        steady = model.terms.cost(splits.sum(splits.sizes > 0), lot, holding)
        if model.is_steady.all():
            return Buffer(0 * lot, 0 * lot + 1, 0 * lot, 0 * lot, steady, 0 * lot)
        queued, wait = self._queue()
        causes = self._lateness(queued, wait)
        late = Tail(*(np.bincount(causes.shipment, part) for part in causes.tail))
        # A late shipment spends less time at the buyer, and takes none of the vendor's slack.
        delay = splits.sum(splits.sizes * late.mean) / lot
        # The smaller effects: the demand that overshoots a call takes no time, a lot that waits for the line
        # is held for less long, and a backlog is no stock to be saved on.
        overshoot = np.minimum(late.chance * model.dispersion[self.row] / 2, late.mean)
        instant = splits.sum(splits.sizes * overshoot) / lot
        vendor, buyer = model.vendor_holding_cost, model.buyer_holding_cost

        def with_stock(safety: SafetyStock) -> Buffer:
            at_vendor, at_buyer = -(instant + queued * wait) / model.accepted, instant + safety.backlog
            effect = np.abs(vendor * at_vendor + buyer * at_buyer) / steady
            weight = 1 - NEGLIGIBLE / np.maximum(effect, NEGLIGIBLE)
            at_vendor, at_buyer = weight * at_vendor + delay / model.accepted, weight * at_buyer - delay
            cost = steady + vendor * at_vendor + buyer * (at_buyer + safety.units)
            met = np.where(safety.units > 0, model.fill_rate, np.maximum(1 - safety.unmet, model.fill_rate))
            return Buffer(safety.units, met, at_vendor, at_buyer, cost, queued)

        def is_beaten(safety: SafetyStock, error: np.ndarray) -> Number:
            return contest is not None and contest.is_lost(with_stock(safety).cost, buyer * error)

        variance = model.dispersion * (model.lead_demand + model.dispersion * 5 / 12)
        reach = 3 * np.sqrt(variance + splits.max(late.square))
        shortage, target = self._shortage(causes, 1 - late.chance, variance), 1 - model.fill_rate
        guess = contest.guess if contest else 0 * lot
        return with_stock(least_safety_stock(shortage, target, guess, reach, self.tolerance, is_beaten))

    def _queue(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the chance that a lot falls due before the last is done, and the mean demand if it waits.

        That demand is taken as exponential, at Lundberg's rate, and the chance balances Lindley's recursion.
        """
        model, count = self.model, len(self.lot)
        good, load = model.accepted * self.lot, 1 / model.terms.ratio
        variance = model.dispersion * load * good + model.accepted_variance * self.lot_squares
        sold, rows = Gamma.of(load * good, variance), np.arange(count)
        tails = sold.take(np.concatenate([rows, rows])).tail(np.concatenate([good, good * model.queue_root]))
        wait = sold.scale / (1 - model.queue_root)
        chance = tails.mean[:count] / wait / (tails.chance[count:] - tails.chance[:count])
        return np.minimum(np.fmax(chance, 0), 1), wait

    def _lateness(self, queued: np.ndarray, wait: np.ndarray) -> _Lateness:
        """Return a tail for lots that start on time, and a far longer one for lots that wait."""
        model, row, sizes, made = self.model, self.row, self.splits.sizes, self.made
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
        model, splits, count = self.model, self.splits, len(self.splits)
        is_likely = causes.tail.chance > self.least_chance[self.row[causes.shipment]]
        likely = np.flatnonzero(is_likely & (causes.tail.mean > 0))
        shipment, late = causes.shipment[likely], causes.tail.take(likely)
        row = self.row[shipment]
        extra, lead_demand = late.mean / late.chance, model.lead_demand[row]
        spread = model.dispersion[row] * lead_demand + np.maximum(
            late.square / late.chance - extra * extra, 0
        )
        # Shipments that are on time share one distribution. So a lot needs one term for the backlog before
        # they arrive, and one for the backlog after each run of equal sizes.
        means = np.concatenate([model.lead_demand + model.dispersion / 2, lead_demand + extra])
        demand = Gamma.of(means, np.concatenate([variance, spread]))
        sizes, runs = splits.sizes, splits.runs()
        before = np.concatenate([splits.sum(on_time), late.chance])
        after = np.concatenate([np.add.reduceat(on_time, runs), late.chance])
        arrived = np.concatenate([np.zeros(len(before)), sizes[runs], sizes[shipment]])
        case = np.concatenate([np.arange(len(means)), self.row[runs], np.arange(count, len(means))])
        rows = np.concatenate([np.arange(count), row])[case]
        weight = np.concatenate([before, -after]) / (model.accepted * self.lot)[rows]
        return Shortage(
            rows, weight, model.lead_demand[rows] + model.accepted[rows] * arrived, demand.take(case)
        )
