"""The safety stock that random demand and random defects call for.

May import: `models`.
"""
