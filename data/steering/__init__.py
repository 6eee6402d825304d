"""Reading what a planner steers a schedule by: firm decisions, lines' capacities and the previous schedule.

May import: `models`, `data.parsing`, `data.columns`, `data.readers`, `data.dated`, `data.records`,
`data.schedule`, `data.options`, `data.files`.
"""
