"""Every way to a plan. `solve` chooses among them. Nothing here reads a file or draws.

May import: `models`, `data`.
"""
