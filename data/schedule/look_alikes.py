"""Columns that a schedule did not use, although they look as if they mattered to it."""

import re
from collections.abc import Collection

import pandas as pd

from ..columns.headers import column_flag, quoted, same_header, words_of
from ..columns.metadata import TableMetadata
from ..columns.synonyms import Suggestion, suggestions
from .options import PlantOptions
from .stock_columns import STOCK_FIELDS

_STOCK = r"stock|on ?hand|inventory|soh\b|qoh\b|unrestricted|\w*bestand"
_TERMS = {
    "safety_stock": r"(?:safety|buffer|min\w*\.?) ?(?:stock|qty|level|inventory)|safety$|sicherheitsbestand",
    "vendor_stock": rf"(?=.*(?:vendor|supplier|plant|factory|finished|fg\b))(?=.*(?:{_STOCK}))",
    "buyer_stock": rf"{_STOCK}|available$",
    "setup_time": r"(?:set ?up|change ?over).*\b(?:time|hours?|hrs?|h|mins?|minutes)\b|rüstzeit",
    "running": r"running|in production|on (?:the )?line",
    "space": r"space|(?:pallets?|m3|cube|volume) (?:each|per)|unit (?:volume|cube)|cube$|room$",
    "truck_cost": r"truck (?:cost|price|rate)|per truck$",
    "line": r"(?:production |prod\.? )?line(?: id| no\.?| name)?$|work ?cent(?:er|re)"
    r"|machine$|resource$|arbeitsplatz",
    "vendor": r"(?:vendor|supplier|lieferant)(?: id| no\.?| name| code)?$",
}
"""For each field or option, a pattern of the words that planners use for it. The first match is taken."""
_NO_QUANTITY = re.compile(r"\b(?:cost|value|price|code|type|unit|uom|location|date|turns?|rate)\b")
_NOT_TAKEN = ("today", "today_lot", "max_cycle_time", "max_shipments")


def unused_look_alikes(
    table: pd.DataFrame, options: PlantOptions, named: Collection[str]
) -> list[Suggestion]:
    """Suggests a flag for each such column of a normalized table. Options name those in `named`."""
    metadata = TableMetadata.of(table)
    given = {use.field for use in metadata.uses} | set(options.limits.given()) | set(_NOT_TAKEN)
    given |= {name for name, value in vars(options).items() if value is not None}
    given |= {"unit_cost"} if options.fill_rate else {"unit_cost", "demand_sd"}
    given |= {"demand"} if options.forecast is not None else set()
    used = [*named, *options.kept_columns, *(text for use in metadata.uses for text in use[:2])]
    offers = []
    for text in map(str, table.columns):
        if any(same_header(text, other) for other in used):
            continue
        use = likely_schedule_use(text)
        if use is None:
            offers += suggestions([text], given)
        elif use not in given:
            option_flag = f"--{use.replace('_', '-')} {quoted(text)}"
            offers.append(
                Suggestion(text, use, column_flag(text, use) if use in STOCK_FIELDS else option_flag)
            )
    return offers


def likely_schedule_use(text: str) -> str | None:
    """Returns the field or option of a schedule alone that a header sounds like, if there is one."""
    words = words_of(text)
    use = next((use for use, terms in _TERMS.items() if re.search(rf"\b(?:{terms})", words)), None)
    return None if use in STOCK_FIELDS and _NO_QUANTITY.search(words) else use
