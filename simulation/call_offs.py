"""Simulates a plan that is run by its reorder point under random demand, without any of its formulas."""

import numpy as np

from ..models.fields import RATES
from ..models.results.plan import Plan
from .demand import DemandPath
from .events import Screened, Segment, money_spent, screen


class CallOffs:
    """A buyer who calls each shipment off at the reorder point. Demand that is not met is backlogged.

    With `at_means`, demand is steady and each rate is at its mean.
    """

    shipments_per_segment = 50_000

    def __init__(self, plan: Plan, rng: np.random.Generator, at_means: bool = False) -> None:
        self.plan, self.rng, self.problem = plan, rng, plan.problem
        if at_means:
            mean_rates = dict(zip(RATES, plan.problem.means.rates, strict=True))
            self.problem = plan.problem.replace(demand_sd=0, **mean_rates)
        self.transit = plan.problem.lead_time or 0.0

    def run(self, cycles: int) -> Segment:
        """Simulate so many lots afresh, between warm-up and closing lots that are not counted."""
        plan, problem, n = self.plan, self.problem, self.plan.n
        skipped = 5 + min(cycles // 5, 200) + int(2 * self.transit / plan.cycle_time)
        lots, counted = 2 * skipped + cycles, slice(skipped * n, (skipped + cycles) * n)
        sizes = np.tile(plan.shipments, lots)
        units = screen(problem, sizes, self.rng)
        good, slipped = units.accepted, units.false_accepts
        demand = DemandPath(problem.demand, problem.demand_sd or 0, plan.cycle_time / (2 * n), self.rng)

        # The buyer starts with a lot's worth above the vendor's signal, and nothing on order.
        supply = plan.start_point + plan.lot_size + np.append(0, good.cumsum())
        signals = np.append(supply[:-1] - plan.reorder_point, supply[:-1:n] - plan.start_point)
        calls, due = np.split(demand.reaches(signals), [len(sizes)])
        running = plan.lot_size / problem.production_rate
        busy = running * np.arange(lots)
        starts = np.maximum.accumulate(due - busy) + busy  # the line makes one lot at a time
        made = np.add.outer(starts, np.cumsum(plan.shipments) / problem.production_rate).ravel()
        leaves = np.maximum(calls, made) if plan.delivery == "on_call" else made
        arrivals = leaves + self.transit
        screened = arrivals + sizes / problem.screening_rate

        begin, end = arrivals[counted.start], arrivals[counted.stop]
        times = np.concatenate([starts, starts + running, leaves, arrivals, screened, demand.times])
        times = np.append(times, np.linspace(begin, end, 500))
        times = np.unique(times[(begin <= times) & (times <= end)])
        demanded = demand.at(times)
        waiting = np.clip(demand.at(arrivals[counted]) - supply[counted], 0, good[counted])
        sold_out = np.interp(supply[1:], demanded, times, left=-np.inf, right=np.inf)
        salvaged = np.maximum(sold_out, np.append(screened[1:], np.inf))

        def total(moments: np.ndarray, amounts: np.ndarray) -> np.ndarray:
            """Return the running total of some amounts, just before and just after each of `times`."""
            order = moments.argsort(kind="stable")
            places = [moments[order].searchsorted(times, side) for side in ("left", "right")]
            return np.append(0, amounts[order].cumsum())[np.stack(places, axis=1)]

        run_ends = np.add.outer(starts, [0, running]).ravel()
        time_run = np.interp(times, run_ends, np.add.outer(busy, [0, running]).ravel())
        at_vendor = (time_run * problem.production_rate)[:, None] - total(leaves, sizes)
        received = supply[0] + total(arrivals, good)
        usable = np.maximum(received - demanded[:, None], 0)
        rejects = total(arrivals, sizes - good) - total(screened, sizes - good)
        returned = np.interp(received - usable, supply, np.append(0, slipped.cumsum()))
        levels = np.stack([at_vendor, usable, rejects, np.maximum(returned - total(salvaged, slipped), 0)])

        def held(level: np.ndarray) -> float:
            """Return the area under a stock's path, by the trapezoid rule."""
            return float(((level[:-1, 1] + level[1:, 0]) * np.diff(times)).sum() / 2)

        at_buyer = held(levels[1:].sum(axis=0))
        safety = min(plan.safety_stock * (end - begin), at_buyer)  # only their sum is measured
        holding = {
            "vendor_holding": problem.vendor_holding_cost * held(at_vendor),
            "buyer_holding": problem.buyer_holding_cost * (at_buyer - safety),
            "safety_stock": problem.buyer_holding_cost * safety,
            "in_transit": problem.vendor_holding_cost * sizes[counted].sum() * self.transit,
        }
        spent = money_spent(problem, cycles, Screened(*(part[counted] for part in units)), holding)
        delivered = float(good[counted].sum())
        from_stock = delivered - waiting.sum()
        on_time = int((made <= calls + 1e-9 * plan.cycle_time)[counted].sum())
        return Segment(end - begin, spent, from_stock, delivered, on_time, times - begin, levels)
