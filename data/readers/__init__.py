"""From a file to a table. Each format has a reader, and `find_table` locates the header.

May import: `models`, `data.parsing`, `data.columns`, `data.files`, `data.options`, `data.progress`.
"""
