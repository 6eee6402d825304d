"""The search for a dated schedule: a dynamic program for each part, and penalties on what they share.

May import: `models`, `models.schedule`, `simulation.ledger`, `solvers.deadline`, `solvers.schedule`,
`solvers.schedule.milp`.
"""

from .driver import MOST_PART_PERIODS, MOST_PERIODS, MOST_SHARING_PART_PERIODS, Retried, search_schedule
from .one_part.tuning import Tuning
from .unchanged import search_what_is_new

__all__ = [
    "MOST_PART_PERIODS",
    "MOST_PERIODS",
    "MOST_SHARING_PART_PERIODS",
    "Retried",
    "Tuning",
    "search_schedule",
    "search_what_is_new",
]
