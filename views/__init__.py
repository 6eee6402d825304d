"""Plots, reports and text for people."""
