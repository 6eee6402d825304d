"""From the text of one cell to a number, a unit or a date.

May import: `models`, `data.options`.
"""
