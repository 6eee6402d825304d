"""A part as the MILP sees it: in a unit near its mean demand, and with what its own data already settle."""

from types import SimpleNamespace

import numpy as np

from . import netting
from .netting import round_up
from .plant import Plant

MOST_BOUGHT = 100
"""How many times its need an extension can have a bought part ordered. A MILP needs some such bound."""


class ScaledPart(SimpleNamespace):
    """One part's fields of `Plant`, and what `scaled_parts` adds, as plain numbers and lists by period.

    Every quantity is counted in `unit`. A solver's tolerances are absolute, so this makes them mean the same
    for screws as for engines.
    """


def scaled_parts(plant: Plant, is_extended: bool) -> list[ScaledPart]:
    """The plant's parts, in its order. An extension may want a schedule that would otherwise be wasteful."""
    mean = plant.demand.mean(axis=1)
    stock = np.max([plant.safety_stock.max(axis=1), abs(plant.buyer_stock), plant.vendor_stock], axis=0)
    typical = np.where(mean > 0, mean, np.where(stock > 0, stock, 1.0))
    unit = 2.0 ** np.floor(np.log2(typical))  # dividing by a power of two rounds nothing
    bought, plant = plant.bought, netting.as_stocked(plant, MOST_BOUGHT if is_extended else 1).in_units(unit)

    exact_need = np.maximum(netting.net_need(plant), 0)
    pack = plant.pack_size
    need, smallest = round_up(exact_need, pack[:, None]), round_up(plant.min_shipment_size, pack)
    # Where stock is no dearer at the vendor, the last shipments can be cut back to the need at no loss.
    may_pay = is_extended | plant.change_share.any(axis=1)
    may_pay |= plant.vendor_holding_cost > plant.accepted * plant.buyer_holding_cost
    worth_shipping = np.where(may_pay, np.inf, need.max(axis=1) + smallest + np.nansum(plant.firm_shipped, 1))
    most_shipped = np.minimum(netting.most_shipped(plant), worth_shipping[:, None])
    by_part = {name: values for name, values, _ in plant.along("parts")} | {
        "name": plant.names,
        "unit": unit,
        "bought": bought,
        "lot_cost": plant.lot_cost,
        "change_prices": np.stack(plant.change_prices, axis=1),
        "may_set_up": netting.may_set_up(plant),
        "may_carry_in": netting.may_carry_in(plant),
        "most_after_setup": netting.most_made(plant, set_up=True),
        "most_made": netting.most_made(plant, set_up=False),
        "smallest_shipment": np.maximum(smallest, pack),
        "largest_shipment": np.minimum(most_shipped, netting.largest_shipment(plant)),
        "most_shipped": most_shipped,
        "unsupplied_stock": netting.net_stock(plant, 0 * most_shipped),
        "highest_stock": netting.net_stock(plant, most_shipped),
        "exact_need": exact_need,
        # R, the cumulative net need: in whole packs, no more than can be shipped, and never falling.
        "need": np.maximum.accumulate(np.minimum(need, most_shipped), axis=1),
    }
    rows = zip(*(values.tolist() for values in by_part.values()), strict=True)
    shared = {"periods": range(plant.periods), "carry_over": plant.carry_over}
    return [ScaledPart(**dict(zip(by_part, row, strict=True)), **shared) for row in rows]
