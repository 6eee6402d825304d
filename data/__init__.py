"""Reading and writing users' files, and fitting fields from their records. Nothing here solves.

May import: `models`.
"""
