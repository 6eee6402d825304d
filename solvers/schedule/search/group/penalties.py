"""The prices and penalties that make the parts of a group keep within what they share."""

from dataclasses import dataclass, replace

import numpy as np

from ..one_part.costs import (
    BACKLOG_PENALTY,
    FORBIDDEN,
    SHORTFALL_PENALTY,
    Loads,
    SharingCosts,
    line_time,
    trucks_for,
)
from ..one_part.levels import economic_cycles
from ..one_part.parts import PartArrays
from ..one_part.tuning import Tuning
from .resources import Resources


@dataclass(frozen=True, eq=False, kw_only=True)
class Penalties:
    """What it costs to be short, and to take more than there is. Arrays are by line or vendor and period."""

    resources: Resources
    tuning: Tuning
    backlog: np.ndarray
    """By part, like `shortfall`."""
    shortfall: np.ndarray
    overtime: np.ndarray
    carry_over: np.ndarray
    overload: np.ndarray
    """For each unit of space beyond the booked trucks."""
    line_price: np.ndarray
    """For all line time, overtime or not."""
    booked: np.ndarray | None = None
    """The trucks that leave in any case. Without a booking, a part pays for the trucks that it adds."""

    @classmethod
    def strict(cls, parts: PartArrays, resources: Resources, tuning: Tuning) -> "Penalties":
        """The problem as it is: the aims have their order, lines keep their rules, and trucks are whole."""
        forbidden = np.full(resources.line_capacity.shape, FORBIDDEN)
        scale = parts.cost_scale.max() / parts.importance  # within one part, its weight changes nothing
        return cls(
            resources=resources,
            tuning=tuning,
            backlog=BACKLOG_PENALTY * scale,
            shortfall=SHORTFALL_PENALTY * scale,
            line_price=0 * forbidden,
            overtime=forbidden,
            carry_over=forbidden,
            overload=np.zeros((len(resources.truck_cost), parts.periods)),
        )

    def mild(self, parts: PartArrays) -> "Penalties":
        """Penalties so low that most parts would rather pay them than move a lot."""
        lot_cost, resources = typical_lot_cost(parts), self.resources
        lot_time = np.minimum(line_time(parts, economic_cycles(parts).lot * parts.usage, set_up=True), 1)
        overtime, carry_over, overload = self.tuning.first_penalties
        return replace(
            self,
            overtime=np.full(self.overtime.shape, overtime * lot_cost / max(lot_time.mean(), 1e-3)),
            carry_over=np.full(self.overtime.shape, carry_over * lot_cost),
            overload=0 * self.overload + overload * resources.truck_cost / resources.truck_capacity,
        )

    def priced(self, share: float) -> "Penalties":
        """With a price on each shared line's time, which is this share of the penalty on its overtime."""
        return replace(self, line_price=share * self.overtime * (self.resources.lines.sizes[:, None] > 1))

    def scaled(self, factor: float, least: "Penalties") -> "Penalties":
        """The penalties on lines and trucks times this factor, kept between the least and a high limit."""
        return replace(
            self,
            overtime=np.clip(factor * self.overtime, least.overtime, 1e15 * least.overtime),
            carry_over=np.clip(factor * self.carry_over, least.carry_over, 1e15 * least.carry_over),
            overload=np.maximum(factor * self.overload, least.overload),
        )

    def raised(self, factor: float, totals: Loads) -> "Penalties":
        """The penalties times this factor wherever the loads are too high, while the price of time fades.

        While a line is in arrears, overtime cannot be cured by moving work, so all its periods get dearer.
        """
        resources, tuning = self.resources, self.tuning
        elsewhere = np.where(resources.arrears(totals) > tuning.least_arrears, factor**0.5, 1)
        for_trucks = np.where(self.overloaded(totals), min(factor, tuning.most_overload_growth), 1)
        return replace(
            self,
            overtime=self.overtime * np.where(resources.has_overtime(totals), factor, elsewhere),
            carry_over=self.carry_over * np.where(totals.carry_overs > 1, factor, 1),
            overload=self.overload * for_trucks,
            line_price=self.line_price * tuning.price_fading,
        )

    def stepped(self, step: float, totals: Loads) -> "Penalties":
        """A step in the logarithms: a line gets dearer where it is overloaded, and else cheaper."""
        resources, tuning = self.resources, self.tuning
        (for_overtime, for_arrears), most = tuning.excess_gains, tuning.most_excess
        excess = np.clip(for_overtime * (totals.line_time - resources.line_capacity), -most, most)
        excess += np.clip(for_arrears * resources.arrears(totals), 0, 1)
        crowding = np.clip(totals.carry_overs - 1, -tuning.carry_over_relief, 1)
        overtime, carry_over = (
            self.overtime * np.exp(step * excess),
            self.carry_over * np.exp(step * crowding),
        )
        return replace(self, overtime=overtime, carry_over=carry_over)

    def overloaded(self, totals: Loads) -> np.ndarray:
        """Where the booked trucks are too few, and a higher penalty may yet clear the excess."""
        if self.booked is None:
            return np.zeros(self.overload.shape, dtype=bool)
        resources = self.resources
        is_low = self.overload < self.tuning.most_overload * resources.truck_cost / resources.truck_capacity
        return (resources.trucks(totals) > self.booked) & is_low

    def sharing_costs(self, rows: np.ndarray, own: Loads, totals: Loads) -> SharingCosts:
        """Those of each of these parts, if all other parts keep their paths."""
        resources = self.resources
        line, vendor = resources.line[rows], resources.vendor[rows]
        space = totals.space[vendor] - own.space
        truck_cost, capacity = resources.truck_cost[vendor], resources.truck_capacity[vendor]
        zeros = np.zeros(space.shape)
        if self.booked is None:
            trucks = np.maximum(trucks_for(space, capacity), totals.shipments[vendor] > own.shipments)
            overload_penalty, extra_truck_cost = zeros, zeros + truck_cost
        else:
            trucks = self.booked[vendor]
            overload_penalty, extra_truck_cost = self.overload[vendor], truck_cost * (trucks == 0)
        return SharingCosts(
            backlog_penalty=self.backlog[rows],
            shortfall_penalty=self.shortfall[rows],
            line_price=self.line_price[line],
            line_room=np.maximum(resources.line_capacity[line] - totals.line_time[line] + own.line_time, 0),
            overtime_penalty=self.overtime[line],
            carry_over_penalty=self.carry_over[line] * (totals.carry_overs[line] > own.carry_overs),
            has_truck=trucks > 0,
            truck_room=np.maximum(trucks * np.where(trucks > 0, capacity, 0) - space, 0),
            overload_penalty=overload_penalty,
            extra_truck_cost=extra_truck_cost,
        )


def typical_lot_cost(parts: PartArrays) -> float:
    """The mean cost of a lot and a shipment, which is above 0 even where they are free."""
    return float(np.mean(parts.lot_cost[:, -1:] + parts.shipment_cost[:, -1:] + 1e-2 * parts.cost_scale))
