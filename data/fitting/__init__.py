"""Estimating demand and defect rates from sales and inspection records.

May import: `models`, `data.parsing`, `data.columns`, `data.readers`, `data.files`, `data.options`.
"""
