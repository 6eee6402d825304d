"""Comparisons, checks, tables, sweeps, simulation, plots and the report."""
