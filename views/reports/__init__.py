"""Self-contained HTML reports on one part or on a table of parts.

May import: `models`, `data`, `solvers`, `simulation`, `analysis`, `views.text`, `views.plots`.
"""
