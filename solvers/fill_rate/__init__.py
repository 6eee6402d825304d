"""Plans for random demand, found by pattern search and local search, and never proven.

May import: `models`, `solvers.deadline`, `solvers.exact`.
"""
