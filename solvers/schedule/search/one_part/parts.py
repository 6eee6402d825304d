"""The parts as the search needs them: the plant's fields, and the net needs by the date of shipping."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from .....models.schedule import netting
from .....models.schedule.netting import round_down, round_up, shifted
from .....models.schedule.plant import Plant
from .....models.schedule.previous import previous_decisions

TIE_BREAK = 1e-9
"""Added to costs, in units of `cost_scale`, so that nothing is done just because it is free."""


class PartArrays(SimpleNamespace):
    """The fields of `Plant`, and what `part_arrays` adds, with a row a part and a column a period, or one.

    Quantities are in units shipped, before screening. What happens at the buyer is entered under the period
    in which a shipment must leave to be there.
    """

    @property
    def count(self) -> int:
        return self.demand.shape[0]

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    def take(self, index: Any) -> "PartArrays":
        return PartArrays(**{name: values[index] for name, values in vars(self).items()})

    def settling_for(self, shipped: np.ndarray) -> "PartArrays":
        """The same parts, but with no more need than these levels meet."""
        met = {name: np.minimum(getattr(self, name), shipped[:, 1:]) for name in ("due", "safe", "need")}
        return PartArrays(**vars(self) | met)


def part_arrays(plant: Plant) -> PartArrays:
    """Net the demand of stocks and open orders, and move it forward by the lead time."""
    bought, has_no_costs = plant.bought[:, None], plant.has_no_costs[:, None]
    plant = netting.as_stocked(plant)
    fields = {name: values.reshape(plant.parts, -1) for name, values, _ in plant.along("parts")}
    parts = PartArrays(**{name: values.astype(float) for name, values in fields.items() if name != "names"})
    accepted, pack, periods = parts.accepted, parts.pack_size, plant.periods
    parts.running, parts.carry_over = parts.running > 0, np.full(pack.shape, plant.carry_over)
    parts.bought, parts.has_no_costs = bought, has_no_costs
    parts.may_set_up = netting.may_set_up(plant)
    parts.most_after_setup, parts.most_made = netting.most_made(plant, True), netting.most_made(plant, False)
    parts.min_shipment_size = round_up(parts.min_shipment_size, pack)
    parts.max_shipment_size = round_down(parts.max_shipment_size, pack)
    parts.largest_shipment = netting.largest_shipment(plant)
    parts.truck_sharers = np.where(parts.truck_cost > 0, plant.vendors.sizes[plant.vendors.of_part, None], 1)

    demand, arrives = plant.demand / accepted, np.arange(periods) + parts.lead_time < periods
    parts.demand = shifted(demand, -plant.lead_time)
    parts.due = shifted(netting.net_demand(plant), -plant.lead_time)  # a lower level shipped leaves backlog
    parts.safe = netting.net_need(plant)  # the level that keeps the safety stock too
    parts.need = round_up(np.maximum(parts.safe, 0), pack)  # which falls where an open order arrives
    firm = np.nansum([parts.firm_made, parts.firm_shipped], axis=2)[:, :, None]
    total = np.max([demand.cumsum(axis=1)[:, -1:], parts.need.max(axis=1, keepdims=True), *firm], axis=0)
    parts.usage = usage = np.where(total > 0, total / periods, 1.0)  # a period's, which sets the scale
    steps = pack + parts.min_shipment_size + parts.min_lot_size
    parts.highest_level = usage * periods + steps + parts.vendor_stock  # no path needs to go higher
    parts.tolerance = 1e-11 * parts.highest_level  # levels that differ by less are the same

    parts.unit_cost += parts.vendor_holding_cost * parts.lead_time
    fixed = (plant.lot_cost.max(axis=1) + plant.shipment_cost.max(axis=1) + plant.truck_cost)[:, None]
    holding = parts.vendor_holding_cost + parts.buyer_holding_cost
    scale = fixed + (parts.unit_cost + holding * periods) * (usage + steps)
    parts.cost_scale = np.where(scale > 0, scale, 1.0)  # about the most that another lot and shipment cost
    tie_break = TIE_BREAK * parts.cost_scale
    parts.lot_cost = plant.lot_cost + tie_break
    parts.shipment_cost += tie_break * ~bought  # of two equal plans, orders take the one with less stock
    # Less a constant, the price of a change is a discount on the previous set-ups and shipments.
    parts.previous_made, parts.previous_shipped, was_set_up = previous_decisions(plant)
    parts.made_change_price, parts.shipped_change_price, set_up, ships = plant.change_prices
    parts.lot_cost += np.where(was_set_up, -set_up, set_up)
    parts.shipment_cost += np.where(parts.previous_shipped > 0, -ships, ships)
    parts.unit_cost += 2 * tie_break / usage
    parts.vendor_holding_cost += np.where(bought, tie_break / 2, tie_break) / usage / periods
    parts.buyer_holding_cost = (parts.buyer_holding_cost * accepted + tie_break / usage / periods) * arrives
    parts.importance = plant.importance[:, None]
    parts.shortage_weight = plant.weights[:, None] * accepted * arrives
    # Among equal plans, the one that is short later is better: it may yet be mended.
    parts.urgency = 1000 * tie_break * np.linspace(1, 0, periods) / parts.importance
    return parts
