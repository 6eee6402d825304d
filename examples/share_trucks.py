"""Four parts from one vendor, on weekly or fortnightly trucks of limited space."""

from pathlib import Path

import lotship

parts = lotship.read_table(Path(__file__).with_name("plant.csv"))
group = lotship.share_trucks(
    parts, truck_cost=120, intervals=[7 / 365, 14 / 365], truck_capacity=1500, space="Space"
)
print(group)
print(group.timetable().head(10)[["truck", "part", "size", "load"]])
