"""From a table to a file, which is written whole or not at all.

May import: `models`, `data.parsing`, `data.files`, `data.paper`, `data.progress`.
"""
