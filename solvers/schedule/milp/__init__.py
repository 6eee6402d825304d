"""Solving the schedule's MILP on any solver, with a user's extension, from the search's plan.

May import: `models`, `simulation.ledger`, `solvers.deadline`, `solvers.backends`, `solvers.extensions`.
"""

from .driver import MAX_PART_PERIODS, MilpResult, solve_milp
from .mending import MOST_MENDED, mend_shortage

__all__ = ["MAX_PART_PERIODS", "MOST_MENDED", "MilpResult", "mend_shortage", "solve_milp"]
