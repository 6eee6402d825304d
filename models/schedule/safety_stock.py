"""The safety stock that gives a fill rate, where the schedule is made again in every period.

Such a schedule acts as two periodic-review (s, S) rules, one after the other. The buyer is sent a shipment
when the stock on hand and on order would not last for the lead time and one more period. The vendor starts a
lot when that stock and its own would not last for a period longer still, since what is made can leave only in
the next period. A bought part has only the first rule. Each rule's unmet demand follows from renewal theory
and the gamma loss functions. docs/researchers/schedule-safety-stock.md gives the steps.
"""

from typing import NamedTuple

import numpy as np

from ..cost import Terms
from ..policies import EQUAL
from ..random_demand.gamma import Gamma
from .plant import Plant

CAUTION = 1.4
"""The formula aims at the allowed shortage divided by this, since in simulation it is up to a quarter low."""
BOUGHT_CAUTION = 1.1
"""Likewise for a bought part, whose one rule the formula follows more closely."""
BUSY_LINE = 0.8
"""On a line that is loaded beyond this share of its time, the fill rate is less sure."""


class Rhythm(NamedTuple):
    """How many periods of its mean demand a part's shipments and lots are expected to cover."""

    shipment: np.ndarray
    lot: np.ndarray


def safety_stock(
    plant: Plant, fill_rate: np.ndarray, demand_sd: np.ndarray, accepted_variance: np.ndarray
) -> np.ndarray:
    """The safety stock of each part in each period. It is 0 where `fill_rate` is NaN.

    The last three arguments have an entry a part. `demand_sd` is that of one period's demand, and
    `accepted_variance` is that of the accepted share of a shipment.
    """
    stock, mean = np.zeros(plant.demand.shape), plant.demand.mean(axis=1)
    rows = np.flatnonzero(~np.isnan(fill_rate) & (mean > 0) & ((demand_sd > 0) | (accepted_variance > 0)))
    if len(rows):
        some = plant.take(rows)
        with np.errstate(all="ignore"):
            rules = _ReorderRules(some, demand_sd[rows] / mean[rows], accepted_variance[rows])
            cover = rules.least_cover((1 - fill_rate[rows]) / np.where(some.bought, BOUGHT_CAUTION, CAUTION))
            stock[rows] = (cover * mean[rows])[:, None] * _closure_factor(some)
    return stock


def on_busy_line(plant: Plant) -> np.ndarray:
    """Marks the parts whose line has so little spare time that it may be slow to make up for a surprise."""
    with np.errstate(all="ignore"):
        set_ups = np.nan_to_num(1 / rhythm(plant).lot)
    work = plant.demand.mean(axis=1) / plant.accepted / plant.production_rate + plant.setup_time * set_ups
    return np.bincount(plant.line, work * ~plant.bought)[plant.line] > BUSY_LINE * plant.line_capacity.mean(
        axis=1
    )


def rhythm(plant: Plant) -> Rhythm:
    """The best equal shipments under steady demand, drawn in to the limits and to what a schedule can do."""
    made = plant.demand.mean(axis=1) / plant.accepted
    ratio = np.maximum(plant.production_rate / made, 1.01)
    space = plant.space * made
    share_of_truck = np.nan_to_num(space / np.bincount(plant.vendor, space)[plant.vendor])
    terms = Terms(
        lot_cost=plant.lot_cost.mean(axis=1),
        shipment_cost=plant.shipment_cost.mean(axis=1) + plant.truck_cost * share_of_truck,
        throughput=made,
        ratio=ratio,
        growth=ratio,
        vendor_holding=plant.vendor_holding_cost,
        buyer_holding=plant.buyer_holding_cost,
    )
    n = np.fmin(EQUAL.free_n(terms), plant.periods)
    lot = np.nan_to_num(terms.free_lot(n, terms.holding(1 / n, 1 / n)))
    fixed_cost = terms.lot_cost + terms.shipment_cost
    order = np.sqrt(np.nan_to_num(2 * fixed_cost * made / (plant.buyer_holding_cost * plant.accepted)))
    lot, n = np.where(plant.bought, order, lot), np.where(plant.bought, 1, n)
    lot = np.clip(lot, plant.min_lot_size, np.minimum(plant.max_lot_size, made * plant.periods))
    smallest = np.maximum(plant.smallest_shipment, plant.pack_size)
    shipment = np.maximum(np.minimum(np.maximum(lot / n, smallest), plant.largest_shipment) / made, 1)
    return Rhythm(shipment, np.where(plant.bought, shipment, np.maximum(lot / made, shipment)))


class _ReorderRules:
    """The two (s, S) rules of each part. Stock is counted in periods of the part's mean demand."""

    def __init__(self, plant: Plant, variation: np.ndarray, accepted_variance: np.ndarray) -> None:
        self.variance, self.lead_time, self.rhythm = variation**2, plant.lead_time, rhythm(plant)
        self.carry_over, self.bought, self.exposure = plant.carry_over, plant.bought, _exposure(plant)
        self.pack = np.maximum(plant.pack_size * plant.accepted / plant.demand.mean(axis=1), 1e-3)
        self.shipment_variance = accepted_variance * (self.rhythm.shipment / plant.accepted) ** 2

    def least_cover(self, allowed: np.ndarray) -> np.ndarray:
        """The least safety stock that leaves no more than the allowed share of demand unmet, by bisection."""
        low, high = np.zeros(len(allowed)), np.ones(len(allowed))
        while (is_short := self.unmet_share(high) > allowed).any():
            high = np.where(is_short, 4 * high, high)
        for _ in range(12):
            middle = (low + high) / 2
            is_short = self.unmet_share(middle) > allowed
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.where(self.unmet_share(0 * low) > allowed, high, 0.0)

    def unmet_share(self, cover: np.ndarray) -> np.ndarray:
        """The share of demand that is not met from stock, added up over the orders of one lot.

        A run that may be carried over first makes only its first shipment, so the vendor's rule acts twice.
        A lot that was meant to go whole leaves a remainder, which follows in a second shipment.
        """
        shipment, lot = self.rhythm
        later_shipments = np.maximum(lot / shipment - 1, np.minimum(lot - 1, 1)) * ~self.bought
        split = self.carry_over * np.minimum(lot / shipment - 1, 1)
        unmet = self._unmet_per_cycle(cover, self.exposure, lot)
        unmet += split * self._unmet_per_cycle(cover, self.exposure, shipment)
        unmet += (later_shipments - split) * self._unmet_per_cycle(cover, self.lead_time + 1, shipment)
        return unmet / lot

    def _unmet_per_cycle(self, cover: np.ndarray, exposure: np.ndarray, cycle: np.ndarray) -> np.ndarray:
        """The demand unmet from one order to the next, where an order is felt `exposure` periods later.

        An order covers a whole number of periods, so `cycle` is a mix of the two next to it. The stock
        position is up to a pack above S in the period of an order, and else spread from s to S.
        """
        reorder_point = cover + exposure
        unscreened = np.floor(exposure / self.rhythm.shipment) * self.shipment_variance
        shorter, longer_share = np.divmod(cycle - 1, 1)
        unmet = np.zeros(len(cover))
        # What a period adds to the backlog is that at its end, less that at its start.
        for periods, sign in ((exposure, 1), (exposure - 1, -1)):
            demand = Gamma.of(periods, np.maximum(periods * self.variance + unscreened, 1e-12))
            at_s = demand.tail(reorder_point).square
            for span, share in ((shorter, 1 - longer_share), (shorter + 1, longer_share)):
                at_top, above_top = (demand.tail(reorder_point + span + up).square for up in (0, self.pack))
                backlog = (at_top - above_top) / self.pack + (at_s - at_top) * self._crowding(span)
                unmet += sign * share * np.where(periods > 0, backlog / 2, 0.0)
        return unmet

    def _crowding(self, span: np.ndarray) -> np.ndarray:
        """The density of the stock position just above s, as a multiple of an even spread.

        An order is planned to run down to s exactly. If demand varies little, it ends close to that.
        """
        return np.maximum(
            1 / np.sqrt(2 * np.pi * (np.maximum(span, 1) * self.variance + self.pack**2 / 3)), 1
        )


def _exposure(plant: Plant) -> np.ndarray:
    """The periods of demand that pass before a new lot is felt. What must first be made takes one more."""
    return plant.lead_time + np.where(plant.bought, 1, 2)


def _closure_factor(plant: Plant) -> np.ndarray:
    """By how much closed periods raise the safety stock: nothing can be sent in them to correct an error."""
    periods = np.arange(plant.periods)
    last_open = np.maximum.accumulate(np.where(plant.may_ship, periods, -1))
    closed_for = np.pad(periods - last_open, (1, 0))  # with a 0 for the time before the start
    sent_in = np.maximum(periods - plant.lead_time[:, None] + 1, 0)
    idle = np.maximum(closed_for[sent_in], closed_for[np.maximum(sent_in - 1, 0)] * ~plant.bought[:, None])
    return np.sqrt(1 + idle / _exposure(plant)[:, None])
