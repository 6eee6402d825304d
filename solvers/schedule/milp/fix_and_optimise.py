"""Fix-and-optimise (Helber and Sahling 2010): hold most of the best schedule, and solve for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....models.schedule.plant import Plant
from ...deadline import Deadline
from .program import Program, held

FIRST_SIZE = 40
"""The parts × periods that are freed at first. A plant with fewer than twice as many is solved whole."""
STEP_SECONDS = 2.0
"""The time for one neighbourhood. A kind that does not finish in it shrinks."""


@dataclass
class Neighbourhoods:
    """One way to choose what is freed, with a size that adapts to how hard the solver finds it."""

    shape: str
    """"parts" frees some parts in all periods, "periods" all parts in some, and "both" lies between."""
    size: float = FIRST_SIZE

    def draw(self, plant: Plant, rng: np.random.Generator) -> np.ndarray:
        """For each part and period, whether it is freed."""
        lengths = {"parts": plant.periods, "periods": self.size / plant.parts, "both": self.size**0.5 * 1.4}
        length = min(max(round(lengths[self.shape]), 3), plant.periods)
        first = np.clip(rng.integers(-length // 2, plant.periods - length // 2), 0, plant.periods - length)
        other_line = plant.line != rng.choice(plant.line)
        parts = np.argsort(rng.random(plant.parts) + 0.7 * other_line)[: max(round(self.size / length), 1)]
        is_free = np.zeros(plant.demand.shape, dtype=bool)
        is_free[parts, first : first + length] = True
        return is_free


def fix_and_optimise(program: Program, aim: str, deadline: Deadline) -> None:
    """Improve the best schedule until the time is up, or the neighbourhoods grow to half of the plant."""
    assert program.best is not None
    plant, rng = program.plant, np.random.default_rng(0)
    objective = objective_with_tie_breaks(program, aim, program.best.ledger.cost)
    kinds = [Neighbourhoods(shape) for shape in ("parts", "periods", "both")]
    while kinds := [kind for kind in kinds if 2 * kind.size < plant.demand.size]:
        for kind in kinds:
            if deadline.seconds_left <= program.handover_seconds or program.is_settled(aim):
                return
            before = program.best
            program.load_best()
            step = Deadline(min(deadline.seconds_left, STEP_SECONDS + program.handover_seconds))
            variables = list(integers_outside(program, kind.draw(plant, rng)))
            # A few parts can seldom save a truck, and the solver is far quicker if it need not try.
            if aim == "cost" and kind.shape != "periods" and rng.random() < 0.8:
                variables += (program.model.core.component("trucks") or {}).values()
            with held(variables):
                result = program.solve(objective, step, to_prove=False)
            if result.status == "stopped":
                kind.size *= 0.8
            elif program.best is before:
                is_easy = step.seconds_left > 0.8 * STEP_SECONDS
                kind.size *= 1.3 if is_easy else 1.1


def objective_with_tie_breaks(program: Program, aim: str, typical_cost: float) -> Any:
    """An aim with a little of the later ones, so that lessening a shortage does not ruin the rest."""
    if aim == "cost":
        return program.objective(aim)
    cost = program.objective("cost") * (program.cost_unit / max(typical_cost, program.cost_unit))
    shortage = 100 * program.objective("shortage") + 10 * cost
    return shortage if aim == "shortage" else 1e4 * program.objective("backlog") + shortage


def integers_outside(program: Program, is_free: np.ndarray) -> Iterator[Any]:
    """The integer variables to hold. Trucks stay free, and so do packs within two periods of a free one."""
    core = program.model.core
    for part, free in zip(program.parts, is_free.tolist(), strict=True):
        for t in part.periods:
            if not free[t]:
                yield core.set_up[part.name, t]
                yield core.ships[part.name, t]
            if not free[t] and not (t > 0 and free[t - 1]):
                yield core.carried[part.name, t]
            if part.pack_size and not any(free[max(t - 2, 0) : t + 3]):
                yield core.packs[part.name, t]
