"""A limit on something that the parts of a table use together."""

from dataclasses import KW_ONLY, dataclass

from .errors import InputError, brief
from .fields import Field

CHARGES = {
    "per_lot": "setup_cost",
    "per_shipment": "shipment_cost",
    "per_vendor_unit": "vendor_holding_cost",
    "per_buyer_unit": "buyer_holding_cost",
}
"""The cost field that goes with each way of using a budget.

A part uses the budget in proportion to that cost, so the budget's shadow price can be added to it.
"""


@dataclass(frozen=True)
class Budget:
    """A limit on a resource that the parts of a table share, such as set-up hours or warehouse space.

    Each `per_` field says how much of it one lot, one shipment or one unit in stock uses. It is a number, or
    the name of the column that has one for each part. `limit` is per unit of time for what lots and shipments
    use, and an average level for what stock uses.
    """

    name: str
    limit: float
    _: KW_ONLY
    per_lot: float | str = 0.0
    per_shipment: float | str = 0.0
    per_vendor_unit: float | str = 0.0
    per_buyer_unit: float | str = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A budget's name is {brief(self.name)}. Give text, such as 'hours'.")
        for name in ("limit", *CHARGES):
            value = getattr(self, name)
            if name == "limit" or not isinstance(value, str):
                label = f"{name} of budget {self.name!r}"
                field = Field(label, "", "amount", "its own unit", "cost", required=True)
                object.__setattr__(self, name, field.check(value))
        if not any(getattr(self, name) for name in CHARGES):
            raise InputError(f"Nothing uses the budget {self.name!r}. Give one of {', '.join(CHARGES)}.")
