"""Rows that are planned together."""
