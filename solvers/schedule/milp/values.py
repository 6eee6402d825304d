"""From the model's variables to a schedule, and back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....models.schedule.plant import Decisions, Plant
from ....models.schedule.rules import Parts
from ....simulation.ledger import Ledger

NOISE = 2e-8
"""The share of a part's unit that is taken for a solver's rounding. The ledger forgives more than this."""


def read_decisions(model: Any, plant: Plant, parts: Parts) -> Decisions:
    """The solver's answer in the user's units: whole packs, and nothing made or shipped by rounding alone."""

    def read(name: str) -> np.ndarray:
        variable = model.core.component(name)
        return np.array([[variable[part.name, t].value or 0.0 for t in part.periods] for part in parts])

    unit = np.array([[part.unit] for part in parts])
    set_up = read("set_up") > 0.5
    made = _without_noise(read("made") * unit, unit) * (set_up | (read("carried") > 0.5))
    shipped = _without_noise(read("shipped") * unit, unit) * (read("ships") > 0.5)
    pack = plant.pack_size[:, None]
    whole_packs = np.round(shipped / np.where(pack > 0, pack, 1)) * pack
    return Decisions(made, np.where(pack > 0, whole_packs, shipped), set_up)


def _without_noise(quantities: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Quantities that are all but 0 become 0, and those that are all but whole become whole."""
    whole = np.round(quantities)
    quantities = np.where(np.abs(quantities - whole) < NOISE / 100 * unit, whole, quantities)
    return np.where(quantities < NOISE * unit, 0.0, quantities)


def without_empty_runs(decisions: Decisions, ledger: Ledger) -> Decisions:
    """The schedule less the set-ups that make nothing, which a solver may leave in when they are free."""
    goes_on = np.pad(ledger.carried_over[:, 1:], ((0, 0), (0, 1)))
    return decisions._replace(set_up=decisions.set_up & ((decisions.made > 0) | goes_on))


Values = Iterator[tuple[Any, float]]
"""Variables, each with the value that a schedule gives it."""


def public_values(model: Any, plant: Plant, decisions: Decisions, ledger: Ledger) -> Values:
    """What the variables that users write with really are under a schedule, by the ledger."""
    by_part = {
        **decisions._asdict(),
        "ships": decisions.shipped > 0,
        "vendor_stock": np.maximum(ledger.waiting + decisions.made, 0),
        "buyer_stock": np.maximum(ledger.net_stock, 0),
        "late": np.maximum(-ledger.net_stock, 0),
    }
    for name, values in by_part.items():
        yield from _entries(model.component(name), list(model.parts), values)
    yield from _entries(model.trucks, np.unique(plant.vendor).tolist(), ledger.trucks)
    yield model.plain_cost, ledger.cost


def integer_values(model: Any, plant: Plant, decisions: Decisions, ledger: Ledger) -> Values:
    """The core's integer variables under a schedule. From these a solver works out the rest."""
    by_part = {
        "set_up": decisions.set_up,
        "carried": ledger.carried_over,
        "ships": decisions.shipped > 0,
        "packs": np.round(decisions.shipped / np.where(plant.pack_size > 0, plant.pack_size, 1)[:, None]),
        "is_late": ledger.net_stock < 0,
    }
    for name, values in by_part.items():
        yield from _entries(model.core.component(name), list(model.parts), values)
    for name, values in (("trucks", ledger.trucks), ("any_truck_leaves", ledger.trucks > 0)):
        yield from _entries(model.core.component(name), np.unique(plant.vendor).tolist(), values)


def _entries(variable: Any, labels: list[Any], values: np.ndarray) -> Values:
    """Pair the entries of a variable, if the model has it, with an array whose rows have these labels."""
    rows = dict(zip(labels, values.astype(float).tolist(), strict=True))
    for (label, period), entry in variable.items() if variable is not None else ():
        yield entry, rows[label][period]
