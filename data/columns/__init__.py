"""From a table's raw columns to fields: headers are matched, and units are converted.

May import: `models`, `data.parsing`, `data.options`.
"""
