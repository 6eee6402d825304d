"""What an extension can say beyond plain Pyomo: decided fields, shipments' sizes, named costs and reports.

`user_model` is what an extension is written on, and `solver_model` and `size_model` are what a solver gets.

May import: `models`, `models.policies`, `models.results`.
"""
