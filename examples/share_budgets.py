"""Four parts that share set-up hours and floor space."""

from pathlib import Path

import lotship

parts = lotship.read_table(Path(__file__).with_name("plant.csv"))
hours = lotship.Budget("hours", limit=30, per_lot="Set-up hours")
floor = lotship.Budget("floor", limit=300, per_buyer_unit="Space")
group = lotship.share_budgets(parts, [hours, floor])
print(group)
print(group.prices)
