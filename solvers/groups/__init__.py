"""Rows that are planned together, since they share a set-up, trucks or budgets.

May import: `models`, `data`, `solvers.deadline`, `solvers.options`, `solvers.exact`, `solvers.batch`.
"""
