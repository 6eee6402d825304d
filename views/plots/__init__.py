"""Pictures. matplotlib is used only here, and loaded only to draw.

May import: `models`, `data`, `solvers`, `simulation`, `scheduling`, `analysis`, `views.text`.
"""
