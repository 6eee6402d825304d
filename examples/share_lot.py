"""Three buyers of one part, served from one set-up."""

from pathlib import Path

import lotship

buyers = lotship.read_table(Path(__file__).with_name("buyers.csv"))
group = lotship.share_lot(buyers)
print(group)
print(group.timetable()[["part", "production_start", "time", "size"]])
