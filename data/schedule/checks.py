"""The checks of a part's values against each other, and against those of the parts beside it."""

import numpy as np
import pandas as pd

from ...models.errors import brief, warn
from ...models.schedule.plant import Plant
from .faults import Faults, add_faults, some_of

MOST_PERIODS_OF_DEMAND = 1e6
"""A pack, or a least shipment or lot, that would last longer than this is taken for a mistake."""


@np.errstate(all="ignore")
def check_plant(plant: Plant, screening_rate: np.ndarray, period: str, faults: Faults) -> None:
    """Adds to `faults` each part for which no schedule could be right."""
    _check_runs(plant, period, faults)
    _check_limits(plant, faults)
    demand = plant.demand.mean(axis=1)
    for name in ("pack_size", "min_shipment_size", "min_lot_size"):
        size = getattr(plant, name)
        for at in np.flatnonzero((demand > 0) & (size > MOST_PERIODS_OF_DEMAND * demand)).tolist():
            lasts = f"{size[at] / demand[at]:,.0f} {period}s"
            faults.setdefault(at, f"{name} is {brief(size[at])}, which would last {lasts}. Check its unit.")
    needed = demand / plant.accepted
    add_faults(
        faults,
        screening_rate < needed * (1 - 1e-9),
        lambda at: (
            f"screening_rate is {screening_rate[at]:.6g} a {period}, but {needed[at]:.6g} must be screened. "
            "A schedule cannot plan for a queue at screening: raise the rate, or leave it out."
        ),
    )
    is_split = np.maximum(plant.pack_size, 1) * plant.space > plant.truck_capacity * (1 + 1e-9)
    is_split[list(faults)] = False
    if is_split.any():
        warn(
            f"One pack or unit of {some_of(plant.names[is_split])} is more than a truck holds, and is split "
            "among trucks. Check that space and truck_capacity are in the same unit."
        )


def _check_runs(plant: Plant, period: str, faults: Faults) -> None:
    cure = "Plan by the week, or check" if period == "day" else "Check"
    add_faults(
        faults,
        plant.setup_time > np.maximum(plant.line_capacity.max(axis=1), 1) + 1e-9,
        lambda at: (
            f"setup_time is {plant.setup_time[at]:.4g} {period}s, but a set-up must fit in one. {cure} its "
            'unit, which a cell can state, as "2 hours", or a header, as "setup_time (minutes)".'
        ),
    )
    running = pd.Series(plant.running).groupby(plant.line).transform("sum").to_numpy()

    def reason(at: int) -> str:
        names = plant.names[plant.running & (plant.line == plant.line[at])]
        return f"running is yes for {some_of(names)}, which are on one line. Say yes for at most one of them."

    add_faults(faults, plant.running & (running > 1), reason)


def _check_limits(plant: Plant, faults: Faults) -> None:
    of_orders = (
        ("min_lot_size", "max_shipment_size"),
        ("min_shipment_size", "max_lot_size"),
        ("pack_size", "max_lot_size"),
    )
    for least, most in (
        ("min_shipment_size", "max_shipment_size"),
        ("pack_size", "max_shipment_size"),
        ("min_lot_size", "max_lot_size"),
        *of_orders,
    ):
        low, high = getattr(plant, least), getattr(plant, most)
        low = low * plant.bought if (least, most) in of_orders else low
        for at in np.flatnonzero(low > high * (1 + 1e-9)).tolist():
            clash = f"{least} is {brief(low[at])}, but {most} is {brief(high[at])}"
            faults.setdefault(at, f"{clash}. Lower the first, or raise the second.")
    pack, least_size, most_size = plant.pack_size, plant.smallest_shipment, plant.largest_shipment
    add_faults(
        faults,
        (pack > 0) & (np.ceil(least_size / pack - 1e-9) * pack > most_size * (1 + 1e-9)),
        lambda at: (
            f"no whole number of packs of {brief(pack[at])} lies between the smallest shipment, "
            f"{brief(least_size[at])}, and the largest, {brief(most_size[at])}. Widen the limits."
        ),
    )
