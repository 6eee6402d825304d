"""Finding a dated schedule: lotship's own search, and the driver of the MILP.

May import: `models`, `data`, `solvers.deadline`, `solvers.options`, `solvers.backends`.
"""
