"""What planners call things. A match here is only ever offered as a flag, never acted on."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from ...models.errors import offer
from ..parsing.numbers import tidy
from .headers import field_flag, words_of


class Suggestion(NamedTuple):
    """A column that was not used, although its header sounds like a field or an option."""

    header: str
    use: str
    """The field or option that the header sounds like."""
    flag: str
    """The offer that would put the column to that use."""


_HOLDING = r"holding|carrying|storage|inventory (?:cost|rate)|lagerkosten"
_LOT = r"(?:order|lot|batch|run|qty|quantity|size)"
_TERMS = {
    "demand_sd": r"(?:std?\.? ?dev|standard dev|sigma|sd\b)",
    "lead_time": r"lead ?time|(?:delivery|transit|transport) (?:time|days)|\w*lieferzeit",
    "vendor_holding_cost": rf"(?=.*(?:vendor|supplier|producer|manufacturer))(?=.*(?:{_HOLDING}))",
    "buyer_holding_cost": _HOLDING,
    "max_shipment_size": r"(?:truck|container|trailer|vehicle|load) ?(?:cap|size|load|qty|quantity)|payload"
    r"|(?:units|pcs|qty) per truck|max\w* (?:delivery|shipment|load)"
    r"|(?:delivery|shipment)(?: size| qty| quantity)? max(?:imum)?\b",
    "min_shipment_size": r"min\w* (?:delivery|shipment|call off)"
    r"|(?:delivery|shipment|call off)(?: size| qty| quantity)? min(?:imum)?\b",
    "min_lot_size": rf"moq\b|mindestlos|min\w*\.? {_LOT}|{_LOT} min(?:imum)?\b",
    "max_lot_size": rf"max\w*\.? {_LOT}|{_LOT} max(?:imum)?\b",
    "max_cycle_time": r"shelf life",
    "setup_cost": r"(?:set ?up|change ?over)(?!.*\b(?:time|hours?|hrs?|min))|rüstkosten",
    "order_cost": r"(?:order(?:ing)?|po) (?:cost|fee)|cost per order|bestellkosten",
    "freight_cost": r"(?:freight|transport|shipping).*(?:per|/) ?(?:unit|piece|pc)",
    "shipment_cost": r"freight|fracht|(?:delivery|transport|shipping|shipment|truck|trip) (?:cost|fee|charge)"
    r"|per (?:delivery|shipment|truck|trip)",
    "screening_cost": r"(?:inspection|screening|test) cost",
    "screening_rate": r"(?:inspection|screening|test) (?:rate|speed)",
    "defect_rate": r"(?:scrap|defect|reject|non ?conform|ausschuss)(?!.*\b(?:cost|value|price))|d?ppm\b",
    "unit_cost": r"(?:std|standard|unit|piece|part|item|material|purchase|moving average)\.? "
    r"(?:cost|price|value)"
    r"|cost per (?:unit|piece)|stückkosten",
    "production_rate": r"(?:line|run|build|machine) (?:rate|speed)|output|throughput|capacity"
    r"|prod\w*\.? (?:rate|per|speed)|production$",
    "demand": r"usage|consumption|demand|forecast|requirements?\b"
    r"|(?:annual|yearly|sales) (?:vol|qty|quantity)"
    r"|sales$|eau\b|\w*bedarf|\w*verbrauch",
    "pack_size": r"rounding (?:value|qty)|(?:pack|box|case|carton|pallet) ?(?:size|qty|quantity)|multiple"
    r"|(?:units|pcs|qty) per (?:pack|box|case|carton|pallet)|rundungswert",
    "today": r"(?:lot|batch) ?(?:size|qty|quantity)|order (?:qty|quantity)"
    r"|(?:current|fixed|today'?s?) lot|losgr",
}
"""For each field or option, a pattern of the words that planners use for it. The first match is taken."""
_PART_NAMES = r"name|(?:part|item|material|article|product|sku)(?: ?(?:number|no|nr|id|code|name))?\.?"
_IDENTIFIERS = (
    r"\b(?:id|no|nr|num|number|code|sku|ean|gtin|upc|zip|postcode|phone|ref|rev|revision|version)\b|#"
)


@lru_cache(maxsize=4096)
def likely_use(text: str) -> str | None:
    """Returns the field or option that a header sounds like, if there is one."""
    words = words_of(text) if len(text) < 60 else ""
    return next((use for use, terms in _TERMS.items() if re.search(rf"\b(?:{terms})", words)), None)


def suggestions(texts: Iterable[Any], given: Collection[str]) -> list[Suggestion]:
    """Returns a suggestion for each header that sounds like a field or option that is not in `given`."""
    offers = []
    for text in map(str, texts):
        use = likely_use(text)
        if use == "buyer_holding_cost" and use in given and not re.search("(?i)buyer|customer", text):
            use = "vendor_holding_cost"
        if use is None or use in given:
            continue
        flag = field_flag(text, use)
        if use in ("today", "pack_size"):
            flag = offer(use, text)
        offers.append(Suggestion(tidy(text), use, flag))
    return offers


def names_parts(text: Any) -> bool:
    """Whether a header, such as "Part no." or "SKU", says that its column names the parts."""
    return re.fullmatch(_PART_NAMES, words_of(text)) is not None


def describes(text: Any) -> bool:
    """Whether a header says that its column describes the parts."""
    return re.search(r"descr|d[ée]signation|bezeichnung|\btext$|libell[ée]", words_of(text)) is not None


def holds_codes(text: Any) -> bool:
    """Whether a column's digits are labels, which must not become numbers."""
    return names_parts(text) or re.search(_IDENTIFIERS, words_of(text)) is not None
