"""Solving the steady Pyomo model to proof, directly or by outer approximation. Start at `driver`.

May import: `models`, `solvers.deadline`, `solvers.options`, `solvers.ranking`, `solvers.exact`,
`solvers.backends`, `solvers.extensions`.
"""
