"""Numbers and rates as people write them: 1 200,50 €, $1,200.50, 10%, 1,200 pcs, uniform(0, 0.2)."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ...models.errors import InputError, brief
from ...models.rates import Beta, Uniform
from .units import MONEY, NO_UNIT, UNITS, Unit, read_unit

_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>(?i:fr\.|kr\.|{MONEY}) ?)?(?P<inner>-?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)? ?(?P<after>[^0-9.,' ].{0,40})?"
)
_DISTRIBUTION = re.compile(r"(?:uniform|u|beta) ?[(\[](.*)[)\]]", re.IGNORECASE)
_OTHER = {".": ",", ",": "."}


class AmbiguousError(InputError):
    """A number that reads as two different values."""


class Unreadable(str):
    """A cell that cannot be used. The text is the reason, to follow the field's name."""


def tidy(text: str) -> str:
    """One spelling for the many kinds of space, minus and apostrophe."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(
            {0x2212: "-", 0x2019: "'", 0xFEFF: "", 0x200B: ""}
        )
    return " ".join(text.split())


def _readings(digits: str) -> dict[str, str]:
    """For each decimal mark under which the digits are well formed, the plain number."""
    readings = {}
    for mark, other in _OTHER.items():
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(
            rf"[1-9]\d{{0,2}}([{other}' ])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}", whole
        )
        if (grouped or re.fullmatch(r"\d*", whole)) and re.fullmatch(r"\d*", fraction) and whole + fraction:
            readings[mark] = re.sub(r"\D", "", whole) + "." + fraction
    return readings


def find_decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of those numbers that can be read in only one way, if there are any and they agree."""
    marks: set[str] = set()
    for text in texts:
        if ("," in text or "." in text) and (match := _NUMBER.fullmatch(tidy(text))):
            readings = _readings(match["digits"])
            if len(readings) == 1:
                marks |= set(readings)
        if len(marks) == 2:
            return None
    return next(iter(marks), None)


def parse_number(
    text: str, decimal: str | None, lone_point: bool, strict: bool = False
) -> tuple[float, Unit] | None:
    """The number and the unit written with it, or `None` if the text is not one. A share is a fraction.

    `decimal` settles 1,200 and 1.200; if `strict`, it is the only decimal mark allowed. Without it,
    `lone_point` lets 1.200 be 1.2.
    """
    text = tidy(text)
    if text.lower() in ("inf", "infinity", "infinite", "unlimited", "∞"):
        return float("inf"), NO_UNIT
    match = _NUMBER.fullmatch(text)
    readings = _readings(match["digits"]) if match else {}
    if match is None or not readings or (strict and decimal not in readings):
        return None
    words = (match["before"] or "") + " " + (match["after"] or "")
    unit = read_unit(words)
    if words != " " and not unit.is_known:
        return None
    if decimal in readings:
        plain = readings[decimal]
    elif len(set(readings.values())) == 1:
        plain = next(iter(readings.values()))
    elif "." in match["digits"] and (lone_point or match["exponent"]):
        plain = readings["."]
    else:
        raise AmbiguousError(
            f"{brief(text)} could be {float(readings['.']):g} or {float(readings[',']):g}. Name the decimal "
            "mark "
            'with --decimal . or --decimal , (decimal="." in Python), or write the number without separators.'
        )
    power = (match["exponent"] or "e0")[1:]
    if len(power) > 5:
        return None
    number = float(f"{plain}e{int(power) - (unit.share or 0)}")
    return -number if "-" in match["sign"] + match["inner"] else number, (
        unit._replace(share=0) if unit.share else unit
    )


def parse_cell(text: str, decimal: str | None, lone_point: bool, strict: bool) -> tuple[Any, Unit]:
    """A number, a distribution, `None` for an empty cell, or else the text itself; and its unit."""
    clean = tidy(text).removeprefix("'")
    if not clean:
        return None, NO_UNIT
    if match := _DISTRIBUTION.fullmatch(clean):
        divider = next((mark for mark in (";", ", ") if mark in match[1]), ",")
        if clean[0] in "bB":  # its shapes have no thousands, whatever the file's other numbers do
            decimal = "." if "." in match[1] else ","
        ends = [parse_value(end, decimal, shares=True) for end in match[1].split(divider)]
        unit = Unit(share=0) if read_unit(match[1]).share else NO_UNIT
        kind, cure = Uniform, "a range as uniform(0, 0.2) or uniform(0; 0,2)"
        if clean[0] in "bB":
            kind, cure, unit = Beta, "its two shapes, as in beta(2, 18)", Unit(share=0)  # type: ignore[assignment]
        if len(ends) != 2 or not all(isinstance(end, float) for end in ends):
            return Unreadable(f"is {brief(text)}. Write {cure}."), unit
        try:
            return kind(*ends), unit
        except InputError as error:
            return Unreadable(f"is wrong: {error}"), unit
    return parse_number(clean, decimal, lone_point, strict) or (text, NO_UNIT)


def parse_value(text: str, decimal: str | None = None, shares: bool = False) -> Any:
    """`parse_cell` where nothing is converted: text with a unit that would be lost stays text."""
    value, unit = parse_cell(text, decimal, lone_point=True, strict=False)
    is_lost = unit.time or unit.measure not in (None, UNITS) or (unit.share is not None and not shares)
    return text if is_lost else value


def parse_list(text: str, decimal: str | None, shares: bool = False) -> list[Any]:
    """Values between commas, or between semicolons if there are any; or LOW:HIGH:COUNT, evenly spaced."""
    if ":" not in text:
        parts = re.split(r";(?![^(]*\))" if ";" in text else r",(?![^(]*\))", text.strip(" ,;"))
        return [parse_value(part, decimal, shares) for part in parts]
    ends = [parse_value(part, decimal, shares) for part in text.split(":")]
    low, high, count = ends if [type(end) for end in ends] == [float] * 3 else (0.0, 0.0, 0.0)
    if not count.is_integer() or not 2 <= count <= 1e6:
        raise InputError(
            f"{brief(text)} is not a range. Write LOW:HIGH:COUNT, such as 4:12:9, with 2 to 1000000 values."
        )
    return [low + (high - low) * step / (count - 1) for step in range(int(count))]
