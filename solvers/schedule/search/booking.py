"""Choosing the periods in which trucks leave, and how many."""

import numpy as np

from .charges import trucks_for
from .sharing import Loads, Sharing


def book(sharing: Sharing, wanted: Loads, longest_gap: np.ndarray, fill: float) -> np.ndarray:
    """Book trucks for the loads. Each takes later loads along, until it is `fill` full or the gap ends."""
    capacity = sharing.truck_capacity[:, 0] * fill
    booked, room = np.zeros(wanted.space.shape), np.zeros(sharing.vendors)
    last_truck = np.full(sharing.vendors, -np.inf)
    for period in range(len(sharing.working)):
        room = np.where(period - last_truck < longest_gap, room, 0)
        is_wanted, load = wanted.shipments[:, period] > 0, wanted.space[:, period]
        trucks = np.maximum(trucks_for(np.maximum(load - room, 0), capacity), is_wanted & (room <= 0))
        room = room + trucks * np.where(trucks > 0, capacity, 0) - load
        last_truck = np.where(trucks > 0, period, last_truck)
        booked[:, period] = trucks
    return booked


def economic_gap(sharing: Sharing, holding_per_period: np.ndarray) -> np.ndarray:
    """The economic order interval of each vendor's trucks, if holding one period's demand costs this much."""
    return np.clip(np.sqrt(2 * sharing.truck_cost[:, 0] / holding_per_period), 1, len(sharing.working))


def rebook(sharing: Sharing, totals: Loads, random: np.random.Generator) -> np.ndarray:
    """Today's trucks with one change for each vendor: a truck is dropped, moved or added."""
    booked = sharing.trucks(totals)
    open_periods = np.flatnonzero(sharing.working > 0)
    for vendor in np.flatnonzero(booked.any(axis=1) & (sharing.truck_cost[:, 0] > 0)):
        trucks = booked[vendor]
        fill = totals.space[vendor] / sharing.truck_capacity[vendor] - (trucks - 1)
        chance = np.where(trucks > 0, 1.1 - np.minimum(fill, 1), 0) ** 2
        period = random.choice(len(trucks), p=chance / chance.sum())
        move = random.choice(["drop", "move", "add", "keep"], p=[0.3, 0.4, 0.1, 0.2])
        if move in ("drop", "move"):
            trucks[period] -= 1
        if move == "move":
            place = np.searchsorted(open_periods, period) + random.choice([-2, -1, -1, 1, 1, 2])
            trucks[open_periods[np.clip(place, 0, len(open_periods) - 1)]] += 1
        if move == "add":
            trucks[random.choice(open_periods)] += 1
    return booked
