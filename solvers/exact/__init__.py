"""Proven plans without a solver: enumeration of n, and branch and bound for whole packs.

May import: `models`, `solvers.deadline`.
"""
