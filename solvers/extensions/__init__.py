"""What a user added to a Pyomo model: extracting it, bounding it and checking a plan against it.

May import: `models`, `solvers.backends`.
"""
