"""What all records share, be they sales, forecasts or inspections: their headers, their table and its rows.

May import: `models`, `data.parsing`, `data.columns`, `data.readers`, `data.files`, `data.options`.
"""
