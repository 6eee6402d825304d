"""What a plant's data settle before any search: each part's net need, and the most that it can ship.

Arrays have a row a part and a column a period. Quantities are totals so far, in units before screening.
"""

from dataclasses import replace

import numpy as np

from .plant import Plant


def round_up(quantity: np.ndarray, pack: np.ndarray) -> np.ndarray:
    """Round up to whole packs, but not for a rounding error. A pack of 0 leaves the quantity as it is."""
    size = np.where(pack > 0, pack, 1.0)
    return np.where(pack > 0, np.ceil(quantity / size * (1 - 1e-13) - 1e-11) * size, quantity)


def round_down(quantity: np.ndarray, pack: np.ndarray) -> np.ndarray:
    """Likewise, round down."""
    size = np.where(pack > 0, pack, 1.0)
    return np.where(pack > 0, np.floor(quantity / size * (1 + 1e-13) + 1e-11) * size, quantity)


def net_demand(plant: Plant) -> np.ndarray:
    """What must have arrived by each period to avoid backlog. Below 0, stock and open orders are to spare."""
    accepted = plant.accepted[:, None]
    stock = plant.buyer_stock[:, None] / accepted
    return (plant.demand / accepted - plant.open_orders).cumsum(axis=1) - stock


def net_need(plant: Plant) -> np.ndarray:
    """What must have left by each period, to keep the safety stock when that period's shipment arrives."""
    return shifted(net_demand(plant) + plant.safety_stock / plant.accepted[:, None], -plant.lead_time)


def net_stock(plant: Plant, shipped: np.ndarray) -> np.ndarray:
    """B, in accepted units, at the end of each period by which so much has left."""
    return plant.accepted[:, None] * (shifted(shipped, plant.lead_time) - net_demand(plant))


def as_stocked(plant: Plant, times_the_need: float = 1.0) -> Plant:
    """The plant as solvers see it: a bought part is one that cannot be made, but is in stock at the vendor.

    That stock covers so many times the part's whole need, its firm and previous orders, and a smallest one.
    """
    bought, pack = plant.bought, plant.pack_size
    if not bought.any():
        return plant
    need = np.maximum(net_need(plant).max(axis=1), plant.demand.sum(axis=1) / plant.accepted)
    ample = times_the_need * (
        need
        + np.nansum([plant.firm_shipped, plant.previous_shipped], axis=(0, 2))
        + plant.smallest_shipment
        + 2 * pack
    )
    return replace(
        plant,
        bought=np.array(False),
        vendor_stock=np.where(bought, round_up(ample, pack), plant.vendor_stock),
        firm_made=np.where(bought[:, None], 0.0, plant.firm_made),
        shipment_cost=plant.cost_per_shipment,
        order_cost=~bought * plant.order_cost,
        min_shipment_size=plant.smallest_shipment,
        max_shipment_size=plant.largest_shipment,
        min_lot_size=~bought * plant.min_lot_size,
        max_lot_size=np.where(bought, np.inf, plant.max_lot_size),
    )


def shifted(values: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """Each part's values so many periods later, with 0 where they would come from outside the horizon."""
    origin = np.arange(values.shape[1]) - delay[:, None]
    within = origin.clip(0, values.shape[1] - 1)
    return np.take_along_axis(values, within, axis=1) * (origin == within)


def may_set_up(plant: Plant) -> np.ndarray:
    """Whether the line works in the period, and long enough for a set-up, and making is not forbidden."""
    fits = plant.setup_time[:, None] <= plant.line_capacity + 1e-9
    return (plant.line_capacity > 0) & fits & (plant.firm_made != 0)


def may_carry_in(plant: Plant) -> np.ndarray:
    """Whether a run can be under way when the period starts."""
    has_begun = np.column_stack([plant.running, may_set_up(plant)[:, :-1]]).cumsum(axis=1) > 0
    return has_begun & (plant.carry_over | (np.arange(plant.periods) == 0))


def most_made(plant: Plant, set_up: np.ndarray | bool) -> np.ndarray:
    """The most that each period by itself yields, after a set-up or in a run that was carried over."""
    time = np.maximum(plant.line_capacity - plant.setup_time[:, None] * set_up, 0)
    return np.fmin(
        plant.production_rate[:, None] * time, np.fmin(plant.max_lot_size[:, None], plant.firm_made)
    )


def largest_shipment(plant: Plant) -> np.ndarray:
    """What each period by itself lets leave, in whole packs."""
    most = np.fmin(plant.max_shipment_size[:, None], plant.firm_shipped)
    return np.where(plant.may_ship, round_down(most, plant.pack_size[:, None]), 0)


def most_shipped(plant: Plant) -> np.ndarray:
    """No schedule has shipped more than this by each period, even if each part has a line to itself."""
    plant, pack = as_stocked(plant), plant.pack_size[:, None]
    made = np.column_stack([plant.vendor_stock, most_made(plant, ~may_carry_in(plant))[:, :-1]])
    ready, largest = round_down(made.cumsum(axis=1), pack), largest_shipment(plant)
    leaves = np.minimum(ready, largest) >= plant.min_shipment_size[:, None] * (1 - 1e-9)
    totals = np.zeros((plant.parts, plant.periods + 1))
    for period in range(plant.periods):
        most = np.minimum(totals[:, period] + largest[:, period], ready[:, period])
        totals[:, period + 1] = np.where(leaves[:, period], most, totals[:, period])
    return totals[:, 1:]
