"""A plan carried out by its reorder point, under random demand. No formula of the plan's is used."""

import numpy as np

from ..models.fields import RATES
from ..models.results.plan import Plan
from .demand import DemandPath
from .events import Stretch, draw_rates, flow_costs


class CallOffs:
    """Each stretch is a run of its own, after lots that are not counted. Demand that is not met waits."""

    at_once = 50_000

    def __init__(self, plan: Plan, rng: np.random.Generator, at_means: bool = False) -> None:
        self.plan, self.rng, self.problem = plan, rng, plan.problem
        if at_means:
            self.problem = plan.problem.replace(
                demand_sd=0, **dict(zip(RATES, plan.problem.means.rates, strict=True))
            )
        self.transit = plan.problem.lead_time or 0.0

    def run(self, cycles: int) -> Stretch:
        plan, problem, n = self.plan, self.problem, self.plan.n
        skipped = 5 + min(cycles // 5, 200) + int(2 * self.transit / plan.cycle_time)
        lots, counted = 2 * skipped + cycles, slice(skipped * n, (skipped + cycles) * n)
        sizes = np.tile(plan.shipments, lots)
        wrongly_rejected, slipped, good = draw_rates(problem, sizes, self.rng)
        demand = DemandPath(problem.demand, problem.demand_sd or 0, plan.cycle_time / (2 * n), self.rng)

        # The buyer starts with a lot's worth above the vendor's signal, and nothing on order.
        supply = plan.start_point + plan.lot_size + np.append(0, good.cumsum())
        moments = demand.reaches(
            np.append(supply[:-1] - plan.reorder_point, supply[:-1:n] - plan.start_point)
        )
        calls, due = np.split(moments, [len(sizes)])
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
        asked = demand.at(times)
        waiting = np.clip(demand.at(arrivals[counted]) - supply[counted], 0, good[counted])
        sold_out = np.interp(supply[1:], asked, times, left=-np.inf, right=np.inf)
        salvaged = np.maximum(sold_out, np.append(screened[1:], np.inf))

        def total(moments: np.ndarray, amounts: np.ndarray) -> np.ndarray:
            """How much has passed a point, just before and just after each of `times`."""
            order = moments.argsort(kind="stable")
            places = [moments[order].searchsorted(times, side) for side in ("left", "right")]
            return np.append(0, amounts[order].cumsum())[np.stack(places, axis=1)]

        output = np.interp(
            times, np.add.outer(starts, [0, running]).ravel(), np.add.outer(busy, [0, running]).ravel()
        )
        usable = np.maximum(supply[0] + total(arrivals, good) - asked[:, None], 0)
        sold = supply[0] + total(arrivals, good) - usable
        levels = np.stack(
            [
                (output * problem.production_rate)[:, None] - total(leaves, sizes),
                usable,
                total(arrivals, sizes - good) - total(screened, sizes - good),
                np.maximum(
                    np.interp(sold, supply, np.append(0, slipped.cumsum())) - total(salvaged, slipped), 0
                ),
            ]
        )

        def held(level: np.ndarray) -> float:
            return float(((level[:-1, 1] + level[1:, 0]) * np.diff(times)).sum() / 2)

        at_buyer = held(levels[1:].sum(axis=0))
        safety = min(plan.safety_stock * (end - begin), at_buyer)  # only their sum is measured
        holding = {
            "vendor_holding": problem.vendor_holding_cost * held(levels[0]),
            "buyer_holding": problem.buyer_holding_cost * (at_buyer - safety),
            "safety_stock": problem.buyer_holding_cost * safety,
            "in_transit": problem.vendor_holding_cost * sizes[counted].sum() * self.transit,
        }
        spent = flow_costs(
            problem, cycles, sizes[counted], wrongly_rejected[counted], slipped[counted], holding
        )
        delivered = float(good[counted].sum())
        on_time = int((made <= calls + 1e-9 * plan.cycle_time)[counted].sum())
        return Stretch(
            end - begin, spent, delivered - waiting.sum(), delivered, on_time, times - begin, levels
        )
