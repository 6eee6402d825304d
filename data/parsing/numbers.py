"""Numbers and rates as people write them: 1 200,50 €, $1,200.50, 10%, 1,200 pcs, uniform(0, 0.2)."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ...models.errors import InputError, brief, offer
from ...models.rates import Beta, Uniform
from .units import MONEY, NO_UNIT, UNITS, Unit, read_unit

_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>(?i:fr\.|kr\.|{MONEY}) ?)?(?P<inner>-?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)? ?(?P<after>[^0-9.,' ].{0,40})?"
)
_DISTRIBUTION = re.compile(r"(?:uniform|u|beta) ?[(\[](.*)[)\]]", re.IGNORECASE)
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2019": "'", "\ufeff": "", "\u200b": ""})


class AmbiguousError(InputError):
    """A number that reads as two different values."""


class Unreadable(str):
    """A cell that cannot be used. The text is the reason, to follow the field's name."""


def tidy(text: str) -> str:
    """Returns the text with one spelling for the many kinds of space, minus and apostrophe."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    return " ".join(text.split())


def _readings(digits: str) -> dict[str, str]:
    """Returns the number without separators, for each decimal mark under which it is well formed.

    Digits may be grouped in thousands, or in the Indian way, as in 12,34,567.
    """
    readings = {}
    for mark, other in ((".", ","), (",", ".")):
        integer, _, fraction = digits.partition(mark)
        in_groups = rf"[1-9]\d{{0,2}}([{other}' ])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
        if re.fullmatch(rf"{in_groups}|\d*", integer) and re.fullmatch(r"\d*", fraction) and digits != mark:
            readings[mark] = re.sub(r"\D", "", integer) + "." + fraction
    return readings


def find_decimal_mark(texts: Iterable[str]) -> str | None:
    """Returns the decimal mark of the numbers that can be read in only one way, if they agree on one."""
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
    """Returns a number and the unit written with it, or `None` if the text is not a number.

    A share such as 10% comes back as a fraction. `decimal` is the mark that settles 1,200 and 1.200; if
    `strict`, it is the only decimal mark allowed. Without it, `lone_point` lets 1.200 be 1.2, and a number
    that stays ambiguous raises `AmbiguousError`.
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
            f"{brief(text)} could be {float(readings['.']):g} or {float(readings[',']):g}. "
            f"Name the decimal mark with {offer('decimal', '.')} or {offer('decimal', ',')} "
            "or write the number without separators."
        )
    power = (match["exponent"] or "e0")[1:]
    if len(power) > 5:
        return None
    number = float(f"{plain}e{int(power) - (unit.share or 0)}")
    is_negative = "-" in match["sign"] + match["inner"]
    return -number if is_negative else number, unit._replace(share=0) if unit.share else unit


def parse_cell(text: str, decimal: str | None, lone_point: bool, strict: bool) -> tuple[Any, Unit]:
    """Returns a cell's value and its unit. The other arguments are those of `parse_number`.

    The value is a number, a distribution, `None` for an empty cell, an `Unreadable` for a faulty
    distribution, or else the text itself.
    """
    clean = tidy(text).removeprefix("'")
    if not clean:
        return None, NO_UNIT
    if not (match := _DISTRIBUTION.fullmatch(clean)):
        return parse_number(clean, decimal, lone_point, strict) or (text, NO_UNIT)
    inside, is_beta = match[1], clean[0] in "bB"
    if is_beta:  # its shapes have no thousands, whatever the file's other numbers do
        decimal = "." if "." in inside else ","
    separator = next((mark for mark in (";", ", ") if mark in inside), ",")
    parameters = [parse_value(piece, decimal, shares=True) for piece in inside.split(separator)]
    unit = Unit(share=0) if is_beta or read_unit(inside).share else NO_UNIT
    if len(parameters) != 2 or not all(isinstance(parameter, float) for parameter in parameters):
        for_range = "a range as uniform(0, 0.2) or uniform(0; 0,2)"
        cure = "its two shapes, as in beta(2, 18)" if is_beta else for_range
        return Unreadable(f"is {brief(text)}. Write {cure}."), unit
    try:
        return Beta(*parameters) if is_beta else Uniform(*parameters), unit
    except InputError as error:
        return Unreadable(f"is wrong: {error}"), unit


def parse_value(text: str, decimal: str | None = None, shares: bool = False) -> Any:
    """Parses one value for a caller that converts no units, such as a command-line flag.

    Text with a unit that would be lost stays text. A share such as 10% is read only if `shares`.
    """
    value, unit = parse_cell(text, decimal, lone_point=True, strict=False)
    is_lost = unit.time or unit.measure not in (None, UNITS) or (unit.share is not None and not shares)
    return text if is_lost else value


def parse_list(text: str, decimal: str | None, shares: bool = False) -> list[Any]:
    """Parses a list of values, or a range LOW:HIGH:COUNT of evenly spaced ones.

    The values are divided by semicolons if there are any, and otherwise by commas.
    """
    if ":" not in text:
        pieces = re.split(r";(?![^(]*\))" if ";" in text else r",(?![^(]*\))", text.strip(" ,;"))
        return [parse_value(piece, decimal, shares) for piece in pieces]
    values = [parse_value(piece, decimal, shares) for piece in text.split(":")]
    low, high, count = values if [type(value) for value in values] == [float] * 3 else (0.0, 0.0, 0.0)
    if not count.is_integer() or not 2 <= count <= 1e6:
        raise InputError(
            f"{brief(text)} is not a range. Write LOW:HIGH:COUNT, such as 4:12:9, with 2 to 1000000 values."
        )
    return [low + (high - low) * step / (count - 1) for step in range(int(count))]
