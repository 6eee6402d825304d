"""The order in which schedules are ranked."""

from typing import Any, NamedTuple


def shortage_margin(shortage: float) -> float:
    """By how much another shortage may differ from this one and still count as equal."""
    return 1e-6 * max(shortage, 1.0)


class Aims(NamedTuple):
    """What is made least. A later aim only breaks the ties of those before it.

    Each is a number, or within the search an array of terms.
    """

    firm_missed: Any
    """How far the quantities lie below firm ones. It is 0 in a schedule that keeps every rule."""
    backlog: Any
    shortfall: Any
    cost: Any

    def has_more_shortage_than(self, other: "Aims") -> bool:
        """Whether this is worse in an aim before the cost. Rounding does not count."""
        for mine, theirs in zip(self[:-1], other[:-1], strict=True):
            if abs(mine - theirs) > shortage_margin(max(mine, theirs)):
                return mine > theirs
        return False

    def beats(self, other: "Aims", by: float = 0.0) -> bool:
        """Whether this is better in the first aim where the two differ. A cost must be lower `by` so much."""
        is_cheaper = self.cost < other.cost - by
        return other.has_more_shortage_than(self) or (is_cheaper and not self.has_more_shortage_than(other))

    def less(self, other: "Aims") -> "Aims":
        """Each aim less the other's. Subtracting before weighing keeps costs from being rounded away."""
        return Aims(*(mine - theirs for mine, theirs in zip(self, other, strict=True)))
