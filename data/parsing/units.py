"""What a unit says, be it in a header, a cell, a number format or a flag."""

import re
from functools import lru_cache
from typing import NamedTuple

_DOLLARS = {"us$": "USD", "r$": "BRL", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD"}
_DOLLARS |= {"nz$": "NZD", "hk$": "HKD"}
_SIGNS = {"£": "GBP", "€": "EUR", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS", "฿": "THB"}
_SIGNS |= {"₫": "VND", "₱": "PHP", "円": "JPY", "元": "CNY"}
_WORDS = {"rmb": "CNY", "yuan": "CNY", "yen": "JPY", "euro": "EUR", "euros": "EUR", "dollars": "$"}
_WORDS |= {"zł": "PLN", "kč": "CZK", "ft": "HUF", "fr": "CHF"}
_SHARED = {"$": "USD CAD AUD NZD HKD MXN SGD TWD BRL", "¥": "JPY CNY", "kr": "SEK NOK DKK"}
"""Signs that stand for any of several currencies."""
_CODES = sorted({*" ".join([*_SHARED.values(), *_SIGNS.values(), *_WORDS.values(), "ZAR"]).split()} - {"$"})
_CURRENCIES = _DOLLARS | _SIGNS | _WORDS | {name.lower(): name for name in (*_CODES, *_SHARED)}
MONEY = "|".join(
    rf"(?<![^\W\d]){name}(?![^\W\d])" if name[0].isascii() and name.isalpha() else re.escape(name)
    for name in sorted(_CURRENCIES, key=len, reverse=True)
)

_SHARES = {
    2: r"%|\b(?:pct|per ?cent(?:age)?|prozent)\b",
    3: r"‰|\bper ?mille\b",
    6: r"\b(?:d?ppm|parts per million)\b",
    0: r"\b(?:fraction|share)\b",
}
_TIMES = {
    "working day": r"(?:work(?:ing)?|business) ?days?|wd",
    "year": r"years?|yrs?|y|annum|annual(?:ly)?|yearly|p\.a|(?<=/)a|jahr",
    "quarter": r"quarters?|quarterly|qtr",
    "month": r"months?|monthly|mo|mth|monat",
    "week": r"weeks?|weekly|wks?|woche",
    "day": r"days?|daily|d|tage?",
    "hour": r"hours?|hourly|hrs?|h|stunden?",
    "minute": r"minutes?|mins?",
    "second": r"seconds?|secs?|(?<=/)s",
    "shift": r"shifts?|schicht",
}
UNITS, LOADS = "units", "loads"
CONTAINERS = {
    "pallets": r"pallets?|paletten?|plts?|pal|skids?",
    "boxes": r"box(?:es)?|cartons?|ctns?|cases?|crates?|bins?|totes?|trays?",
    "packs": r"packs?|packages?|bags?|rolls?|reels?|drums?|dozens?|doz",
    LOADS: r"(?:truck ?)?loads?|trucks?|lorry|lorries|containers?",
}
_MEASURES = {UNITS: r"units?|pcs?|pce|pieces?|ea|each|items?|parts?|stk?|stück", **CONTAINERS}
_MEASURES |= {
    "kg": r"kgs?|kilograms?",
    "tonnes": r"t|tonnes?|tons?",
    "lb": r"lbs?",
    "litres": r"l|lit(?:re|er)s?",
}
_MEASURES |= {"m3": r"m3|cbm", "metres": r"met(?:re|er)s?"}
_SCALED = r"\b(?:thousands?|millions?|k|k(?:eur|usd)|teur|[0']0{2,}s?|x? ?1[,.]?0{2,}s?|cents?|pence)\b"
_FILLER = (
    r"\b(?:of (?:the )?(?:unit )?(?:cost|value|price)|per|pro|an?|in|money|qty|quantity|calendar"
    r"|lots?|batch|orders?|runs?|set-?up|shipments?|deliver(?:y|ies)|trips?)\b|[/.,()·]"
)


class Unit(NamedTuple):
    """Whatever is not stated is `None`."""

    share: int | None = None  # the power of ten that makes a whole: 2 for %, 0 for a fraction
    currency: str | None = None
    time: str | None = None
    periods: float | None = None  # the 4 of "per 4 weeks"
    measure: str | None = None  # units, pallets, kg
    factor: float | None = None  # the 48 of "48 units", which only a flag can give
    refused: bool | None = None  # thousands, cents or the like, which are not converted
    unknown: str | None = None

    def then(self, other: "Unit") -> "Unit":
        """This unit, but for what the other states."""
        mine = self._replace(periods=None) if other.time else self
        return Unit._make(a if b is None else b for a, b in zip(mine, other, strict=True))

    @property
    def is_known(self) -> bool:
        return self != NO_UNIT and not (self.refused or self.unknown)


NO_UNIT = Unit()


@lru_cache(maxsize=4096)
def read_unit(text: str) -> Unit:
    left = text = " ".join(text.lower().split())

    def take(pattern: str) -> re.Match[str] | None:
        """The first match. It is blanked out, so that what is left keeps its place."""
        nonlocal left
        if match := re.search(pattern, left):
            left = left[: match.start()] + " " * len(match[0]) + left[match.end() :]
        return match

    def first(patterns: dict[str, str], before: str = "") -> list[tuple[re.Match[str], str]]:
        found = ((take(rf"{before}(?<![^\W\d])(?:{words})\b"), name) for name, words in patterns.items())
        return sorted(((match, name) for match, name in found if match), key=lambda pair: pair[0].start())

    share = next((power for power, words in _SHARES.items() if take(words)), None)
    money = take(MONEY)
    times = first(_TIMES, r"(?:(?<![\d.,])([1-9]\d?(?:\.\d+)?)[ -]?)?")
    if [name for _, name in times] == ["hour", "shift"]:  # an 8 h shift
        times = times[:1]
    take(r"\bof (?:the )?unit (?:cost|value|price)\b")
    measures, scaled = first(_MEASURES), take(_SCALED)
    # "min/unit" is the time that a unit takes, and "$/year/unit" is not.
    inverse = re.fullmatch(
        rf"(?:s|{'|'.join(_TIMES.values())})(?<!ly) ?(?:/|per) ?(?:{_MEASURES[UNITS]})", text
    )
    return Unit(
        share=share,
        currency=_CURRENCIES[money[0]] if money else None,
        time=times[0][1] if times else None,
        periods=float(times[0][0][1]) if times and times[0][0][1] not in (None, "1") else None,
        measure=measures[0][1] if measures else None,
        refused=bool(scaled or inverse or len(times) > 1) or None,
        unknown=" ".join(re.sub(f"{_FILLER}|{MONEY}", " ", left).split()) or None,
    )


def currency_bits(currency: str | None) -> int:
    """A bit for each currency that it may be. Two amounts can be added if they share one."""
    codes = _CODES if currency is None else _SHARED.get(currency, currency).split()
    return sum(1 << _CODES.index(code) for code in codes)
