"""A schedule that is made again in every period, against random demand: a rolling-horizon simulation.

Each plan is carried out for its first period only. Demand that cannot be met waits as backlog. The
planner gets the rest of its last plan as the previous schedule, and may ignore that.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..models.schedule.plant import Decisions, Plant
from .ledger import carry_out


class RollingRun(NamedTuple):
    """What happened, with a row a part and a column a period."""

    demand: np.ndarray
    available: np.ndarray
    """The buyer's stock once the period's shipments have arrived. Below 0 it is backlog."""
    shipped: np.ndarray
    set_up: np.ndarray
    plans: list[Decisions]
    """The whole schedule that was made in each period."""
    costs: list[float]
    """What each period cost, with the demand that came."""

    @property
    def unmet(self) -> np.ndarray:
        """The demand that was not met from stock in its own period."""
        return np.maximum(self.demand - np.maximum(self.available, 0), 0)


def replan_each_period(
    plant: Plant,
    planner: Callable[[Plant], Decisions],
    horizon: int,
    demand_sd: np.ndarray,
    accepted_variance: np.ndarray,
    rng: np.random.Generator,
) -> RollingRun:
    """Roll a window of `horizon` periods over the plant, for as long as it fits.

    The plant's demand is the forecast. Real demand is gamma about it: a period with the part's mean forecast
    has the standard deviation `demand_sd`, and the variance is in proportion to the forecast. The accepted
    share of what arrives has a beta distribution with the given variance.
    """
    steps, parts = plant.periods - horizon + 1, np.arange(plant.parts)
    mean = plant.demand.mean(axis=1)
    scale = np.maximum(demand_sd**2 / np.where(mean > 0, mean, 1), 1e-12)[:, None]
    demand = rng.gamma(plant.demand[:, :steps] / scale, scale)
    accepted = _accepted_shares(plant.accepted, accepted_variance, steps, rng)
    on_order = np.pad(plant.open_orders, ((0, 0), (0, plant.lead_time.max())))
    available, shipped, set_up = np.zeros((3, plant.parts, steps))
    run = RollingRun(demand, available, shipped, set_up, [], [])
    state: dict[str, Any] = {}
    for step in range(steps):
        window = slice(step, step + horizon)
        today = replace(plant.window(window), open_orders=on_order[:, window].copy(), **state)
        decisions = planner(today)
        ledger = carry_out(today, decisions)
        if ledger.broken:
            raise ValueError(f"The plan of period {step} breaks a rule: {ledger.broken[0]}.")
        run.shipped[:, step], run.set_up[:, step] = decisions.shipped[:, 0], decisions.set_up[:, 0]
        on_order[parts, step + plant.lead_time] += run.shipped[:, step]
        run.available[:, step] = today.buyer_stock + accepted[:, step] * on_order[:, step]
        run.plans.append(decisions)
        first = replace(today.window(slice(1)), demand=demand[:, step, None])
        run.costs.append(carry_out(first, Decisions(*(values[:, :1] for values in decisions))).cost)
        made, shipped = (
            np.pad(one[:, 1:], ((0, 0), (0, 1)), constant_values=np.nan) for one in decisions[:2]
        )
        state = {
            "previous_made": made,
            "previous_shipped": shipped,
            "previous_set_up": np.pad(decisions.set_up[:, 1:], ((0, 0), (0, 1))),
            "buyer_stock": run.available[:, step] - demand[:, step],
            "vendor_stock": np.maximum(ledger.waiting[:, 0], 0) + decisions.made[:, 0],
            "running": ledger.carried_over[:, 1],
        }
    return run


def _accepted_shares(
    mean: np.ndarray, variance: np.ndarray, steps: int, rng: np.random.Generator
) -> np.ndarray:
    shares = np.repeat(mean[:, None], steps, axis=1)
    varies = variance > 0
    mean, size = mean[varies, None], (mean * (1 - mean))[varies, None] / variance[varies, None] - 1
    shares[varies] = rng.beta(mean * size, (1 - mean) * size, (varies.sum(), steps))
    return shares
