"""Reading what a schedule is made from: the parts with their stocks, the calendar, forecasts and orders.

May import: `models`, `data.parsing`, `data.columns`, `data.readers`, `data.fitting`, `data.dated`,
`data.records`, `data.options`, `data.parts`.
"""
