"""Carrying a plan out, with neither the cost formula nor a solver: the second opinion."""
