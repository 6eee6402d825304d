"""lotship's terms in a planner's words."""

POLICY_WORDS = {
    "equal": "all shipments of a lot are the same size",
    "fixed_ratio": "one small shipment to start with, then equal larger ones",
    "proportional": "each shipment is larger than the last, by as much as production allows",
    "geometric": "each shipment is larger than the last, by the factor that costs least",
    "geometric_then_equal": "shipments grow at first, then stay at that size",
    "optimal": "the cheapest of all ways to split a lot",
}

_POLICY_LABELS = {"fixed_ratio": "small, then equal", "geometric_then_equal": "geometric, then equal"}

ACCOUNTING_WORDS = {
    "published": "the paper's formulas, which can plan shipments that are not made in time",
    "moments": "the published formulas, with the spread of the rates taken into account",
    "physical": "stock is costed as it really lies, and only accepted units count as supply",
}

STOCK_WORDS = {
    "Vendor": "made, and waiting to be shipped",
    "Buyer": "waiting to be sold",
    "Vendor + buyer": "all the stock at both ends",
    "Rejects": "found faulty, and held by the buyer until the shipment has been screened",
    "Returns": "faults that screening missed and customers brought back; few, so they may be drawn enlarged",
}


def policy_label(name: str) -> str:
    """Name a policy for someone who never types its name."""
    return _POLICY_LABELS.get(name, name).capitalize()


def policy_words(name: str) -> str:
    """Describe a policy in a planner's words."""
    return POLICY_WORDS.get(name, "a policy of your own")
