"""The workbooks that planners order from.

May import: `models`, `data`, `views.text`.
"""
