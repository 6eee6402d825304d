"""Which parts must be scheduled together."""

import numpy as np

from ...models.schedule.plant import Plant


def sharing_groups(plant: Plant) -> list[np.ndarray]:
    """The places of the parts in each group, with the groups in the order of their first parts.

    Two parts are in one group if they share a line, or the trucks of a vendor whose trucks cost something, or
    if a chain of such parts joins them. A part that shares nothing is a group of its own.
    """
    leader = list(range(plant.parts))  # union-find: each part points to an earlier one of its group

    def first_of_group(part: int) -> int:
        while leader[part] != part:
            leader[part] = leader[leader[part]]
            part = leader[part]
        return part

    for numbers, is_shared in ((plant.line, np.ones(plant.parts)), (plant.vendor, plant.truck_cost > 0)):
        first_user: dict[int, int] = {}
        for part in np.flatnonzero(is_shared).tolist():
            other = first_user.setdefault(int(numbers[part]), part)
            earlier, later = sorted((first_of_group(part), first_of_group(other)))
            leader[later] = earlier

    groups: dict[int, list[int]] = {}
    for part in range(plant.parts):
        groups.setdefault(first_of_group(part), []).append(part)
    return [np.array(parts) for parts in groups.values()]
