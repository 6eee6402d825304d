"""The best orders of bought parts, by one pass of the dynamic program over all the levels that can matter.

Some best path rises either to a net need or by a smallest order, since what an order has beyond both could
wait for the next one. So each of its levels lies a whole number of smallest orders above a net need.
"""

import numpy as np

from .....models.schedule.netting import round_up
from .costs import SharingCosts
from .dynamic_program import CandidateLevels, best_paths
from .parts import PartArrays
from .paths import Paths, increments


def best_orders(parts: PartArrays, current: Paths, needed: np.ndarray) -> tuple[Paths, np.ndarray]:
    """The best paths if orders had no upper limit, and for each part whether its path keeps that limit."""
    needs = needed.T[:, :, None]  # by candidate, part and period
    beyond = np.where(needed - needs > parts.tolerance, needed - needs, 0)
    shipped = np.concatenate([current.shipped[None], needs + round_up(beyond, parts.min_shipment_size)])
    unlimited = PartArrays(**vars(parts) | {"largest_shipment": np.where(parts.largest_shipment, np.inf, 0)})
    made = current.made[None]
    found = best_paths(
        unlimited, current, CandidateLevels(shipped, made, made[:0]), SharingCosts.alone(parts)
    )
    return found, (increments(found.shipped) <= parts.largest_shipment + parts.tolerance).all(axis=1)


def has_plain_orders(parts: PartArrays) -> np.ndarray:
    """Marks the parts for which that argument holds: all orders cost the same, and none is firm or held."""
    pays_by_load = (parts.truck_cost * parts.space / parts.truck_capacity)[:, 0] > 0
    is_steered = (parts.firm_shipped > 0) | (parts.change_share > 0)
    return (np.ptp(parts.shipment_cost, axis=1) == 0) & ~is_steered.any(axis=1) & ~pays_by_load
