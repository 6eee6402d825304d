"""Questions about plans: which policy is best, what if an input moves, and who gains.

May import: `models`, `data`, `solvers`.
"""
