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
"""A budget is used just as one of these costs is run up, so its price adds to that cost."""


@dataclass(frozen=True)
class Budget:
    """Each `per_` is a number, or the name of the column that has one for each part.

    `limit` is per unit of time for what lots and shipments use, and an average level for what stock uses.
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
                field = Field(
                    f"{name} of budget {self.name!r}", "", "amount", "its own unit", "cost", required=True
                )
                object.__setattr__(self, name, field.check(value))
        if not any(getattr(self, name) for name in CHARGES):
            raise InputError(f"Nothing uses the budget {self.name!r}. Give one of {', '.join(CHARGES)}.")
