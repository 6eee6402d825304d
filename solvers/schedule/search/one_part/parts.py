"""The parts as the search needs them: their net needs by the date of shipping, and what a path costs."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from .....models.schedule.netting import net_demand, net_need, round_down, round_up, shifted
from .....models.schedule.plant import Decisions, Plant
from .paths import Paths, increments

TIE_BREAK = 1e-9
"""Added to costs, in units of `cost_scale`, so that nothing is done just because it is free."""


class Score(NamedTuple):
    """The three aims, in their order, for each part. What no path can change is left out."""

    backlog: np.ndarray
    shortfall: np.ndarray
    cost: np.ndarray

    def take(self, rows: np.ndarray) -> "Score":
        return Score(*(aim[rows] for aim in self))


class Loads(NamedTuple):
    """What is taken in each period: by each part, or by all the parts of each line or vendor."""

    line_time: np.ndarray
    crossings: np.ndarray
    """The runs that are carried over into the next period."""
    space: np.ndarray
    shipments: np.ndarray

    def take(self, rows: np.ndarray) -> "Loads":
        return Loads(*(field[rows] for field in self))


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    """Arrays with a row a part. Those that do not change with the period have a single column.

    Quantities are in units shipped, before screening. What happens at the buyer is entered under the period
    in which a shipment must leave to be there.
    """

    working: np.ndarray
    may_ship: np.ndarray
    carry_over: np.ndarray
    running: np.ndarray
    vendor_stock: np.ndarray
    rate: np.ndarray
    setup_time: np.ndarray
    pack: np.ndarray
    min_shipment: np.ndarray
    max_shipment: np.ndarray
    min_lot: np.ndarray
    max_lot: np.ndarray
    space: np.ndarray
    truck_cost: np.ndarray
    truck_capacity: np.ndarray
    truck_sharers: np.ndarray
    """How many parts the trucks carry. It is 1 where they cost nothing."""

    demand: np.ndarray
    due: np.ndarray
    """The level shipped below which there is backlog."""
    safe: np.ndarray
    """The level shipped that keeps the safety stock too."""
    need: np.ndarray
    """The same in whole packs, and not below 0. It falls where an open order arrives."""
    usage: np.ndarray
    """What is used in an average period. It is above 0, and sets the scale of quantities."""
    highest_level: np.ndarray
    """No path needs to go higher."""
    tolerance: np.ndarray
    """Levels that differ by less are the same."""

    lot_cost: np.ndarray
    shipment_cost: np.ndarray
    unit_cost: np.ndarray
    """For each unit shipped, with its holding cost in transit."""
    vendor_holding: np.ndarray
    buyer_holding: np.ndarray
    """By period, and 0 where a shipment would arrive after the last."""
    shortage_weight: np.ndarray
    """Likewise."""
    cost_scale: np.ndarray
    """About the most that one more lot and shipment could cost."""

    @property
    def count(self) -> int:
        return self.working.shape[0]

    @property
    def periods(self) -> int:
        return self.working.shape[1]

    def take(self, rows: np.ndarray) -> "Parts":
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def settling_for(self, shipped: np.ndarray) -> "Parts":
        """The same parts, but with no more need than these levels meet."""
        due, safe, need = (np.minimum(level, shipped[:, 1:]) for level in (self.due, self.safe, self.need))
        return replace(self, due=due, safe=safe, need=need)

    def score_levels(self, shipped: np.ndarray) -> Score:
        """The buyer's shortages and holding cost in each period, if this level has been shipped by then.

        `shipped` may have further axes in front. The vendor's saving on what has left counts too.
        """
        stock = shipped - self.due
        on_hand = np.maximum(stock, 0)
        backlog = np.where(stock < -self.tolerance, -stock, 0)
        shortfall = self.safe - self.due - on_hand
        shortfall = np.where(shortfall > self.tolerance, shortfall, 0)
        cost = self.buyer_holding * (on_hand + np.maximum(stock + self.demand, 0)) / 2
        cost -= self.vendor_holding * shipped
        backlog *= self.shortage_weight
        shortfall *= self.shortage_weight
        # Among equal plans, the one that is short later is better: it may yet be mended.
        urgency = 1000 * TIE_BREAK * self.cost_scale * np.linspace(1, 0, self.periods)
        return Score(backlog, shortfall, cost + urgency * (backlog + shortfall))

    def score(self, paths: Paths) -> Score:
        """Each part's shortages and cost over all periods, without the trucks, as columns."""
        backlog, shortfall, cost = self.score_levels(paths.shipped[:, 1:])
        shipments = increments(paths.shipped)
        cost += self.shipment_cost * (shipments > self.tolerance) + self.unit_cost * shipments
        cost += (
            self.lot_cost * paths.set_up + self.vendor_holding * (paths.made[:, 1:] + paths.made[:, :-1]) / 2
        )
        return Score(*(aim.sum(axis=1, keepdims=True) for aim in (backlog, shortfall, cost)))

    def loads(self, paths: Paths) -> Loads:
        """What each part takes of its line and its trucks."""
        sizes = increments(paths.shipped)
        return Loads(
            line_time=increments(paths.made) / self.rate + self.setup_time * paths.set_up,
            crossings=paths.carried[:, 1:].astype(float),
            space=self.space * sizes,
            shipments=(sizes > self.tolerance).astype(float),
        )

    def decisions(self, paths: Paths) -> Decisions:
        """The quantities of each period, cleared of rounding errors."""
        made, shipped = increments(paths.made), increments(paths.shipped)
        made = np.where(made > self.tolerance, np.minimum(made, self.rate * self.working), 0.0)
        made = np.where(paths.carried[:, :-1] & paths.carried[:, 1:], self.rate * self.working, made)
        packs = np.round(shipped / np.where(self.pack > 0, self.pack, 1.0))
        shipped = np.where(self.pack > 0, packs * self.pack, shipped)
        return Decisions(made, np.where(shipped > self.tolerance, shipped, 0.0), paths.set_up)


def difference(score: Score, other: Score) -> Score:
    """Each aim less the other's. Subtracting before weighing keeps the costs from being rounded away."""
    return Score(*(mine - theirs for mine, theirs in zip(score, other, strict=True)))


def prepare(plant: Plant) -> Parts:
    """Net the demand of stocks and open orders, and move it forward by the lead time."""

    def column(values: np.ndarray) -> np.ndarray:
        return np.asarray(values, dtype=float)[:, None]

    accepted, pack = column(plant.accepted), column(plant.pack_size)
    arrives = np.arange(plant.periods) + plant.lead_time[:, None] < plant.periods
    demand, safe = plant.demand / accepted, net_need(plant)
    need = round_up(np.maximum(safe, 0), pack)
    usage = np.maximum(demand.cumsum(axis=1)[:, -1:], need.max(axis=1, keepdims=True)) / plant.periods
    usage = np.where(usage > 0, usage, 1.0)
    min_shipment = round_up(column(plant.min_shipment_size), pack)
    vendor_stock, min_lot = column(plant.vendor_stock), column(plant.min_lot_size)
    highest_level = usage * plant.periods + pack + min_shipment + min_lot + vendor_stock

    vendor_holding, buyer_holding = column(plant.vendor_holding_cost), column(plant.buyer_holding_cost)
    unit_cost = column(plant.unit_cost) + vendor_holding * column(plant.lead_time)
    cost_scale = column(plant.lot_cost.max(axis=1) + (plant.shipment_cost.max(axis=1) + plant.truck_cost))
    cost_scale += (unit_cost + (vendor_holding + buyer_holding) * plant.periods) * (
        usage + pack + min_shipment + min_lot
    )
    cost_scale = np.where(cost_scale > 0, cost_scale, 1.0)
    tie_break = TIE_BREAK * cost_scale
    return Parts(
        working=plant.line_capacity.astype(float),
        may_ship=np.tile(plant.may_ship, (plant.parts, 1)),
        carry_over=np.full((plant.parts, 1), plant.carry_over),
        running=plant.running.astype(bool)[:, None],
        vendor_stock=vendor_stock,
        rate=column(plant.production_rate),
        setup_time=column(plant.setup_time),
        pack=pack,
        min_shipment=min_shipment,
        max_shipment=round_down(column(plant.max_shipment_size), pack),
        min_lot=min_lot,
        max_lot=column(plant.max_lot_size),
        space=column(plant.space),
        truck_cost=column(plant.truck_cost),
        truck_capacity=column(plant.truck_capacity),
        truck_sharers=column(np.where(plant.truck_cost > 0, plant.vendors.sizes[plant.vendors.of_part], 1)),
        demand=shifted(demand, -plant.lead_time),
        due=shifted(net_demand(plant), -plant.lead_time),
        safe=safe,
        need=need,
        usage=usage,
        highest_level=highest_level,
        tolerance=1e-11 * highest_level,
        lot_cost=plant.lot_cost + tie_break,
        shipment_cost=plant.shipment_cost + tie_break,
        unit_cost=unit_cost + 2 * tie_break / usage,
        vendor_holding=vendor_holding + tie_break / usage / plant.periods,
        buyer_holding=(buyer_holding * accepted + tie_break / usage / plant.periods) * arrives,
        shortage_weight=column(plant.weights) * accepted * arrives,
        cost_scale=cost_scale,
    )
