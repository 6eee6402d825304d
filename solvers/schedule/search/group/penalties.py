"""The prices and penalties that make the parts of a group keep within what they share."""

from dataclasses import dataclass, replace

import numpy as np

from ..one_part.charges import BACKLOG_PENALTY, FORBIDDEN, SHORTFALL_PENALTY, Charges, trucks_for
from ..one_part.levels import economic_cycles
from ..one_part.parts import Loads, Parts
from .sharing import Sharing


@dataclass(frozen=True, eq=False, kw_only=True)
class Penalties:
    """What it costs to be short, and to take more than there is. Arrays are by line or vendor and period."""

    backlog: float
    shortfall: float
    overtime: np.ndarray
    crossing: np.ndarray
    overload: np.ndarray
    """For each unit of space beyond the booked trucks."""
    line_price: np.ndarray
    """For all line time, overtime or not: a Lagrange multiplier."""
    booked: np.ndarray | None = None
    """The trucks that leave in any case. Without a booking, a part pays for the trucks that it adds."""
    has_fractional_trucks: bool = False
    """Whether trucks are paid for by the space taken."""

    @classmethod
    def strict(cls, parts: Parts, sharing: Sharing) -> "Penalties":
        """The problem as it is: the aims have their order, lines keep their rules, and trucks are whole."""
        forbidden, scale = np.full((sharing.lines, parts.periods), FORBIDDEN), parts.cost_scale.max()
        return cls(
            backlog=BACKLOG_PENALTY * scale,
            shortfall=SHORTFALL_PENALTY * scale,
            line_price=np.zeros(forbidden.shape),
            overtime=forbidden,
            crossing=forbidden,
            overload=np.zeros((sharing.vendors, parts.periods)),
        )

    @classmethod
    def mild(cls, parts: Parts, sharing: Sharing) -> "Penalties":
        """Penalties so low that most parts would rather pay them than move a lot."""
        strict, lot_cost = cls.strict(parts, sharing), typical_lot_cost(parts)
        lot_time = np.minimum(parts.setup_time + economic_cycles(parts).lot * parts.usage / parts.rate, 1)
        return replace(
            strict,
            overtime=np.full(strict.overtime.shape, 0.1 * lot_cost / max(lot_time.mean(), 1e-3)),
            crossing=np.full(strict.overtime.shape, 0.03 * lot_cost),
            overload=strict.overload + 0.1 * sharing.truck_cost / sharing.truck_capacity,
        )

    def priced(self, share: float, sharing: Sharing) -> "Penalties":
        """With a price on each shared line's time, which is this share of the penalty on its overtime."""
        return replace(self, line_price=share * self.overtime * sharing.is_shared_line[:, None])

    def scaled(self, factor: float, least: "Penalties") -> "Penalties":
        """The penalties on lines and trucks times this factor, kept between the least and a high limit."""
        return replace(
            self,
            overtime=np.clip(factor * self.overtime, least.overtime, 1e15 * least.overtime),
            crossing=np.clip(factor * self.crossing, least.crossing, 1e15 * least.crossing),
            overload=np.maximum(factor * self.overload, least.overload),
        )

    def raised(self, factor: float, sharing: Sharing, totals: Loads) -> "Penalties":
        """The penalties times this factor wherever the loads are too high.

        While a line is in arrears, overtime cannot be cured by moving work, so all its periods get dearer.
        """
        elsewhere = np.where(sharing.arrears(totals) > 0.01, factor**0.5, 1)
        return replace(
            self,
            overtime=self.overtime * np.where(sharing.has_overtime(totals), factor, elsewhere),
            crossing=self.crossing * np.where(totals.crossings > 1, factor, 1),
            overload=self.overload * np.where(self.overloaded(sharing, totals), min(factor, 3), 1),
        )

    def stepped(self, step: float, sharing: Sharing, totals: Loads) -> "Penalties":
        """A subgradient step in the logarithms: a line gets dearer where it is overloaded, else cheaper."""
        excess = np.clip(2 * (totals.line_time - sharing.working), -0.5, 0.5)
        excess += np.clip(4 * sharing.arrears(totals), 0, 1)
        return replace(
            self,
            overtime=self.overtime * np.exp(step * excess),
            crossing=self.crossing * np.exp(step * np.clip(totals.crossings - 1, -0.3, 1)),
        )

    def overloaded(self, sharing: Sharing, totals: Loads) -> np.ndarray:
        """Where the booked trucks are too few, and a higher penalty may yet clear the excess."""
        if self.booked is None:
            return np.zeros(self.overload.shape, dtype=bool)
        is_low = self.overload < 10 * sharing.truck_cost / sharing.truck_capacity
        return (sharing.trucks(totals) > self.booked) & is_low

    def charges(self, sharing: Sharing, rows: np.ndarray, own: Loads, totals: Loads) -> Charges:
        """The charges of each of these parts, if all other parts keep their paths."""
        line, vendor = sharing.line[rows], sharing.vendor[rows]
        space = totals.space[vendor] - own.space
        truck_cost, capacity = sharing.truck_cost[vendor], sharing.truck_capacity[vendor]
        zeros = np.zeros(space.shape)
        if self.has_fractional_trucks:
            trucks, overload_penalty, extra_truck_cost = zeros, zeros + truck_cost / capacity, zeros
        elif self.booked is None:
            trucks = np.maximum(trucks_for(space, capacity), totals.shipments[vendor] > own.shipments)
            overload_penalty, extra_truck_cost = zeros, zeros + truck_cost
        else:
            trucks = self.booked[vendor]
            overload_penalty, extra_truck_cost = self.overload[vendor], truck_cost * (trucks == 0)
        return Charges(
            backlog_penalty=zeros[:, :1] + self.backlog,
            shortfall_penalty=zeros[:, :1] + self.shortfall,
            line_price=self.line_price[line],
            line_room=np.maximum(sharing.working[line] - totals.line_time[line] + own.line_time, 0),
            overtime_penalty=self.overtime[line],
            crossing_penalty=self.crossing[line] * (totals.crossings[line] > own.crossings),
            has_truck=trucks > 0,
            truck_room=np.maximum(trucks * np.where(trucks > 0, capacity, 0) - space, 0),
            overload_penalty=overload_penalty,
            extra_truck_cost=extra_truck_cost,
        )


def typical_lot_cost(parts: Parts) -> float:
    """The mean cost of a lot and a shipment, which is above 0 even where they are free."""
    return float(np.mean(parts.lot_cost[:, -1:] + parts.shipment_cost[:, -1:] + 1e-2 * parts.cost_scale))
