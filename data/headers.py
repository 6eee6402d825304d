"""Which field a column's header or a file's key names, and what its unit in brackets says."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from ..models.errors import InputError, brief
from ..models.fields import FIELDS, TEXT_FIELDS
from .parsing import tidy

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_NAMES = {name.replace("_", ""): name for name in (*FIELDS, *TEXT_FIELDS)}
_SYMBOLS = {field.symbol: name for name, field in FIELDS.items() if field.symbol} | {"gamma": "defect_rate"}
_LOOSE_SYMBOLS = {symbol.lower(): name for symbol, name in _SYMBOLS.items() if symbol not in "Pp"}
_TIME_UNITS = {
    "year": r"years?|yrs?|y|annum|annual(?:ly)?|yearly|p\.a|(?<=/)a",
    "quarter": r"quarters?|quarterly|qtr",
    "month": r"months?|monthly|mo|mth",
    "week": r"weeks?|weekly|wks?",
    "day": r"days?|daily|d",
    "hour": r"hours?|hourly|hrs?|h",
    "minute": r"minutes?|(?<=/)min",
}
_SCALED = re.compile(r"\b(?:thousands?|millions?|k|keur|kusd|[0']0{2,}s?|x? ?1[,.]?0{2,}s?|cents?|ppm)\b|‰")


@dataclass(frozen=True)
class Header:
    text: Any
    field: str | None
    unit: str

    @property
    def in_percent(self) -> bool:
        return "%" in self.unit or "percent" in self.unit


def _split(text: Any) -> tuple[str, str]:
    """The letters and digits of a header, and its unit."""
    text = tidy(str(text))
    unit = " ".join(_BRACKETS.findall(text)).lower()
    bare = _BRACKETS.sub("", text)
    return re.sub(r"[\W_]", "", bare), unit + ("%" if "%" in bare else "")


def field_named(text: Any, symbols: bool = True) -> str | None:
    key, _ = _split(text)
    by_name = _NAMES.get(key.lower())
    return by_name or _SYMBOLS.get(key) or _LOOSE_SYMBOLS.get(key.lower()) if symbols else by_name


def match_headers(texts: Sequence[Any], keep: Collection[str] = ()) -> list[Header]:
    """Raises for a field given twice, a likely misspelling, or a unit that would be misread.

    Headers in `keep` are the user's own, whatever they look like.
    """
    named = {field_named(text, symbols=False) for text in texts if text not in keep}
    by_symbol = any(field.required and name not in named for name, field in FIELDS.items())
    headers = []
    for text in texts:
        (key, unit), field = _split(text), field_named(text, symbols=False)
        # Beside full names, a column called "V" or "Y" is more likely the user's own than a symbol.
        if (
            field is None
            and (by_symbol or key in _SYMBOLS or len(key) > 1)
            and field_named(text) not in named
        ):
            field = field_named(text)
        headers.append(Header(text, None if text in keep else field, unit))
    found: dict[str, Any] = {}
    for header in headers:
        if header.field in FIELDS and header.field in found:
            raise InputError(
                f"{brief(found[header.field])} and {brief(header.text)} both give {header.field}. Remove one."
            )
        if header.field in FIELDS:
            found[header.field] = header.text
            _check_unit(header)
    absent = {key: name for key, name in _NAMES.items() if name in FIELDS and name not in found}
    for header in headers:
        key = _split(header.text)[0].lower()
        if header.field is None and header.text not in keep and (near := _nearest(key, absent)):
            raise InputError(
                f"{brief(header.text)} is not a field. Did you mean {near!r}? Rename it; or, if it is a "
                f"table's column of your own, pass --keep {brief(header.text)} (keep=[...] in Python)."
            )
    return headers


def _nearest(key: str, names: dict[str, str]) -> str | None:
    """A field's name with a slip in it, or with a little added or left off."""
    near = get_close_matches(key, names, n=1, cutoff=0.82)
    near += [name for name in names if len(name) > 8 and name in key]
    near += [name for name in names if name.endswith("rate") and key.removesuffix("s") == name[:-4]]
    return names[near[0]] if near else None


def _check_unit(header: Header) -> None:
    assert header.field is not None
    field = FIELDS[header.field]
    is_scaled = _SCALED.search(header.unit) and not (field.kind == "rate" and header.in_percent)
    if is_scaled or (header.in_percent and field.kind != "rate"):
        raise InputError(
            f"{brief(header.text)} is in a unit that lotship does not convert. "
            f"Give {field.name} in {field.unit.format(time='unit of time')}, and change the header."
        )


def stated_time_unit(headers: Sequence[Header]) -> str | None:
    """The unit of time that the headers name. They must agree, since nothing is converted."""
    stated: dict[str, Any] = {}
    for header in headers:
        if header.field in FIELDS and "{time}" in FIELDS[header.field].unit:
            for unit, spellings in _TIME_UNITS.items():
                if re.search(rf"\b(?:{spellings})\b", header.unit):
                    stated.setdefault(unit, header.text)
    if len(stated) > 1:
        both = " but ".join(f"{brief(text)} is by the {unit}" for unit, text in stated.items())
        raise InputError(f"{both}. Use one unit of time for every field.")
    return next(iter(stated), None)
