"""Parts that share budgets, planned by Lagrangian relaxation and branch and bound.

May import: `models`, `data`, `solvers.options`, `solvers.groups`.
"""
