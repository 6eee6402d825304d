"""Every column of a table of results: its label, how it is written and what it means.

A column's `section` says which tables have it. To report one more attribute of a `Plan`, list it here.
"""

from typing import Literal, NamedTuple


class ResultColumn(NamedTuple):
    """One column of results. In its meanings, `{time}` stands for the table's unit of time."""

    name: str
    section: Literal["headline", "shape", "detail", "risk", "saving", "other"]
    kind: Literal["text", "count", "units", "money", "ratio", "share", "tiny", "flag", "mark"]
    """The views choose a format for each kind."""
    meaning: str
    label: str | None = None
    """Its heading on a terminal, if that is not its name."""
    meaning_in_group: str | None = None

    def described(self, time_unit: str, in_group: bool = False) -> str:
        """Return what the column means, in a table of parts that were planned alone or as a group."""
        return ((in_group and self.meaning_in_group) or self.meaning).format(time=time_unit)


# fmt: off
COLUMNS = {column.name: column for column in (
    ResultColumn("policy", "other", "text", "the rule by which the lot is split"),
    ResultColumn("n", "headline", "count", "shipments in a lot"),
    ResultColumn("q", "headline", "units", "units in the first shipment"),
    ResultColumn("lot_size", "headline", "units", "units made in one run", "lot"),
    ResultColumn("cycle_time", "headline", "ratio", "{time}s from one lot to the next"),
    ResultColumn("cost", "headline", "money", "what vendor and buyer pay together, per {time}", None,
                 "what vendor and buyer pay per {time}, with a shared truck or set-up spread by volume"),
    ResultColumn("gap", "other", "share", "how much dearer this policy is than the part's cheapest"),
    ResultColumn("best", "other", "mark", "the part's cheapest policy; of several that tie, the simplest",
                 ""),
    ResultColumn("growth_ratio", "shape", "ratio",
                 "each shipment is this many times the one before, up to largest_shipment"),
    ResultColumn("largest_shipment", "shape", "units", "units in the largest shipment"),
    ResultColumn("stockout_share", "shape", "share",
                 "the share of time that the buyer is empty, unless production starts early", "stock-out"),

    ResultColumn("head_length", "detail", "count", "shipments that grow, before they level off"),
    ResultColumn("vendor_cost", "detail", "money", "what the vendor pays per {time}"),
    ResultColumn("buyer_cost", "detail", "money", "what the buyer pays per {time}", "buyer pays"),
    ResultColumn("physical_cost", "detail", "money", "what carrying the plan out really costs per {time}"),
    ResultColumn("solver", "detail", "text", "what found the plan"),
    ResultColumn("proven_optimal", "detail", "flag", "it is proven that the policy has no cheaper plan",
                 "proven"),

    ResultColumn("fill_rate", "risk", "share",
                 "the share of demand that is met from stock, by an approximation"),
    ResultColumn("safety_stock", "risk", "units", "units kept against random demand and late shipments"),
    ResultColumn("reorder_point", "risk", "units",
                 "call a shipment when good stock on hand and on order, less backlog, falls to this"),
    ResultColumn("start_point", "risk", "units",
                 "start a lot when that stock, with any of the last lot not yet called, falls to this"),

    ResultColumn("shipments", "other", "text", "the size of each shipment of a lot"),
    ResultColumn("warning", "other", "text", "why this plan's fill rate is less sure"),
    ResultColumn("today_cost", "other", "money",
                 "the cost per {time} of today's lot, sent on call in equal shipments"),
    ResultColumn("saving", "other", "money", "today_cost less cost; below 0 where today's lot breaks a limit",
                 meaning_in_group="alone_cost less cost"),
    ResultColumn("saving_from_lot", "saving", "money",
                 "the part of the saving from the best lot size, in as many equal shipments as today"),
    ResultColumn("saving_from_shipments", "saving", "money",
                 "the further part from the best number of equal shipments, and from any consignment"),
    ResultColumn("saving_from_unequal", "saving", "money", "the rest, which comes from unequal shipments"),
    ResultColumn("distance", "other", "tiny", "how far a solver's cost lies from that of enumeration"),
    ResultColumn("source_row", "other", "count", "the part's row in your file"),
    ResultColumn("error", "other", "text", "why the row has no plan"),
    ResultColumn("size", "other", "units", "units in the shipment"),
    ResultColumn("good_units", "other", "units", "those of them that are expected to be accepted"),

    ResultColumn("every", "other", "count", "the part rides one truck in so many", "rides 1 in"),
    ResultColumn("first_truck", "other", "count", "the first that it rides"),
    ResultColumn("load", "other", "units", "the space that it takes on each"),
    ResultColumn("alone_cost", "other", "money",
                 "the row's cost with its own truck, with its own set-up, or without the budgets", "alone"),
    ResultColumn("alone_buyer_cost", "other", "money", "the same with a set-up of its own", "buyer alone"),
    ResultColumn("bound", "other", "money", "no plan for the group costs less"),
)}
# fmt: on


def _section(section: str) -> tuple[str, ...]:
    return tuple(name for name, column in COLUMNS.items() if column.section == section)


LEADING_COLUMNS = (*_section("headline"), "gap", "best")
"""These follow `policy` in every table that compares policies."""
SHAPE_COLUMNS = _section("shape")
PLAN_COLUMNS = (*_section("headline"), *SHAPE_COLUMNS)
"""Every table has these. `plan_columns` works them out for whole arrays of parts."""
DETAIL_COLUMNS = _section("detail")
"""`compare` and `Plan.to_dict` add these."""
RISK_COLUMNS = _section("risk")
"""A fill rate adds these."""
SAVING_COLUMNS = _section("saving")
"""The parts of `saving`, which add up to it."""


def label_of(name: str) -> str:
    """Return a column's heading on a terminal."""
    label = COLUMNS[name].label if name in COLUMNS else None
    return name if label is None else label
