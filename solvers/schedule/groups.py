"""Which parts must be scheduled together."""

from dataclasses import replace

import numpy as np

from ...models.schedule.plant import Plant

BATCH = 10_000
"""The parts times periods that are searched together, where parts share nothing."""


def sharing_groups(plant: Plant) -> list[np.ndarray]:
    """The places of the parts in each group, with the groups in the order of their first parts.

    Two parts are in one group if they share a line, or the trucks of a vendor whose trucks cost something, or
    if a chain of such parts joins them. A part that shares nothing is a group of its own.
    """
    from scipy.sparse import coo_array, csgraph  # which is slow to load

    parts, lines, vendors = np.arange(plant.parts), plant.lines, plant.vendors
    by_truck = np.where(plant.truck_cost > 0, vendors.first_part[vendors.of_part], parts)
    links = np.tile(parts, 2), np.concatenate([lines.first_part[lines.of_part], by_truck])
    graph = coo_array((np.ones(2 * plant.parts), links), shape=(plant.parts, plant.parts))
    _, group = csgraph.connected_components(graph, directed=False)
    return np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])


def batches(plant: Plant) -> list[tuple[np.ndarray, bool]]:
    """The places of the parts that are searched together, and whether they share. The groups come last."""
    groups, size = sorted(sharing_groups(plant), key=len), max(BATCH // plant.periods, 1)
    alone = np.array([group[0] for group in groups if len(group) == 1], dtype=int)
    kinds = alone[plant.bought[alone]], alone[~plant.bought[alone]]
    unshared = [(kind[at : at + size], False) for kind in kinds for at in range(0, len(kind), size)]
    return unshared + [(group, True) for group in groups[len(alone) :]]


def without_shared_trucks(plant: Plant) -> Plant:
    """The plant in which parts that would share trucks pay for the space that they take instead."""
    is_shared = plant.vendors.sizes[plant.vendors.of_part] > 1
    for_space = is_shared * plant.space * plant.truck_cost / plant.truck_capacity
    return replace(plant, truck_cost=plant.truck_cost * ~is_shared, unit_cost=plant.unit_cost + for_space)


def standard_order(plant: Plant) -> np.ndarray:
    """The places of the parts in an order that owes nothing to the given one, and little to their names."""
    return np.lexsort((plant.names.astype(str), plant.demand.sum(axis=1), plant.production_rate))
