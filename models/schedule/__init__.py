"""The dated model: a plant period by period, the decisions of a schedule, and their Pyomo model.

May import: `models`, `models.policies`, `models.random_demand`.
"""
