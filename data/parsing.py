"""Numbers and rates as people write them: 1 200,50 €, $1,200.50, 10%, uniform(0, 0.2)."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..models.errors import InputError, brief
from ..models.rates import Uniform

_CODES = (
    "USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR"
    r"|kr\.?|zł|Kč|Ft|Fr\.|円|元"
)
_MONEY = rf"(?:(?:US|R|C|CA|A|AU|NZ|HK)?\$|[£¥€₹₩₽₺₪฿₫₱]|{_CODES})"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:{_MONEY} ?)?(?P<inner>-?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?P<exponent>[eE][-+]?[0-9]+)? ?(?:(?P<percent>%)|{_MONEY})?"
)
_UNIFORM = re.compile(r"(?:uniform|u) ?[(\[](.*)[)\]]", re.IGNORECASE)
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


def parse_number(text: str, decimal: str | None, lone_point: bool, strict: bool = False) -> float | None:
    """The number, or `None` if the text is not one.

    `decimal` settles 1,200 and 1.200; if `strict`, it is the only decimal mark allowed. Without it,
    `lone_point` lets 1.200 be 1.2.
    """
    text = tidy(text)
    if text.lower() in ("inf", "infinity", "infinite", "unlimited", "∞"):
        return float("inf")
    match = _NUMBER.fullmatch(text)
    readings = _readings(match["digits"]) if match else {}
    if match is None or not readings or (strict and decimal not in readings):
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
    number = float(f"{plain}e{int(power) - (2 if match['percent'] else 0)}")
    return -number if "-" in match["sign"] + match["inner"] else number


def parse_value(text: str, decimal: str | None = None, lone_point: bool = True, strict: bool = False) -> Any:
    """A number, a `Uniform`, `None` for an empty cell, or else the text itself for the field to refuse."""
    clean = tidy(text).removeprefix("'")
    if not clean:
        return None
    if match := _UNIFORM.fullmatch(clean):
        inside = match[1]
        ends = (
            inside.split(";")
            if ";" in inside
            else inside.split(", ")
            if ", " in inside
            else inside.split(",")
        )
        numbers = [parse_number(end, decimal, True) for end in ends]
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            return Unreadable(f"is {brief(text)}. Write a range as uniform(0, 0.2) or uniform(0; 0,2).")
        try:
            return Uniform(numbers[0], numbers[1])
        except InputError as error:
            return Unreadable(f"is wrong: {error}")
    number = parse_number(clean, decimal, lone_point, strict)
    return text if number is None else number


def parse_list(text: str, decimal: str | None) -> list[Any]:
    """Values between commas, or between semicolons if there are any; or LOW:HIGH:COUNT, evenly spaced."""
    if ":" not in text:
        parts = re.split(r";(?![^(]*\))" if ";" in text else r",(?![^(]*\))", text.strip(" ,;"))
        return [parse_value(part, decimal) for part in parts]
    ends = [parse_number(part, decimal, True) for part in text.split(":")]
    low, high, count = ends if len(ends) == 3 else (None, None, None)
    if low is None or high is None or count is None or not count.is_integer() or not 2 <= count <= 1e6:
        raise InputError(
            f"{brief(text)} is not a range. Write LOW:HIGH:COUNT, such as 4:12:9, with 2 to 1000000 values."
        )
    return [low + (high - low) * step / (count - 1) for step in range(int(count))]


def check_decimal(decimal: Any) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {brief(decimal)}. Give '.' or ','.")
