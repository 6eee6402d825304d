"""Solving every part of a table alone, and costing today's lots beside the plans.

May import: `models`, `data`, `solvers.deadline`, `solvers.options`, `solvers.ranking`, `solvers.solve`,
`solvers.workers`, `solvers.exact`, `solvers.fill_rate`, `solvers.backends`.
"""
