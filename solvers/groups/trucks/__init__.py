"""Parts that share trucks: the joint replenishment problem, with a capacity if need be.

May import: `models`, `data`, `solvers.options`, `solvers.groups`.
"""
