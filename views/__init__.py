"""Text, plots, reports and workbooks for people. Nothing here holds a formula or a search.

May import: `models`, `data`, `solvers`, `simulation`, `analysis`.
"""
