"""The workbooks that planners order from.

May import: `models`, `data`, `analysis`, `views.text`.
"""
