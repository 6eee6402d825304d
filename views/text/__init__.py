"""Results in words and aligned figures, as the terminal and the other views show them.

May import: `models`, `data`, `simulation`, `scheduling`, `analysis`.
"""
