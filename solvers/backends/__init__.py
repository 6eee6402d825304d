"""Running a Pyomo model on a solver, whichever of Pyomo's interfaces reaches it.

May import: `models`, `solvers.deadline`.
"""
