"""Carrying a plan out, as a second opinion. Nothing here uses the cost formula or a solver.

May import: `models`.
"""
