"""Runs a plan through the simulator, and estimates its costs by the method of batch means."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from ..models.errors import InputError, brief
from ..models.results.plan import Plan
from ..models.wording import Printable
from .call_offs import CallOffs
from .events import STOCKS, Segment, SupplyChain

BATCHES = 20
"""The cycles are split into at most so many batches, whose means give the intervals."""
PATH_CYCLES = 3
"""The stocks are recorded during so many cycles. It is also the fewest in a batch."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Printable):
    """What `simulate` measured. Costs are per unit of time.

    The intervals are 95% confidence intervals by batch means, and are NaN for under six cycles.
    """

    plan: Plan
    cycles: int
    seed: int
    cost: float
    cost_interval: tuple[float, float]
    costs: dict[str, float]
    cost_intervals: dict[str, tuple[float, float]]
    fill_rate: float
    """The share of demand met from stock. The rest waits if the plan has a fill rate, and is else lost."""
    ready_share: float
    """The share of shipments that were ready when the buyer called for them."""
    peak_vendor_stock: float
    peak_buyer_stock: float
    paths: pd.DataFrame
    """The stocks during the first three cycles. They are straight between rows."""

    def to_dict(self) -> dict[str, object]:
        """Return everything but `paths` as plain values."""
        values = {name: value for name, value in vars(self).items() if name != "paths"}
        return values | {"plan": self.plan.to_dict()}


def simulate(plan: Plan, cycles: int = 10_000, seed: int = 0) -> Simulation:
    """Carry out a plan for so many lots, drawing each rate that is a distribution for each shipment.

    For a plan with a fill rate, demand is drawn too.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"plan is {brief(plan)}. Give a Plan from lotship.solve or lotship.evaluate.")
    for name, value, least in (("cycles", cycles, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {brief(value)}. Give a whole number, {least} or more.")
    rng, sizes = np.random.default_rng(seed), np.array(plan.shipments)
    chain = CallOffs(plan, rng) if plan.fill_rate else SupplyChain(plan.problem, sizes, plan.delivery, rng)
    names = list(chain.run(1).spent)  # this first cycle fills the chain and is not counted
    batches = min(max(cycles // PATH_CYCLES, 1), BATCHES)
    spent, durations = np.zeros((batches, len(names))), np.zeros(batches)
    sold = demand = on_time = vendor_peak = buyer_peak = 0.0
    paths = None
    for batch in range(batches):
        left = cycles // batches + (batch < cycles % batches)
        while left:
            count = min(left, PATH_CYCLES if paths is None else max(chain.shipments_per_segment // plan.n, 1))
            segment = chain.run(count)
            left -= count
            paths = _paths(segment) if paths is None else paths
            spent[batch] += list(segment.spent.values())
            durations[batch] += segment.duration
            sold += segment.sold
            demand += segment.demand
            on_time += segment.on_time
            vendor_peak = max(vendor_peak, segment.levels[0].max())
            buyer_peak = max(buyer_peak, segment.levels[1:].sum(axis=0).max())
    parts = {name: _estimate(column, durations) for name, column in zip(names, spent.T, strict=True)}
    fill_rate = float(sold / demand)
    return Simulation(
        plan,
        int(cycles),
        int(seed),
        *_estimate(spent.sum(axis=1), durations),
        {name: cost for name, (cost, _) in parts.items()},
        {name: interval for name, (_, interval) in parts.items()},
        1.0 if fill_rate > 1 - 1e-10 else fill_rate,  # the clock's rounding is not a shortage
        float(on_time / (cycles * plan.n)),
        float(vendor_peak),
        float(buyer_peak),
        paths,
    )


def paths_at_means(plan: Plan, cycles: int) -> pd.DataFrame:
    """Return the stocks under a plan's reorder point, from a lot's first arrival, if nothing varies."""
    return _paths(CallOffs(plan, np.random.default_rng(0), at_means=True).run(cycles))


def _estimate(spent: np.ndarray, durations: np.ndarray) -> tuple[float, tuple[float, float]]:
    """Return the cost per unit of time and its 95% interval, by the ratio estimator over the batches."""
    from scipy.special import stdtrit  # Student's t; loaded here to keep the import of lotship quick

    rate, count, half = float(spent.sum() / durations.sum()), len(spent), math.nan
    if count > 1:
        error = (spent - rate * durations).std(ddof=1) / (durations.mean() * math.sqrt(count))
        half = float(stdtrit(count - 1, 0.975) * error)
    return rate, (rate - half, rate + half)


def _paths(segment: Segment) -> pd.DataFrame:
    """Return a segment's stocks as a table, with a row just before and just after each event."""
    levels = np.maximum(segment.levels.reshape(len(STOCKS), -1), 0)
    table = pd.DataFrame({"time": segment.times.repeat(2), **dict(zip(STOCKS, levels, strict=True))})
    table = table.assign(buyer=levels[1:].sum(axis=0), system=levels.sum(axis=0))
    return table.iloc[1:].reset_index(drop=True)
