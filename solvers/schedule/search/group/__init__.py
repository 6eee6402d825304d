"""Parts that share a line or trucks: each is planned in turn, under prices and penalties on what they share.

Read `oscillation` first.

May import: `models.schedule`, `solvers.schedule.search.one_part`.
"""
