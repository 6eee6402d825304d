"""The table of the parts' columns, from which the reader, the hints, the plant and the page are made."""

import math
import re
from typing import Any, Literal, NamedTuple

from ..columns.headers import bracketed, words_of
from ..parsing.units import read_unit

Kind = Literal[
    "stock",
    "net stock",
    "stock or time",
    "time",
    "yes or no",
    "name",
    "number",
    "size",
    "field",
    "rate",
    "holding",
]
"""A stock is in the unit of demand, and a net stock may be below 0. A number is 0 or more and a size above 0,
in a unit of the user's own. The last three are fields of `Problem`: as they are, by working time, and by the
calendar. Times, rates and holding costs are converted to periods."""
STEADY_KINDS = ("field", "rate", "holding")


class PartColumn(NamedTuple):
    """A column of the table of parts. A field of `Plant` that has its name gets its values."""

    kind: Kind
    label: str = ""
    """What the page calls it, with its unit. A field of `Problem` has its label and synonyms already."""
    synonyms: str = ""
    """A pattern of planners' words for it. A match is only offered, and the last in the table is taken."""
    default: float = 0.0
    by_option: bool = False
    """Whether the keyword of this name gives its header, or one number for all parts."""
    is_listed: bool = False
    """Whether `Schedule.parts` ends with its values."""


_STOCK = r"stock|on ?hand|inventory|soh\b|qoh\b|unrestricted|\w*bestand"

# fmt: off
COLUMNS = {
    "production_rate": PartColumn("rate", is_listed=True),
    "setup_cost": PartColumn("field", is_listed=True),
    "order_cost": PartColumn("field", is_listed=True),
    "shipment_cost": PartColumn("field", is_listed=True),
    "vendor_holding_cost": PartColumn("holding", is_listed=True),
    "buyer_holding_cost": PartColumn("holding", is_listed=True),
    "min_shipment_size": PartColumn("field"),
    "max_shipment_size": PartColumn("field"),
    "min_lot_size": PartColumn("field"),
    "max_lot_size": PartColumn("field"),
    "screening_rate": PartColumn("rate"),
    "vendor": PartColumn(
        "name", "Vendor", r"(?:vendor|supplier|lieferant)(?: id| no\.?| name| code)?$", by_option=True,
    ),
    "line": PartColumn(
        "name", "Line", r"(?:production |prod\.? )?line(?: id| no\.?| name)?$|work ?cent(?:er|re)|machine$"
        r"|resource$|arbeitsplatz", by_option=True,
    ),
    "truck_cost": PartColumn(
        "number", "Truck cost (per truck)", r"truck (?:cost|price|rate)|per truck$", by_option=True,
    ),
    "truck_capacity": PartColumn("size", "Truck capacity (units, or space)", "", math.inf, by_option=True),
    "space": PartColumn(
        "number", "Space on a truck (per unit)",
        r"space|(?:pallets?|m3|cube|volume) (?:each|per)|unit (?:volume|cube)|cube$|room$",
        default=1.0, by_option=True,
    ),
    "shortage_weight": PartColumn(
        "number", "Weight of a unit short (such as its margin)", r"(?:shortage|stock ?out) (?:weight|cost)",
        default=math.nan, by_option=True,
    ),
    "setup_time": PartColumn(
        "time", "Set-up time (such as 2 hours)",
        r"(?:set ?up|change ?over).*\b(?:time|hours?|hrs?|h|mins?|minutes)\b|rüstzeit", is_listed=True,
    ),
    "running": PartColumn(
        "yes or no", "On its line now (yes or no)", r"running|in production|on (?:the )?line", is_listed=True,
    ),
    "buyer_stock": PartColumn(
        "net stock", "Buyer's stock today (units)", rf"{_STOCK}|available$|^(?:quantity|qty)$",
        is_listed=True,
    ),
    "vendor_stock": PartColumn(
        "stock", "Vendor's stock today (units)",
        rf"(?=.*(?:vendor|supplier|plant|factory|finished|fg\b))(?=.*(?:{_STOCK}))", is_listed=True,
    ),
    "safety_stock": PartColumn(
        "stock or time", "Safety stock (units, or such as 3 weeks)",
        r"(?:safety|buffer|min\w*\.?) ?(?:stock|level|inventory)|safety(?: qty| days| weeks| time)?$"
        r"|(?:days|weeks) (?:of )?cover$|sicherheitsbestand",
    ),
}
# fmt: on
OWN_COLUMNS = {name: column for name, column in COLUMNS.items() if column.kind not in STEADY_KINDS}
"""Those that only a schedule reads. Every other command takes them for the user's own."""
HEADED = [name for name, column in OWN_COLUMNS.items() if not column.by_option]
"""Those of them that are found by their headers, or through `columns` and `defaults`."""
_NO_QUANTITY = re.compile(r"\b(?:cost|value|price|code|type|unit|uom|location|date|turns?|rate)\b")


def column_named(text: Any) -> str | None:
    """Returns the one of `HEADED` that a header names, with or without a unit after it."""
    words = words_of(text).replace("set up", "setup")
    for name in HEADED:
        if match := re.fullmatch(rf"{name.replace('_', 's? ?')}\b ?(.*)", words):
            if COLUMNS[name].kind == "yes or no":
                return name if match[1] in ("", "?") and not read_unit(bracketed(text)).currency else None
            return None if read_unit(match[1]).unknown else name
    return None


def likely_column(text: str) -> str | None:
    """Returns the one of `OWN_COLUMNS` that a header sounds like, if there is one."""
    words = words_of(text)
    for name, column in reversed(OWN_COLUMNS.items()):
        unit = f" {bracketed(text).lower()}" if column.kind == "time" else ""  # as in "Changeover (hours)"
        if column.synonyms and re.search(rf"\b(?:{column.synonyms})", words + unit):
            return None if name in HEADED and _NO_QUANTITY.search(words) else name
    return None
