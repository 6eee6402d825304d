"""Estimating demand and defect rates from sales and inspection records.

May import: `models`, `data.parsing`, `data.columns`, `data.records`, `data.dated`, `data.options`.
"""
