"""What a planner calls each input, with its unit. `{time}` stands for the table's unit of time."""

from ...data.schedule.columns import OWN_COLUMNS

_LABELS = {
    "name": "Part number",
    "demand": "Demand (units per {time})",
    "production_rate": "Production rate (units per {time})",
    "setup_cost": "Set-up cost (per lot)",
    "shipment_cost": "Shipment cost (per shipment)",
    "vendor_holding_cost": "Vendor's holding cost (per unit and {time})",
    "buyer_holding_cost": "Buyer's holding cost (per unit and {time})",
    "unit_cost": "Value of a unit (for holding costs in %)",
    "order_cost": "Buyer's ordering cost (per lot)",
    "defect_rate": "Defective (share of units)",
    "false_reject_rate": "Good units rejected (share)",
    "false_accept_rate": "Defects missed (share)",
    "screening_rate": "Screening speed (units per {time})",
    "screening_cost": "Screening cost (per unit)",
    "freight_cost": "Freight (per unit)",
    "running_cost": "Cost of running the line (per {time})",
    "false_reject_cost": "Cost of rejecting a good unit",
    "false_accept_cost": "Cost of missing a defect",
    "price": "Selling price (per unit)",
    "salvage_price": "Price of a reject (per unit)",
    "demand_sd": "Standard deviation of a {time}'s demand (units)",
    "lead_time": "Lead time (such as 14 days)",
    "max_shipment_size": "Largest shipment (units)",
    "min_shipment_size": "Smallest shipment (units)",
    "max_shipments": "Most shipments in a lot",
    "max_lot_size": "Largest lot (units)",
    "min_lot_size": "Smallest lot (units)",
    "max_cycle_time": "Longest time between lots (such as 90 days)",
    "pack_size": "Pack (units)",
    "fill_rate": "Fill rate (such as 98%)",
    "today": "Today's order (units)",
    "today_lot": "Today's lot at the vendor (units)",
    **{name: column.label for name, column in OWN_COLUMNS.items()},
    "part": "Part number",
    "date": "Date",
    "quantity": "Quantity (units)",
    "received": "Received (units)",
    "inspected": "Inspected (units)",
    "rejected": "Rejected (units)",
}


def input_label(name: str, time_unit: str | None = None) -> str:
    """Return the label of a field, an option or a column of records. One that has none goes by its name."""
    return _LABELS.get(name, name.replace("_", " ").capitalize()).format(time=time_unit or "year")
