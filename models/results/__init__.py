"""What a solve returns: plans, their timetables, and the columns of result tables.

May import: `models`, `models.policies`, `models.random_demand`.
"""
