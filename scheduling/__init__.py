"""From a planner's tables to a `Schedule`: solving the groups, checking the answer and laying it out.

May import: `models`, `data`, `solvers`, `simulation`.
"""
