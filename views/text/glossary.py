"""lotship's terms in a planner's words."""

POLICY_WORDS = {
    "equal": "all shipments of a lot are the same size",
    "fixed_ratio": "one small shipment to start with, then equal larger ones",
    "proportional": "each shipment is larger than the last, by as much as production allows",
    "geometric": "each shipment is larger than the last, by the factor that costs least",
    "geometric_then_equal": "shipments grow at first, then stay at that size",
    "optimal": "the cheapest of all ways to split a lot",
}

ACCOUNTING_WORDS = {
    "published": "the paper's formulas, which can plan shipments that are not made in time",
    "moments": "the published formulas, with the spread of the rates taken into account",
    "physical": "stock is costed as it really lies, and only accepted units count as supply",
}

RESULT_WORDS = {
    "policy": "the rule by which the lot is split",
    "n": "shipments in a lot",
    "q": "units in the first shipment",
    "lot_size": "units made in one run",
    "cycle_time": "{time}s from one lot to the next",
    "cost": "what vendor and buyer pay together, per {time}",
    "gap": "how much dearer this policy is than the part's cheapest",
    "best": "the part's cheapest policy; of several that tie, the simplest",
    "growth_ratio": "each shipment is this many times the one before, up to largest_shipment",
    "largest_shipment": "units in the largest shipment",
    "stockout_share": "the share of time that the buyer is empty, unless production starts early",
    "proven_optimal": "it is proven that the policy has no cheaper plan",
    "shipments": "the size of each shipment of a lot",
    "fill_rate": "the share of demand that is met from stock, by an approximation",
    "safety_stock": "units kept against random demand and late shipments",
    "reorder_point": "call a shipment when good stock on hand and on order, less backlog, falls to this",
    "start_point": "start a lot when that stock, with any of the last lot not yet called, falls to this",
    "warning": "why this plan's fill rate is less sure",
    "today_cost": "the cost per {time} of today's lot, sent on call in the fewest equal shipments that fit",
    "saving": "today_cost less cost; below 0 where today's lot breaks a limit",
    "source_row": "the part's row in your file",
    "error": "why the row has no plan",
}

GROUP_WORDS = {
    "cost": "what vendor and buyer pay per {time}, with a shared truck or set-up spread by volume",
    "every": "the part rides one truck in so many",
    "first_truck": "the first that it rides",
    "load": "the space that it takes on each",
    "alone_cost": "the row's cost with its own truck, with its own set-up, or without the budgets",
    "buyer_cost": "what the buyer pays per {time}",
    "alone_buyer_cost": "the same with a set-up of its own",
    "saving": "alone_cost less cost",
}

STOCK_WORDS = {
    "Vendor": "made, and waiting to be shipped",
    "Buyer": "waiting to be sold",
    "Vendor + buyer": "all the stock at both ends",
    "Rejects": "found faulty, and held by the buyer until the shipment has been screened",
    "Returns": "faults that screening missed and customers brought back; few, so they may be drawn enlarged",
}


def policy_words(name: str) -> str:
    return POLICY_WORDS.get(name, "a policy of your own")
