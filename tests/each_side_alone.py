"""Planning each side alone: Wagner and Whitin's program at the buyer, and then again at the vendor."""

import math

import numpy as np

from lotship.models.schedule.plant import Decisions


def wagner_whitin(due, fixed_cost, holding_cost, least, most):
    """The cheapest lots that keep up with the cumulative quantities `due`, or None.

    A lot comes only when stock has run out, and lies between `least` and that period's `most`. It may come
    before the period that it is first needed in.
    """
    periods, due = len(due), np.concatenate([[0], due])
    cost, last_lot = np.where(due == 0, 0, math.inf), {}
    for first in range(periods):  # the lot is for the periods from `first` up to `end`
        for end in range(first + 1, periods + 1):
            lot = due[end] - due[first]
            dates = np.flatnonzero(most[: first + 1] >= lot)
            if lot >= max(least, 1e-9) and len(dates):
                held = (first - dates[-1]) * lot + (due[end] - due[first + 1 : end + 1]).sum()
                if (total := cost[first] + fixed_cost + holding_cost * held) < cost[end]:
                    cost[end], last_lot[end] = total, (first, dates[-1], lot)
    if cost[-1] == math.inf:
        return None
    lots, end = np.zeros(periods), periods
    while end in last_lot:
        end, date, lot = last_lot[end]
        lots[date] += lot
    return lots


def each_side_alone(plant):
    """The decisions for a plant of one part, or None. They may yet break a rule of the ledger."""
    lead, accepted, pack = plant.lead_time[0], plant.accepted[0], plant.pack_size[0]
    short = (plant.demand[0] - accepted * plant.open_orders[0]).cumsum() + plant.safety_stock[0]
    due = np.maximum.accumulate(np.maximum(short - plant.buyer_stock[0], 0)) / accepted
    due = np.ceil(due / pack - 1e-9) * pack if pack else due
    shipped = wagner_whitin(
        np.pad(due[lead:], (0, lead), mode="edge"),
        plant.shipment_cost[0, 0],
        plant.buyer_holding_cost[0] * accepted,
        plant.min_shipment_size[0],
        np.where(plant.may_ship, plant.max_shipment_size[0], 0),
    )
    if shipped is None:
        return None
    to_make = np.maximum(shipped.cumsum() - plant.vendor_stock[0], 0)
    made = wagner_whitin(
        np.pad(to_make[1:], (0, 1), mode="edge"),
        plant.lot_cost[0, 0],
        plant.vendor_holding_cost[0],
        plant.min_lot_size[0],
        np.minimum(
            plant.production_rate[0] * (plant.line_capacity[0] - plant.setup_time[0]), plant.max_lot_size[0]
        ),
    )
    return None if made is None else Decisions(made[None], shipped[None], made[None] > 0)
