"""The best schedule that is known, and the aims that a solver is given."""

from dataclasses import dataclass

from ....models.schedule.aims import Aims
from ....models.schedule.plant import Decisions
from ....simulation.ledger import Ledger

AIMS = ("backlog", "shortage", "cost")
"""What is made least, in this order. The shortage is the backlog and the shortfall together."""


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A schedule that keeps every rule, and the user's constraints with `own_values` for their variables."""

    decisions: Decisions
    ledger: Ledger
    extra_cost: float
    own_values: list[float]

    def level(self, aim: str) -> float:
        """Its value for one of `AIMS`."""
        if aim == "cost":
            return self.ledger.cost + self.ledger.price_of_change + self.extra_cost
        return self.ledger.backlog + (self.ledger.shortfall if aim == "shortage" else 0.0)

    def is_better_than(self, other: "Incumbent", by: float = 0.0) -> bool:
        mine, theirs = (Aims(0.0, *map(one.level, AIMS)) for one in (self, other))
        return mine.beats(theirs, by=max(by, 1e-10 * abs(other.ledger.cost)))
