"""The best path of each part by itself: a dynamic program over candidate levels, on arrays of parts.

Read `paths`, `parts`, `costs` and `dynamic_program` first, and then `neighbourhoods` and `descent`.

May import: `models.schedule`.
"""
