"""The problem, the cost formula, the limits and the steady plan's Pyomo model.

Nothing here searches, reads a file or draws.

May import: nothing else of lotship.
"""
