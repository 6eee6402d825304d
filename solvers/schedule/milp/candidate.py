"""A schedule that has passed the ledger, and the order in which schedules are ranked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....models.schedule.plant import Decisions, Plant

AIMS = ("backlog", "shortage", "cost")
"""What is made least, in this order. The shortage is the backlog and the shortfall together."""

SAME_SHORTAGE = 1e-6
"""Two shortages are equal if they differ by less than this share of one, or of a period's mean demand."""


class Outcome(Protocol):
    """What the driver reads from the ledger, whose class `Ledger` describes each member."""

    @property
    def waiting(self) -> np.ndarray: ...
    @property
    def net_stock(self) -> np.ndarray: ...
    @property
    def carried_over(self) -> np.ndarray: ...
    @property
    def trucks(self) -> np.ndarray: ...
    @property
    def cost(self) -> float: ...
    @property
    def backlog(self) -> float: ...
    @property
    def shortfall(self) -> float: ...
    @property
    def broken(self) -> Sequence[tuple[str, int, int]]: ...


CarryOut = Callable[[Plant, Decisions], Outcome]


def shortage_margin(shortage: float) -> float:
    """By how much another shortage may differ from this one and still count as equal."""
    return SAME_SHORTAGE * max(shortage, 1.0)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schedule that keeps every rule, and the user's constraints with `own_values` for their variables."""

    decisions: Decisions
    outcome: Outcome
    extra_cost: float
    own_values: list[float]

    def level(self, aim: str) -> float:
        """Its value for one of `AIMS`."""
        if aim == "cost":
            return self.outcome.cost + self.extra_cost
        return self.outcome.backlog + (self.outcome.shortfall if aim == "shortage" else 0.0)

    def is_better_than(self, other: "Candidate", by: float = 0.0) -> bool:
        """Whether it is lower in the first aim where the two differ. A cost must be lower `by` this much."""
        for aim in ("backlog", "shortage"):
            if abs(self.level(aim) - other.level(aim)) > shortage_margin(other.level(aim)):
                return self.level(aim) < other.level(aim)
        return self.level("cost") < other.level("cost") - max(by, 1e-10 * abs(other.outcome.cost))
