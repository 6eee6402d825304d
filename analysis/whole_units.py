"""Rounds plans to whole units, so that each lot is the sum of its shipments and keeps its limits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models.rates import Number

MOST_SHIPMENTS = 1000
"""A plan with more shipments than this is not listed, and so it is not rounded."""
_LOT_DRIFT = 0.05
"""Rounding may move a lot by this share of it, or else to the next whole number."""
_TOLERANCE = 1e-6


class Shipments(NamedTuple):
    """The shipments of many plans, one plan after the other."""

    sizes: np.ndarray
    counts: np.ndarray
    """How many each plan has. It is 0 for a row without a plan, or with too many shipments to list."""

    @property
    def owners(self) -> np.ndarray:
        """The place of each shipment's plan."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def starts(self) -> np.ndarray:
        """The place of each plan's first shipment."""
        return self.counts.cumsum() - self.counts

    def sum_by_plan(self, values: np.ndarray) -> np.ndarray:
        """Add up a value of each shipment over each plan."""
        return np.bincount(self.owners, values, len(self.counts))


def listed_shipments(plans: pd.DataFrame) -> Shipments:
    """Return the shipments of some rows of `solve_table`'s results."""
    counts = plans.n.fillna(0).to_numpy(dtype=int)
    listed = Shipments(np.empty(0), np.where(counts > MOST_SHIPMENTS, 0, counts))
    if "shipments" in plans:
        return listed._replace(sizes=np.array(" ".join(plans.shipments[listed.counts > 0]).split(), float))
    owners = listed.owners
    first, growth, largest = (
        plans[name].to_numpy(dtype=float)[owners] for name in ("q", "growth_ratio", "largest_shipment")
    )
    with np.errstate(over="ignore"):
        sizes = np.minimum(first * growth ** (np.arange(len(owners)) - listed.starts[owners]), largest)
    return listed._replace(sizes=sizes)


def in_whole_units(exact: Shipments, limits: Mapping[str, Number], may_round: np.ndarray) -> Shipments:
    """Round each shipment to the nearest whole number that the limits on sizes and lots allow.

    Where that would take the lot past a limit, or far from its exact size, some shipments are rounded the
    other way. A plan stays as it is if that does not help, or if its entry in `may_round` is false.
    """
    owners = exact.owners

    def bound(name: str) -> np.ndarray:
        limit = np.broadcast_to(limits[name], len(exact.counts))
        return np.ceil(limit - _TOLERANCE) if name.startswith("min") else np.floor(limit + _TOLERANCE)

    min_size = np.maximum(bound("min_shipment_size"), 1)[owners]
    max_size = bound("max_shipment_size")[owners]
    lots = exact.sum_by_plan(exact.sizes)
    min_lot = np.maximum(bound("min_lot_size"), np.minimum(np.ceil(lots * (1 - _LOT_DRIFT)), np.floor(lots)))
    max_lot = np.minimum(bound("max_lot_size"), np.maximum(np.floor(lots * (1 + _LOT_DRIFT)), np.ceil(lots)))
    down = np.clip(np.floor(exact.sizes + _TOLERANCE), min_size, max_size)
    up = np.clip(np.ceil(exact.sizes - _TOLERANCE), min_size, max_size)
    sizes = np.clip(np.floor(exact.sizes + 0.5), down, up)

    def count_so_far(marks: np.ndarray) -> np.ndarray:
        return pd.Series(marks).groupby(owners).cumsum().to_numpy()

    lots = exact.sum_by_plan(sizes)
    if ((lots < min_lot) & (exact.counts > 0)).any():  # the last shipments grow, so that sizes still ascend
        can_grow = sizes < up
        later = exact.sum_by_plan(can_grow)[owners] - count_so_far(can_grow)
        sizes = np.where(can_grow & (later < (min_lot - lots)[owners]), up, sizes)
    if (lots > max_lot).any():
        can_shrink = sizes > down
        sizes = np.where(can_shrink & (count_so_far(can_shrink) <= (lots - max_lot)[owners]), down, sizes)
    lots = exact.sum_by_plan(sizes)
    has_bad_size = exact.sum_by_plan(sizes < min_size) > 0
    is_rounded = may_round & ~has_bad_size & (lots >= min_lot) & (lots <= max_lot)
    return exact._replace(sizes=np.where(is_rounded[owners], sizes, exact.sizes))
