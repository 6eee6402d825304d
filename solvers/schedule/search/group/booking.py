"""Booking trucks: in which periods they leave, and how many. A booking is by vendor and period.

No part will empty a truck that the others still use. So trucks are chosen first, and the parts fit into them.
"""

import numpy as np

from ..one_part.costs import Loads, trucks_for
from ..one_part.parts import PartArrays
from ..one_part.tuning import Tuning
from .resources import Resources

MOVES = ("drop", "move", "shift", "merge", "split", "add", "keep")
"""The changes that are tried on a booking."""


def first_bookings(
    parts: PartArrays, resources: Resources, wanted: Loads, tuning: Tuning
) -> list[np.ndarray]:
    """Some different bookings for these loads, with gaps about each vendor's economic order interval."""
    holding = parts.usage * (parts.buyer_holding_cost[:, :1] + 1e-3 * parts.vendor_holding_cost)
    interval = np.sqrt(2 * resources.truck_cost[:, 0] / np.bincount(resources.vendor, holding[:, 0]))
    bookings: list[np.ndarray] = []
    for factor, fill in tuning.first_bookings:
        longest_gap = np.round(factor * interval.clip(1, parts.periods))
        booked = _book(resources, wanted, longest_gap, fill) * (resources.truck_cost > 0)
        if not any(np.array_equal(booked, other) for other in bookings):
            bookings.append(booked)
    return bookings


def _book(resources: Resources, wanted: Loads, longest_gap: np.ndarray, fill: float) -> np.ndarray:
    """Each truck takes later loads along, until it is `fill` full or the longest gap is over."""
    capacity = resources.truck_capacity[:, 0] * fill
    booked, room = np.zeros(wanted.space.shape), np.zeros(len(capacity))
    last_truck = np.full(len(capacity), -np.inf)
    for period, load in enumerate(wanted.space.T):
        room = np.where(period - last_truck < longest_gap, room, 0)
        needs_one = (wanted.shipments[:, period] > 0) & (room <= 0)
        booked[:, period] = trucks = np.maximum(trucks_for(np.maximum(load - room, 0), capacity), needs_one)
        room = room + trucks * np.where(trucks > 0, capacity, 0) - load
        last_truck = np.where(trucks > 0, period, last_truck)
    return booked


def rebook(resources: Resources, totals: Loads, random: np.random.Generator, tuning: Tuning) -> np.ndarray:
    """The trucks that these loads need, with one of `MOVES` for each vendor, most often at an empty truck."""
    booked = resources.trucks(totals)
    is_open = resources.may_ship
    for vendor in np.flatnonzero(booked.any(axis=1) & (resources.truck_cost[:, 0] > 0)):
        trucks = booked[vendor, is_open]
        last_fill = totals.space[vendor, is_open] / resources.truck_capacity[vendor] - (trucks - 1)
        dates = np.flatnonzero(trucks)
        chance = (1 + tuning.full_truck_chance - np.minimum(last_fill[dates], 1)) ** 2
        moved = _move(dates, random.choice(len(dates), p=chance / chance.sum()), len(trucks), random, tuning)
        trucks[dates] -= 1
        booked[vendor, is_open] = trucks + np.bincount(moved.clip(0, len(trucks) - 1), minlength=len(trucks))
    return booked


def _move(
    dates: np.ndarray, place: int, periods: int, random: np.random.Generator, tuning: Tuning
) -> np.ndarray:
    """The dates of some trucks after a random move of the one at this place."""
    move, direction = random.choice(MOVES, p=tuning.move_chances), random.choice([-1, 1])
    dates = dates.copy()
    if move == "drop":
        return np.delete(dates, place)
    if move == "add":
        return np.append(dates, random.integers(periods))
    if move == "move":
        dates[place] += direction * random.choice([1, 1, 2])
    elif move == "shift":  # several trucks in a row
        dates[place : place + random.integers(2, tuning.most_shifted + 1)] += direction
    elif move in ("merge", "split"):  # one truck less or more, evenly spaced between two that stay
        first = max(place - int(random.integers(1, 3)), 0)
        last = min(place + int(random.integers(1, 3)), len(dates) - 1)
        count = max(last - first + (0 if move == "merge" else 2), 1)
        spaced = np.round(np.linspace(dates[first], dates[last], count)).astype(int)
        return np.concatenate([dates[:first], spaced, dates[last + 1 :]])
    return dates
