"""The one reader for quantities by date: sales histories, forecasts and open orders, in any usual layout.

May import: `models`, `data.parsing`, `data.columns`, `data.records`, `data.options`.
"""
