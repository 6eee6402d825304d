"""The simulator's engine. It moves stock and counts costs, and uses no formula of the cost model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.problem import Problem

STOCKS = ("vendor", "usable", "rejects", "returns")
_VENDOR, _USABLE, _REJECTS, _RETURNS = range(4)


@dataclass
class Stretch:
    """What happened in some cycles. `levels` holds each stock just before and just after each of `times`."""

    duration: float
    spent: dict[str, float]
    sold: float  # from stock
    asked: float
    on_time: int
    times: np.ndarray
    levels: np.ndarray


def draw_rates(problem: Problem, sizes: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Of each shipment: the good units rejected, the defects accepted, and all that is accepted."""
    defect, reject, accept = (
        rate if isinstance(rate, float) else rate.rvs(size=len(sizes), random_state=rng)
        for rate in problem.rates
    )
    wrongly_rejected, slipped = sizes * (1 - defect) * reject, sizes * defect * accept
    return wrongly_rejected, slipped, sizes * (1 - defect) - wrongly_rejected + slipped


def flow_costs(
    problem: Problem,
    lots: int,
    sizes: np.ndarray,
    wrongly_rejected: np.ndarray,
    slipped: np.ndarray,
    holding: dict[str, float],
) -> dict[str, float]:
    """What some shipments cost, given what was spent on holding them."""
    return {
        "setup": problem.setup_cost * lots,
        "ordering": problem.order_cost * lots,
        "shipping": problem.shipment_cost * len(sizes),
        **holding,
        "running": problem.running_cost * sizes.sum() / problem.production_rate,
        "freight": problem.freight_cost * sizes.sum(),
        "screening": problem.screening_cost * sizes.sum(),
        "false_rejects": problem.false_reject_cost * wrongly_rejected.sum(),
        "false_accepts": problem.false_accept_cost * slipped.sum(),
    }


class SupplyChain:
    """The clock restarts with each stretch, at a moment when the buyer has just run out."""

    at_once = 2000
    """Shipments in a stretch."""

    def __init__(self, problem: Problem, sizes: np.ndarray, delivery: str, rng: np.random.Generator) -> None:
        self.problem, self.sizes, self.delivery, self.rng = problem, sizes, delivery, rng
        self.finished = sizes.cumsum() / problem.production_rate
        defect, reject, accept = (
            rate if isinstance(rate, float | int) else rate.mean() for rate in problem.rates
        )
        expected = sizes * ((1 - defect) * (1 - reject) + defect * accept) / problem.demand
        # The head start with which, at mean rates, no shipment is late.
        head_start = float((self.finished - (expected.cumsum() - expected)).max())
        # The next lot is timed when the last shipment arrives, or an earlier one if it must start sooner.
        ahead = expected.sum() - expected.cumsum() - head_start
        self.tolerance = 1e-9 * float(expected.sum())
        self.decide = int(np.append(ahead[:-1] < -self.tolerance, True).argmax())
        self.ahead = float(ahead[self.decide])
        self.lot_start, self.returned = -head_start, 0.0

    def run(self, cycles: int) -> Stretch:
        problem, sizes = self.problem, np.tile(self.sizes, cycles)
        wrongly_rejected, slipped, passed = draw_rates(problem, sizes, self.rng)
        screening = sizes / problem.screening_rate
        lasts = np.maximum(passed / problem.demand, screening)  # only what has been screened can be sold
        starts, arrivals = self._dispatch(lasts)
        sold_out = arrivals + lasts
        end = float(sold_out[-1])

        selling = np.divide(1, lasts, out=np.zeros(len(lasts)), where=lasts > 0)
        waiting = np.append(self.returned, slipped[:-1])  # returns are sold when the next screening ends
        ledger = _Ledger()
        ledger.add(np.zeros(1), {_RETURNS: self.returned})
        ledger.add(starts, flows={_VENDOR: problem.production_rate})
        ledger.add(starts + self.finished[-1], flows={_VENDOR: -problem.production_rate})
        ledger.add(sold_out, flows={_USABLE: passed * selling, _RETURNS: -slipped * selling})
        moved = sizes if self.delivery == "on_call" else 0
        if self.delivery != "on_call":  # it is at the buyer once made, and "arrives" when its turn comes
            sent = np.tile(self.sizes, cycles + 1)
            ledger.add(np.add.outer(starts, self.finished).ravel(), {_VENDOR: -sent, _USABLE: sent})
        ledger.add(
            arrivals,
            {_VENDOR: -moved, _USABLE: passed - (sizes - moved), _REJECTS: sizes - passed},
            {_USABLE: -passed * selling, _RETURNS: slipped * selling},
        )
        ledger.add(arrivals + screening, {_REJECTS: passed - sizes, _RETURNS: -waiting})
        times, levels = ledger.play(end)
        held = (levels[:, :-1, 1] + levels[:, 1:, 0]) @ np.diff(times) / 2

        self.lot_start, self.returned = float(starts[-1]) - end, float(slipped[-1])
        holding = {
            "vendor_holding": problem.vendor_holding_cost * held[_VENDOR],
            "buyer_holding": problem.buyer_holding_cost * held[_USABLE:].sum(),
        }
        spent = flow_costs(problem, cycles, sizes, wrongly_rejected, slipped, holding)
        on_time = int((arrivals - np.concatenate([[0.0], sold_out[:-1]]) <= self.tolerance).sum())
        return Stretch(end, spent, float(passed.sum()), problem.demand * end, on_time, times, levels)

    def _dispatch(self, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When each lot starts, the one after the last included, and when each shipment arrives."""
        finished, durations = self.finished.tolist(), iter(lasts.tolist())
        starts, arrivals, call = [self.lot_start], [], 0.0
        for _ in range(len(lasts) // len(finished)):
            start = starts[-1]
            for place, made in enumerate(finished):
                ready = start + made
                arrival = ready if ready > call else call
                arrivals.append(arrival)
                call = arrival + next(durations)
                if place == self.decide:
                    starts.append(max(call + self.ahead, arrival, start + finished[-1]))
        return np.array(starts), np.array(arrivals)


class _Ledger:
    """Events that change a stock at once (a jump) or change the rate at which it moves (a flow)."""

    def __init__(self) -> None:
        self.times: list[np.ndarray] = []
        self.changes: list[np.ndarray] = []

    def add(
        self, times: np.ndarray, jumps: dict[int, Any] | None = None, flows: dict[int, Any] | None = None
    ) -> None:
        changes = np.zeros((2, len(STOCKS), len(times)))
        for kind, amounts in enumerate((jumps, flows)):
            for stock, amount in (amounts or {}).items():
                changes[kind, stock] = amount
        self.times.append(times)
        self.changes.append(changes)

    def play(self, end: float) -> tuple[np.ndarray, np.ndarray]:
        """The events' times from 0 to `end`, and the levels by stock, event, and before or after."""
        times = np.concatenate(self.times)
        order = times.argsort(kind="stable")
        times, (jumps, flows) = times[order], np.concatenate(self.changes, axis=2).take(order, axis=2)
        moved = jumps.copy()
        moved[:, 1:] += flows.cumsum(axis=1)[:, :-1] * np.diff(times)
        after = moved.cumsum(axis=1)
        window = slice(times.searchsorted(0), times.searchsorted(end, side="right"))
        return times[window], np.stack([after - jumps, after], axis=2)[:, window]
