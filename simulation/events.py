"""A discrete-event simulation of steady demand. It moves stock and counts costs, without the cost formula."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..models.problem import Problem

STOCKS = ("vendor", "usable", "rejects", "returns")
_VENDOR, _USABLE, _REJECTS, _RETURNS = range(4)


@dataclass
class Segment:
    """What happened in some cycles that were simulated together.

    `levels` holds each of `STOCKS` just before and just after each of `times`.
    """

    duration: float
    spent: dict[str, float]
    sold: float  # the demand that was met from stock
    demand: float
    on_time: int  # the shipments that were ready when called for
    times: np.ndarray
    levels: np.ndarray


class Screened(NamedTuple):
    """What screening makes of some shipments. Each field has the units of each shipment."""

    sizes: np.ndarray
    false_rejects: np.ndarray
    false_accepts: np.ndarray
    accepted: np.ndarray


def screen(problem: Problem, sizes: np.ndarray, rng: np.random.Generator) -> Screened:
    """Screen some shipments, drawing each rate that is a distribution afresh for each of them."""
    defect, reject, accept = (
        rate if isinstance(rate, float) else rate.rvs(size=len(sizes), random_state=rng)
        for rate in problem.rates
    )
    false_rejects, false_accepts = sizes * (1 - defect) * reject, sizes * defect * accept
    return Screened(sizes, false_rejects, false_accepts, sizes * (1 - defect) - false_rejects + false_accepts)


def money_spent(problem: Problem, lots: int, units: Screened, holding: dict[str, float]) -> dict[str, float]:
    """Return what some lots cost, by the names in `Plan.costs`. `holding` is what was spent on stock."""
    made = units.sizes.sum()
    return {
        "setup": problem.setup_cost * lots,
        "ordering": problem.order_cost * lots,
        "shipping": problem.shipment_cost * len(units.sizes),
        **holding,
        "running": problem.running_cost * made / problem.production_rate,
        "freight": problem.freight_cost * made,
        "screening": problem.screening_cost * made,
        "false_rejects": problem.false_reject_cost * units.false_rejects.sum(),
        "false_accepts": problem.false_accept_cost * units.false_accepts.sum(),
    }


class SupplyChain:
    """A vendor and a buyer under steady demand. Demand that comes while the buyer is empty is lost.

    Each segment goes on from the last. The clock restarts with it, at a moment when the buyer has just run
    out.
    """

    shipments_per_segment = 2000

    def __init__(self, problem: Problem, sizes: np.ndarray, delivery: str, rng: np.random.Generator) -> None:
        self.problem, self.sizes, self.delivery, self.rng = problem, sizes, delivery, rng
        self.finished = sizes.cumsum() / problem.production_rate
        defect, reject, accept = problem.means.rates
        expected = sizes * ((1 - defect) * (1 - reject) + defect * accept) / problem.demand
        # The head start with which, at mean rates, no shipment is late.
        head_start = float((self.finished - (expected.cumsum() - expected)).max())
        # The next lot is timed when the last shipment arrives, or an earlier one if it must start sooner.
        ahead = expected.sum() - expected.cumsum() - head_start
        self.tolerance = 1e-9 * float(expected.sum())
        self.deciding_shipment = int(np.append(ahead[:-1] < -self.tolerance, True).argmax())
        self.ahead = float(ahead[self.deciding_shipment])
        self.lot_start, self.returned = -head_start, 0.0

    def run(self, cycles: int) -> Segment:
        """Simulate the next so many lots."""
        problem, sizes = self.problem, np.tile(self.sizes, cycles)
        units = screen(problem, sizes, self.rng)
        passed, slipped = units.accepted, units.false_accepts
        screening = sizes / problem.screening_rate
        lasts = np.maximum(passed / problem.demand, screening)  # only what has been screened can be sold
        starts, arrivals = self._dispatch(lasts)
        sold_out = arrivals + lasts
        end = float(sold_out[-1])

        selling = np.divide(1, lasts, out=np.zeros(len(lasts)), where=lasts > 0)
        waiting = np.append(self.returned, slipped[:-1])  # returns are sold when the next screening ends
        events = _EventList()
        events.add(np.zeros(1), {_RETURNS: self.returned})
        events.add(starts, flows={_VENDOR: problem.production_rate})
        events.add(starts + self.finished[-1], flows={_VENDOR: -problem.production_rate})
        events.add(sold_out, flows={_USABLE: passed * selling, _RETURNS: -slipped * selling})
        moved = sizes if self.delivery == "on_call" else 0
        if self.delivery != "on_call":  # it is at the buyer once made, and "arrives" when its turn comes
            sent = np.tile(self.sizes, cycles + 1)
            events.add(np.add.outer(starts, self.finished).ravel(), {_VENDOR: -sent, _USABLE: sent})
        events.add(
            arrivals,
            {_VENDOR: -moved, _USABLE: passed - (sizes - moved), _REJECTS: sizes - passed},
            {_USABLE: -passed * selling, _RETURNS: slipped * selling},
        )
        events.add(arrivals + screening, {_REJECTS: passed - sizes, _RETURNS: -waiting})
        times, levels = events.play(end)
        held = (levels[:, :-1, 1] + levels[:, 1:, 0]) @ np.diff(times) / 2

        self.lot_start, self.returned = float(starts[-1]) - end, float(slipped[-1])
        holding = {
            "vendor_holding": problem.vendor_holding_cost * held[_VENDOR],
            "buyer_holding": problem.buyer_holding_cost * held[_USABLE:].sum(),
        }
        spent = money_spent(problem, cycles, units, holding)
        on_time = int((arrivals - np.concatenate([[0.0], sold_out[:-1]]) <= self.tolerance).sum())
        return Segment(end, spent, float(passed.sum()), problem.demand * end, on_time, times, levels)

    def _dispatch(self, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return when each lot starts, the one after the last included, and when each shipment arrives.

        `lasts` is how long each shipment lasts the buyer.
        """
        finished, durations = self.finished.tolist(), iter(lasts.tolist())
        starts, arrivals, call = [self.lot_start], [], 0.0
        for _ in range(len(lasts) // len(finished)):
            start = starts[-1]
            for place, made in enumerate(finished):
                ready = start + made
                arrival = ready if ready > call else call
                arrivals.append(arrival)
                call = arrival + next(durations)
                if place == self.deciding_shipment:
                    starts.append(max(call + self.ahead, arrival, start + finished[-1]))
        return np.array(starts), np.array(arrivals)


class _EventList:
    """Events that change a stock at once (a jump) or change the rate at which it moves (a flow)."""

    def __init__(self) -> None:
        self.times: list[np.ndarray] = []
        self.changes: list[np.ndarray] = []

    def add(
        self, times: np.ndarray, jumps: dict[int, Any] | None = None, flows: dict[int, Any] | None = None
    ) -> None:
        """Add an event at each of some times. `jumps` and `flows` give its amounts by stock."""
        changes = np.zeros((2, len(STOCKS), len(times)))
        for kind, amounts in enumerate((jumps, flows)):
            for stock, amount in (amounts or {}).items():
                changes[kind, stock] = amount
        self.times.append(times)
        self.changes.append(changes)

    def play(self, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the events' times from 0 to `end`, and the levels by stock, event, and before or after."""
        times = np.concatenate(self.times)
        order = times.argsort(kind="stable")
        times, (jumps, flows) = times[order], np.concatenate(self.changes, axis=2).take(order, axis=2)
        moved = jumps.copy()
        moved[:, 1:] += flows.cumsum(axis=1)[:, :-1] * np.diff(times)
        after = moved.cumsum(axis=1)
        window = slice(times.searchsorted(0), times.searchsorted(end, side="right"))
        return times[window], np.stack([after - jumps, after], axis=2)[:, window]
