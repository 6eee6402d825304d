"""Which trucks each part rides, so that none is overloaded. This is a search, and no proof."""

import math
from typing import NamedTuple

import numpy as np

from ....models.cost import SLACK, Terms
from ..common_cycle import Offer, repeated
from .multiples import best_rides, given_every, schedules

HORIZON = 5040
"""Loads are followed over so many trucks. A k that does not divide this is counted on more than it rides."""
_DIVISORS = np.array([k for k in range(1, HORIZON + 1) if HORIZON % k == 0])


class Pattern(NamedTuple):
    cost: float
    interval: float
    every: np.ndarray
    n: np.ndarray
    first: np.ndarray  # the truck of each part's first ride, from 0


class Trucks:
    """The loads of a run of trucks, where each part's `flow` is the space that it needs for an interval."""

    def __init__(self, flow: np.ndarray, every: np.ndarray) -> None:
        self.flow, self.every, self.first = flow, every.astype(int), np.zeros(len(flow), dtype=int)
        self.periods, self.loads = np.gcd(self.every, HORIZON), np.zeros(HORIZON)
        for part in np.lexsort((-flow * every, self.periods > 1)).tolist():
            self.put(part, int(every[part]))

    def take(self, part: int) -> None:
        self.loads[self.first[part] :: self.periods[part]] -= self.flow[part] * self.every[part]

    def peak_with(self, part: int, every: int) -> tuple[float, int]:
        """The fullest truck that a part would ride, from its best first one; and that one."""
        peaks = self.loads.reshape(-1, math.gcd(every, HORIZON)).max(axis=0)
        return peaks.min() + self.flow[part] * every, int(peaks.argmin())

    def put(self, part: int, every: int) -> None:
        self.every[part], self.periods[part] = every, math.gcd(every, HORIZON)
        self.first[part] = self.peak_with(part, every)[1]
        self.loads[self.first[part] :: self.periods[part]] += self.flow[part] * every


class Loader:
    def __init__(self, terms: Terms, truck_cost: float, space: np.ndarray, capacity: float) -> None:
        self.terms, self.truck_cost, self.capacity = terms, truck_cost, capacity * (1 + SLACK)
        self.flow = space * terms.throughput
        self.best: Pattern | None = None

    def offer(self, trucks: Trucks, interval: float, is_fixed: bool) -> None:
        """Keep these rides if they are the best so far, at the interval that suits them and fits."""
        loose, every = repeated(self.terms, np.ones(1), np.ones(1))[1], trucks.every.astype(float)
        longest = self.capacity / trucks.loads.max()
        interval = interval if is_fixed else min(interval, longest := longest * (1 - 10 * SLACK))
        for _ in range(1 if is_fixed else 3):
            _, n, costs = given_every(loose, loose.throughput * interval, every)
            cost = self.truck_cost / interval + costs.sum()
            if interval > longest or cost == np.inf:
                return
            if self.best is None or cost < self.best.cost:
                self.best = Pattern(float(cost), float(interval), every, n, trucks.first - trucks.first.min())
            held = Offer.of(self.terms, schedules(self.terms, every, n, 1.0), costs < np.inf, len(n))
            free = np.sqrt((self.truck_cost + held.over.sum()) / held.rise.sum())
            interval = min(max(free, held.earliest.max()), held.latest.min(), longest)

    def search(self, interval: float, is_fixed: bool) -> None:
        """From each of a few sets of k that nest well, unload the fullest truck, and then fill up again."""
        terms = repeated(self.terms, np.ones(1), np.ones(1))[1]
        unit = terms.throughput * interval + np.zeros(len(self.flow))
        wanted = best_rides(terms, unit)[0]
        self.offer(Trucks(self.flow, wanted), interval, is_fixed)
        choices = _DIVISORS[: _DIVISORS.searchsorted(1.5 * wanted.max()) + 1]
        costs = np.stack([given_every(terms, unit, np.full(len(unit), float(k)))[2] for k in choices], axis=1)
        if not (costs < np.inf).any(axis=1).all():
            return
        for allowed in (choices > 0, 16 % choices == 0, 24 % choices == 0, 9 % choices == 0):
            # The penalty leaves a part another k where its limits allow none of these.
            places = (costs * np.where(allowed, 1, 10)).argmin(axis=1)
            trucks = Trucks(self.flow, choices[places])
            self.offer(trucks, interval, is_fixed)
            if self._unload(trucks, places, choices, costs, self.capacity / interval):
                self._fill(trucks, places, choices, costs, self.capacity / interval)
                self.offer(trucks, interval, is_fixed)

    def _unload(
        self, trucks: Trucks, places: np.ndarray, choices: np.ndarray, costs: np.ndarray, room: float
    ) -> bool:
        """Parts on the fullest truck ride more often, those first for which that costs least."""
        while trucks.loads[fullest := trucks.loads.argmax()] > room:
            riding = np.flatnonzero(fullest % trucks.periods == trucks.first)
            relief = (trucks.every[riding, None] - choices) * self.flow[riding, None]
            price = np.where(
                relief > 0, (costs[riding] - costs[riding, places[riding], None]) / relief, np.inf
            )
            if price.min() == np.inf:
                return False
            at, place = np.unravel_index(price.argmin(), price.shape)
            trucks.take(part := riding[at])
            places[part] = place
            trucks.put(part, int(choices[place]))
        return True

    def _fill(
        self, trucks: Trucks, places: np.ndarray, choices: np.ndarray, costs: np.ndarray, room: float
    ) -> None:
        gains = costs[np.arange(len(places)), places] - costs.min(axis=1)
        for part in np.argsort(-gains)[: np.count_nonzero(gains)].tolist():
            trucks.take(part)
            for place in costs[part].argsort(kind="stable").tolist():
                if place == places[part] or trucks.peak_with(part, int(choices[place]))[0] <= room:
                    trucks.put(part, int(choices[place]))
                    break
