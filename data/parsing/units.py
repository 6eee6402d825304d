"""Parses the unit that is written in a header, a cell, a number format or a flag."""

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

_SHARE_POWERS = {
    2: r"%|\b(?:pct|per ?cent(?:age)?|prozent)\b",
    3: r"‰|\bper ?mille\b",
    6: r"\b(?:d?ppm|parts per million)\b",
    0: r"\b(?:fraction|share)\b",
}
_TIMES = {
    "working day": r"(?:work(?:ing)?|business) ?days?|wd|arbeitstagen?|jours? ouvrés?|días? hábiles",
    "year": r"years?|yrs?|y|annum|annual(?:ly)?|yearly|p\.a|(?<=/)a|jahre?|années?|años?",
    "quarter": r"quarters?|quarterly|qtr",
    "month": r"months?|monthly|mo|mth|monate?|mois|mes(?:es)?",
    "week": r"weeks?|weekly|wks?|wochen?|semaines?|semanas?",
    "day": r"days?|daily|d|tag(?:en?)?|jours?|d[ií]as?|giorni|dni|dagen",
    "hour": r"hours?|hourly|hrs?|h|stunden?|heures?|horas?",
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
_MEASURES |= {"kg": r"kgs?|kilograms?", "tonnes": r"t|tonnes?|tons?", "lb": r"lbs?"}
_MEASURES |= {"litres": r"l|lit(?:re|er)s?", "m3": r"m3|cbm", "metres": r"met(?:re|er)s?"}
_SCALED = r"\b(?:thousands?|millions?|k|k(?:eur|usd)|teur|[0']0{2,}s?|x? ?1[,.]?0{2,}s?|cents?|pence)\b"
_FILLER = (
    r"\b(?:of (?:the )?(?:unit )?(?:cost|value|price)|per|pro|an?|in|money|qty|quantity|calendar"
    r"|lots?|batch|orders?|runs?|set-?up|shipments?|deliver(?:y|ies)|trips?)\b|[/.,()·]"
)


class Unit(NamedTuple):
    """All that a text states about the unit of a number. Whatever it does not state is `None`."""

    share: int | None = None  # the power of ten that makes a whole: 2 for %, 0 for a fraction
    currency: str | None = None
    time: str | None = None
    periods: float | None = None  # the 4 of "per 4 weeks"
    measure: str | None = None  # units, pallets, kg
    factor: float | None = None  # the 48 of "48 units", which only a flag can give
    refused: bool | None = None  # thousands, cents or the like, which are not converted
    unknown: str | None = None  # the words that were not understood

    def updated(self, other: "Unit") -> "Unit":
        """Returns this unit with whatever `other` states put in the place of its own."""
        base = self._replace(periods=None) if other.time else self
        return Unit._make(old if new is None else new for old, new in zip(base, other, strict=True))

    @property
    def is_known(self) -> bool:
        """Whether something is stated, and all of it is understood and can be converted."""
        return self != NO_UNIT and not (self.refused or self.unknown)


NO_UNIT = Unit()


@lru_cache(maxsize=4096)
def read_unit(text: str) -> Unit:
    """Parses a text such as "USD per pallet per 4 weeks". Words that mean nothing here go in `unknown`."""
    rest = text = " ".join(text.lower().split())

    def take(pattern: str) -> re.Match[str] | None:
        """Returns the first match and blanks it out, so that the rest of the text keeps its place."""
        nonlocal rest
        if match := re.search(pattern, rest):
            rest = rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]
        return match

    def take_each(patterns: dict[str, str], before: str = "") -> dict[str, re.Match[str]]:
        """Takes the first match of each pattern. Returns them by name, in the order of the text."""
        tried = ((name, take(rf"{before}(?<![^\W\d])(?:{words})\b")) for name, words in patterns.items())
        matches = {name: match for name, match in tried if match}
        return {name: matches[name] for name in sorted(matches, key=lambda name: matches[name].start())}

    share = next((power for power, words in _SHARE_POWERS.items() if take(words)), None)
    money = take(MONEY)
    times = take_each(_TIMES, r"(?:(?<![\d.,])(?P<periods>[1-9]\d?(?:\.\d+)?)[ -]?)?")
    if list(times) == ["hour", "shift"]:  # an 8 h shift
        del times["shift"]
    time = next(iter(times), None)
    take(r"\bof (?:the )?unit (?:cost|value|price)\b")
    measures, scaled = take_each(_MEASURES), take(_SCALED)
    # "min/unit" is the time that a unit takes, and "$/year/unit" is not.
    time_per_unit = rf"(?:s|{'|'.join(_TIMES.values())})(?<!ly) ?(?:/|per) ?(?:{_MEASURES[UNITS]})"
    return Unit(
        share=share,
        currency=_CURRENCIES[money[0]] if money else None,
        time=time,
        periods=float(times[time]["periods"]) if time and times[time]["periods"] not in (None, "1") else None,
        measure=next(iter(measures), None),
        refused=bool(scaled or re.fullmatch(time_per_unit, text) or len(times) > 1) or None,
        unknown=" ".join(re.sub(f"{_FILLER}|{MONEY}", " ", rest).split()) or None,
    )


def currency_bits(currency: str | None) -> int:
    """Returns a bit mask of the currencies that a code or sign may stand for; `None` may be any.

    Two amounts can be added if their masks share a bit.
    """
    codes = _CODES if currency is None else _SHARED.get(currency, currency).split()
    return sum(1 << _CODES.index(code) for code in codes)
