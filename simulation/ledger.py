"""The ledger carries out any dated schedule, adds up its cost and names each rule that it breaks.

It shares no code with the search or the MILP, and so is the second opinion on both.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..models.schedule.plant import Decisions, Plant

TOLERANCE = 1e-7
"""The share of a quantity's own scale by which rounding may pass a limit."""


class BrokenRule(NamedTuple):
    rule: str
    part: int
    """The part's place in the plant. For a rule of a line, it is one of the line's parts."""
    period: int


@dataclass(frozen=True, eq=False)
class Ledger:
    """What came of a schedule. Arrays have a row a part and a column a period, unless they say otherwise."""

    arrived: np.ndarray
    """The accepted units that reach the buyer at the period's start, open orders included."""
    waiting: np.ndarray
    """w: at the vendor once the period's shipment has left, without what is made in the period."""
    net_stock: np.ndarray
    """B: at the buyer at the period's end. Below 0 it is backlog."""
    carried_over: np.ndarray
    """Whether a run goes on into the period without a set-up."""
    line_time: np.ndarray
    """The share of the period that the part takes on its line, set-up included."""
    truck_load: np.ndarray
    """A row a vendor, in the order of their numbers: the space that is shipped."""
    trucks: np.ndarray
    """Likewise: the trucks that leave."""
    costs: dict[str, float]
    price_of_change: float
    """For differing from the previous schedule. It is no money, and so no part of the cost."""
    backlog: float
    """The backlog at the ends of all periods, with each part's weight."""
    shortfall: float
    """Likewise, how far the stock on hand lies below the safety stock."""
    broken: list[BrokenRule]

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def carry_out(plant: Plant, decisions: Decisions) -> Ledger:
    """Follow the stocks through every period. A schedule that breaks a rule is still costed."""
    made, shipped, set_up = decisions = _as_arrays(plant, decisions)
    noise = _noise(plant, shipped)
    arrived = plant.open_orders.astype(float)
    for lead in np.unique(plant.lead_time[plant.lead_time < plant.periods]):
        arrived[plant.lead_time == lead, lead:] += shipped[plant.lead_time == lead, : plant.periods - lead]
    arrived *= plant.accepted[:, None]
    waiting = plant.vendor_stock[:, None] + (made.cumsum(axis=1) - made) - shipped.cumsum(axis=1)
    waiting[plant.bought] = 0.0
    net_stock = plant.buyer_stock[:, None] + (arrived - plant.demand).cumsum(axis=1)
    net_stock[np.abs(net_stock) < noise] = 0.0
    on_hand = np.maximum(net_stock, 0)
    shortfall = np.where(plant.safety_stock - on_hand < noise, 0.0, plant.safety_stock - on_hand)
    line_time = made / plant.production_rate[:, None] + plant.setup_time[:, None] * set_up

    first_part, load = _add_up_by(plant.vendor, plant.space[:, None] * shipped)
    is_sent = _add_up_by(plant.vendor, shipped > 0)[1] > 0
    trucks = np.maximum(np.ceil(load / plant.truck_capacity[first_part, None] * (1 - TOLERANCE)), is_sent)
    paid_for = {
        "setup": (plant.setup_cost, set_up),
        "ordering": (plant.order_cost, np.where(plant.bought[:, None], shipped > 0, set_up)),
        "shipping": (plant.shipment_cost, shipped > 0),
        "trucks": (plant.truck_cost[first_part], trucks),
        "vendor_holding": (plant.vendor_holding_cost, waiting + made / 2),
        "in_transit": (plant.vendor_holding_cost * plant.lead_time, shipped),
        # The mean of what is on hand at the period's start and at its end; without backlog, B + d/2.
        "buyer_holding": (plant.buyer_holding_cost, (np.maximum(net_stock + plant.demand, 0) + on_hand) / 2),
        "per_unit": (plant.unit_cost, shipped),
    }
    carried_over = _carried_over(made > 0, set_up)
    faults = [
        *_shipment_rules(plant, shipped, waiting, noise),
        *_run_rules(plant, decisions, carried_over, noise),
        *_line_rules(plant, line_time, carried_over),
    ]
    return Ledger(
        arrived,
        waiting,
        net_stock,
        carried_over,
        line_time,
        load,
        trucks,
        {name: float((price.T * amounts.T).sum()) for name, (price, amounts) in paid_for.items()},
        _price_of_change(plant, decisions),
        float(plant.weights @ (on_hand - net_stock).sum(axis=1)),
        float(plant.weights @ shortfall.sum(axis=1)),
        [BrokenRule(rule, *place) for rule, where in faults for place in np.argwhere(where).tolist()],
    )


def _price_of_change(plant: Plant, decisions: Decisions) -> float:
    if not plant.change_share.any():
        return 0.0
    now = *decisions, decisions.shipped > 0
    before = plant.previous_made, plant.previous_shipped, plant.previous_set_up, plant.previous_shipped > 0
    return float(np.nansum(np.multiply(plant.change_prices, np.abs(np.subtract(now, before)))))


def _as_arrays(plant: Plant, decisions: Decisions) -> Decisions:
    """The decisions as numbers and booleans. A wrong shape is refused, since NumPy might broadcast it."""
    for name, values in decisions._asdict().items():
        if np.shape(values) != plant.demand.shape:
            raise ValueError(f"{name} has the shape {np.shape(values)}, and the plant {plant.demand.shape}.")
    made, shipped, set_up = decisions
    return Decisions(np.asarray(made, float), np.asarray(shipped, float), np.asarray(set_up, bool))


def _noise(plant: Plant, shipped: np.ndarray) -> np.ndarray:
    """For each part, as a column: the quantity that counts as rounding."""
    sizes = np.hstack([plant.demand, plant.safety_stock, np.where(np.isfinite(shipped), shipped, 0)])
    largest = np.maximum(sizes.max(axis=1), plant.min_lot_size)
    return TOLERANCE * np.maximum(largest, -plant.buyer_stock)[:, None]


def _add_up_by(groups: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group's first part, and the sum of its parts' rows."""
    _, first_part, group = np.unique(groups, return_index=True, return_inverse=True)
    sums = np.zeros((len(first_part), values.shape[1]))
    np.add.at(sums, group, values)
    return first_part, sums


def _carried_over(is_made: np.ndarray, set_up: np.ndarray) -> np.ndarray:
    """A run is carried into a period without a set-up if it makes anything then or later."""
    carried, goes_on = np.zeros(set_up.shape, dtype=bool), np.zeros(len(set_up), dtype=bool)
    for period in reversed(range(set_up.shape[1])):
        carried[:, period] = goes_on = (is_made[:, period] | goes_on) & ~set_up[:, period]
    return carried


Faults = Iterator[tuple[str, np.ndarray]]
"""Each rule's name, and for each part and period whether it is broken."""


def _shipment_rules(plant: Plant, shipped: np.ndarray, waiting: np.ndarray, noise: np.ndarray) -> Faults:
    pack = plant.pack_size[:, None]
    whole = np.round(shipped / np.where(pack > 0, pack, 1)) * pack
    yield "a shipment is not a number of 0 or more", ~np.isfinite(shipped) | (shipped < 0)
    yield "more is shipped than the vendor has", waiting < -noise
    yield "a shipment leaves in a closed period", (shipped > 0) & ~plant.may_ship
    yield "a shipment is not whole packs", (pack > 0) & (np.abs(shipped - whole) > TOLERANCE * whole)
    yield "a shipment is above max_shipment_size", shipped > plant.largest_shipment[:, None] + noise
    is_small = shipped < plant.smallest_shipment[:, None] - noise
    yield "a shipment is below min_shipment_size", (shipped > 0) & is_small
    yield "a shipment is not the firm quantity", np.abs(shipped - plant.firm_shipped) > noise


def _run_rules(plant: Plant, decisions: Decisions, carried: np.ndarray, noise: np.ndarray) -> Faults:
    made, _, set_up = decisions
    is_first = np.arange(plant.periods) == 0
    yield "what is made is not a number of 0 or more", ~np.isfinite(made) | (made < 0)
    yield "a bought part is made", plant.bought[:, None] & (set_up | (made > 0))
    yield "a part is made without a set-up", carried & is_first & ~plant.running[:, None]
    yield "a run is carried over, which carry_over forbids", carried & ~is_first & (not plant.carry_over)
    yield "a set-up falls in a closed period", set_up & (plant.line_capacity == 0)
    is_other = np.abs(made - plant.firm_made) > noise
    yield "what is made is not the firm quantity", is_other | (set_up & (plant.firm_made == 0))
    runs_through = carried & np.pad(carried[:, 1:], ((0, 0), (0, 1)))
    is_slack = made < plant.production_rate[:, None] * plant.line_capacity * (1 - TOLERANCE)
    yield "a run goes right through a period at less than the full rate", runs_through & is_slack

    lots, rest = np.zeros(made.shape), np.zeros(plant.parts)  # what the run makes from each period on
    for period in reversed(range(plant.periods)):
        lots[:, period] = made[:, period] + rest
        rest = lots[:, period] * carried[:, period]
    yield "a run is below min_lot_size", set_up & (lots < plant.min_lot_size[:, None] - noise)
    yield "a run is above max_lot_size", (set_up | is_first) & (lots > plant.max_lot_size[:, None] + noise)


def _line_rules(plant: Plant, line_time: np.ndarray, carried: np.ndarray) -> Faults:
    for rule, values, most in (
        ("a line has more work than time", line_time, plant.line_capacity + TOLERANCE),
        ("two runs on a line cross one boundary between periods", carried, np.ones(carried.shape)),
    ):
        first_part, sums = _add_up_by(plant.line, values)
        where = np.zeros(line_time.shape, dtype=bool)
        where[first_part] = sums > most[first_part]
        yield rule, where
