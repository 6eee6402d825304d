"""Does a schedule that is made again each week, against gamma demand, keep its fill rate?"""

from dataclasses import replace

import numpy as np
from common import finish, verdict
from plants import bought_parts, random_plant
from rolling import random_demand_parts, unmet_over_allowed, with_fill_rates

from lotship.models.schedule.safety_stock import safety_stock

HORIZON = 16


def report(name: str, ratios: np.ndarray) -> None:
    mean, error = ratios.mean(), ratios.std(ddof=1) / np.sqrt(len(ratios))
    text = f"{name} ({len(ratios)} parts): unmet demand is {mean:.2f} ± {error:.2f} times what is allowed"
    verdict(f"{text} (target 0.5 to 1.25)", 0.5 <= mean <= 1.25)


plant, risks = random_demand_parts(240, seed=7, periods=160 + HORIZON)
ratios = unmet_over_allowed(plant, risks, HORIZON, seed=8)
variation = risks["demand_sd"] / plant.demand.mean(axis=1)
has_stock = plant.safety_stock[:, 0] > 0
kinds = {
    "all with a safety stock": has_stock,
    **{f"fill rate {rate:.0%}": risks["fill_rate"] == rate for rate in np.unique(risks["fill_rate"])},
    "deviation under 0.4 of a week's demand": variation < 0.4,
    "deviation over that": variation >= 0.4,
    "lead time 0 or 1": plant.lead_time <= 1,
    "lead time 2 to 4": plant.lead_time > 1,
    "packs": plant.pack_size > 0,
    "no packs": plant.pack_size == 0,
    "varying yields": risks["accepted_variance"] > 0,
}
for name, is_kind in kinds.items():
    report(name, ratios[is_kind & has_stock])
rest = ratios[~has_stock]
verdict(
    f"{len(rest)} parts need no safety stock, and leave {rest.mean():.2f} times unmet", rest.mean() <= 1.25
)

plant, risks = random_demand_parts(400, seed=9, periods=160 + HORIZON, make=bought_parts)
free = replace(plant, order_cost=0, shipment_cost=0, buyer_holding_cost=0)
free = replace(free, safety_stock=safety_stock(free, **risks))
for name, bought in (("bought", plant), ("bought, with no costs", free)):
    report(name, unmet_over_allowed(bought, risks, HORIZON, seed=10)[bought.safety_stock[:, 0] > 0])

shared = []
for seed in range(3):
    plant = random_plant(parts=4, periods=100 + HORIZON, seed=seed)
    plant, risks = with_fill_rates(plant, np.random.default_rng(seed), 0.98)
    shared += list(unmet_over_allowed(plant, risks, HORIZON, seed))
report("one line and shared trucks, at 98%", np.array(shared))
finish()
