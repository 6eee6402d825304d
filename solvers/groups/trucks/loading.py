"""A heuristic that staggers the parts over the trucks, so that none is overloaded. It proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from ....models.cost import SLACK, Terms
from ..common_cycle import CostCurves, relaxed_copies
from .multiples import best_multiples, best_n, equal_plans

HORIZON = 5040
"""Loads are followed over this many trucks. A part whose k does not divide it is counted on more trucks than
it uses, which is safe."""
_DIVISORS = np.array([k for k in range(1, HORIZON + 1) if HORIZON % k == 0])


class Replenishment(NamedTuple):
    """A solution of the joint replenishment problem, with its cost − U and its interval between trucks.

    Each part goes on every `every`-th truck from truck number `first`, which counts from 0, and has `n`
    shipments in a lot.
    """

    cost: float
    interval: float
    every: np.ndarray
    n: np.ndarray
    first: np.ndarray


class TruckLoads:
    """The loads of `HORIZON` trucks in a row, at an interval of 1.

    `flow` is the space that each part needs per unit of time. The parts that go on every truck are placed
    first, and then the others from the largest load down.
    """

    def __init__(self, flow: np.ndarray, every: np.ndarray) -> None:
        self.flow, self.every, self.first = flow, every.astype(int), np.zeros(len(flow), dtype=int)
        self.strides, self.loads = np.gcd(self.every, HORIZON), np.zeros(HORIZON)
        for part in np.lexsort((-flow * every, self.strides > 1)).tolist():
            self.add(part, int(every[part]))

    def remove(self, part: int) -> None:
        """Take a part off its trucks."""
        self.loads[self.first[part] :: self.strides[part]] -= self.flow[part] * self.every[part]

    def peaks(self, every: int) -> np.ndarray:
        """Return, for each possible first truck of a part with this k, the largest load it would join."""
        return self.loads.reshape(-1, math.gcd(every, HORIZON)).max(axis=0)

    def add(self, part: int, every: int) -> None:
        """Put a part on every k-th truck, from the first truck that keeps the largest load lowest."""
        self.every[part], self.strides[part] = every, math.gcd(every, HORIZON)
        self.first[part] = self.peaks(every).argmin()
        self.loads[self.first[part] :: self.strides[part]] += self.flow[part] * every


class LoadingSearch:
    """Searches for multiples and first trucks that keep the capacity, and holds the cheapest in `best`.

    In its methods, `is_fixed` says that the interval is one of the user's and may not be adjusted.
    """

    def __init__(self, terms: Terms, truck_cost: float, space: np.ndarray, capacity: float) -> None:
        self.terms, self.truck_cost, self.capacity = terms, truck_cost, capacity * (1 + SLACK)
        self.flow = space * terms.throughput
        _, self.relaxed = relaxed_copies(terms, np.ones(1), np.ones(1))  # the limits allow for rounding
        self.best: Replenishment | None = None

    def consider(self, trucks: TruckLoads, interval: float, is_fixed: bool) -> None:
        """Keep this loading if it is the best so far, at the cheapest interval at which it fits."""
        every, longest = trucks.every.astype(float), self.capacity / trucks.loads.max()
        if not is_fixed:
            longest *= 1 - 10 * SLACK
            interval = min(interval, longest)
        for _ in range(1 if is_fixed else 3):
            _, n, costs = best_n(self.relaxed, self.relaxed.throughput * interval, every)
            cost = float(self.truck_cost / interval + costs.sum())
            if interval > longest or cost == np.inf:
                return
            if self.best is None or cost < self.best.cost:
                self.best = Replenishment(cost, float(interval), every, n, trucks.first - trucks.first.min())
            plans = equal_plans(self.terms, every, n, 1.0)
            curves = CostCurves.of(self.terms, plans, costs < np.inf, len(n), every)
            cheapest = np.sqrt((self.truck_cost + curves.fixed_cost.sum()) / curves.holding_slope.sum())
            interval = min(max(cheapest, curves.shortest.max()), curves.longest.min(), longest)

    def search(self, interval: float, is_fixed: bool) -> None:
        """Try loadings at an interval, from each of a few sets of k that nest well.

        From each start, the overloaded trucks are unloaded and the room that is left is filled again.
        """
        terms, count = self.relaxed, len(self.flow)
        per_period = terms.throughput * interval + np.zeros(count)
        ideal = best_multiples(terms, per_period).every
        self.consider(TruckLoads(self.flow, ideal), interval, is_fixed)
        choices = _DIVISORS[: _DIVISORS.searchsorted(1.5 * ideal.max()) + 1]
        costs = np.stack([best_n(terms, per_period, np.full(count, float(k))).cost for k in choices], axis=1)
        if not (costs < np.inf).any(axis=1).all():
            return
        for allowed in (choices > 0, 16 % choices == 0, 24 % choices == 0, 9 % choices == 0):
            # The penalty leaves a part another k where its limits allow none of these.
            trucks = TruckLoads(self.flow, choices[(costs * np.where(allowed, 1, 10)).argmin(axis=1)])
            self.consider(trucks, interval, is_fixed)
            if _unload(trucks, choices, costs, self.capacity / interval):
                _refill(trucks, choices, costs, self.capacity / interval)
                self.consider(trucks, interval, is_fixed)


def _unload(trucks: TruckLoads, choices: np.ndarray, costs: np.ndarray, max_load: float) -> bool:
    """Lower the k of parts on the fullest truck until none is overloaded, and return whether that succeeded.

    `costs` has a row for each part and a column for each k in `choices`. Each step makes the change that
    costs least for the space that it frees.
    """
    while trucks.loads[fullest := trucks.loads.argmax()] > max_load:
        aboard = np.flatnonzero(fullest % trucks.strides == trucks.first)
        freed = (trucks.every[aboard, None] - choices) * trucks.flow[aboard, None]
        current = costs[aboard, choices.searchsorted(trucks.every[aboard]), None]
        price = np.where(freed > 0, (costs[aboard] - current) / freed, np.inf)
        if price.min() == np.inf:
            return False
        at, choice = np.unravel_index(price.argmin(), price.shape)
        trucks.remove(aboard[at])
        trucks.add(aboard[at], int(choices[choice]))
    return True


def _refill(trucks: TruckLoads, choices: np.ndarray, costs: np.ndarray, max_load: float) -> None:
    """Give each part the cheapest k for which there is room, beginning with those that could gain most."""
    gains = costs[np.arange(len(costs)), choices.searchsorted(trucks.every)] - costs.min(axis=1)
    for part in np.argsort(-gains)[: np.count_nonzero(gains)].tolist():
        trucks.remove(part)
        for every in choices[costs[part].argsort(kind="stable")].tolist():
            if (
                every == trucks.every[part]
                or trucks.peaks(every).min() + trucks.flow[part] * every <= max_load
            ):
                trucks.add(part, every)
                break
