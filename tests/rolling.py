"""Plants with fill rates, and the demand that goes unmet when their schedule is made again each week."""

from dataclasses import replace

import numpy as np
from plants import single_parts

from lotship.models.schedule.safety_stock import safety_stock
from lotship.simulation.rolling_horizon import replan_each_period
from lotship.solvers.schedule.search import search_schedule

WARM_UP = 8


def random_demand_parts(count, seed, periods, make=single_parts):
    """Single parts with their safety stocks, and the arguments behind those.

    Lead times are 0 to 4 weeks, one week in 20 is closed, and a third of the parts have yields that vary.
    """
    plant, rng = make(count, seed, periods), np.random.default_rng([seed, 1])
    cheap = np.where(rng.random(count) < 0.25, rng.uniform(0.03, 0.3, count), 1)
    is_open = np.arange(periods) % 20 != 13
    plant = replace(
        plant,
        lead_time=rng.integers(0, 5, count),
        line_capacity=1.0 * is_open,
        may_ship=is_open,
        setup_cost=plant.setup_cost * cheap[:, None],
        order_cost=plant.order_cost * cheap,
        shipment_cost=plant.shipment_cost * cheap[:, None],
    )
    return with_fill_rates(plant, rng, rng.choice([0.9, 0.95, 0.98, 0.99], count))


def with_fill_rates(plant, rng, fill_rate):
    mean = plant.demand.mean(axis=1)
    risks = {
        "fill_rate": fill_rate + 0 * mean,
        "demand_sd": mean * np.exp(rng.uniform(np.log(0.15), np.log(1.2), plant.parts)),
        "accepted_variance": (rng.random(plant.parts) < 1 / 3) * (1 - plant.accepted) ** 2 / 3,
    }
    stock = safety_stock(plant, **risks)
    return replace(plant, safety_stock=stock, buyer_stock=stock[:, 0] + mean * (plant.lead_time + 3)), risks


def unmet_over_allowed(plant, risks, horizon, seed):
    """For each part, the demand that went unmet, as a multiple of what its fill rate allows."""

    def planner(today):
        return search_schedule(today).decisions

    rng = np.random.default_rng(seed)
    run = replan_each_period(plant, planner, horizon, risks["demand_sd"], risks["accepted_variance"], rng)
    forecast = plant.demand[:, WARM_UP : run.demand.shape[1]].sum(axis=1)
    return run.unmet[:, WARM_UP:].sum(axis=1) / forecast / (1 - risks["fill_rate"])


def share_changed(run, decision):
    """Of the set-ups or shipments that either schedule has for the coming period, the share that differ."""
    plans = np.array([getattr(plan, decision) for plan in run.plans], dtype=float)
    planned, done = plans[:-1, :, 1], plans[1:, :, 0]
    return (np.abs(planned - done) > 1e-3).sum() / (planned + done > 0).sum()
