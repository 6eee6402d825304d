"""Which field a column's header or a file's key names, and in what unit."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from ...models.errors import InputError, brief, unknown
from ...models.fields import ADDED_FIELDS, FIELDS, RATES, RISK_FIELDS, TEXT_FIELDS, UNIT_COST
from ..parsing.numbers import parse_value, tidy
from ..parsing.units import NO_UNIT, Unit, read_unit

READ_FIELDS = FIELDS | {UNIT_COST.name: UNIT_COST}
HOLDING_COSTS = ("vendor_holding_cost", "buyer_holding_cost")

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_NAMES = {name.replace("_", ""): name for name in (*READ_FIELDS, *TEXT_FIELDS)}
_SYMBOLS = {field.symbol: name for name, field in FIELDS.items() if field.symbol} | {"gamma": "defect_rate"}
_LOOSE_SYMBOLS = {symbol.lower(): name for symbol, name in _SYMBOLS.items() if symbol not in "Pp"}
_SHARE_STEMS = {name.rpartition("_")[0]: name for name in (*RATES, *HOLDING_COSTS)}
"""Before a unit such as % or ppm, the last word of these names may be left off."""
_IN_WORDS = re.compile(
    r"\b(?:{}|(?P<stem>{})(?:s| rate)?)\b".format(
        "|".join(name for name in sorted(FIELDS, key=len, reverse=True) if "price" not in name),
        "|".join(_SHARE_STEMS),
    ).replace("_", " ")
)


class Header(NamedTuple):
    text: Any
    field: str | None = None
    unit: Unit = NO_UNIT
    source: Literal["name", "symbol", "guess", "flag", "flag and unit"] = "name"
    """A guess is a column that may well be the user's own. It stays in the results, and never stops a run."""

    def flag(self, unit: str = "") -> str:
        """What tells lotship outright what this column is."""
        return column_flag(self.text, f"{self.field} ({unit})" if unit else str(self.field))


def column_flag(header: Any, field: str) -> str:
    return f"--column {quoted(f'{header}={field}')}"


def quoted(text: str) -> str:
    """For pasting into a shell."""
    text = " ".join(text.split())
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', text) else f'"{text}"'


def words_of(text: Any) -> str:
    """A header in small letters with a space between its words, less what is in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_:-]", " ", _BRACKETS.sub(" ", tidy(str(text))))
    return " ".join(spaced.lower().split())


def _split(text: Any) -> tuple[str, str]:
    """The letters and digits of a header, and its unit."""
    text = tidy(str(text))
    bare = _BRACKETS.sub("", text)
    return re.sub(r"[\W_]", "", bare), " ".join(_BRACKETS.findall(text) + re.findall("[%‰$€£¥]", bare))


@lru_cache(maxsize=4096)
def identify(text: str) -> Header:
    """What a header says by itself."""
    key, unit = _split(text)
    if field := _NAMES.get(key.lower()):
        return Header(text, field, read_unit(unit), "guess" if field in ADDED_FIELDS else "name")
    if field := _SYMBOLS.get(key) or _LOOSE_SYMBOLS.get(key.lower()):
        return Header(text, field, read_unit(unit), "symbol")
    words = re.sub(r"\b(min|max)imum\b", r"\1", words_of(text))
    if match := _IN_WORDS.search(words):  # a name and its unit in words: Annual demand, defect_ppm
        rest = read_unit(f"{words[: match.start()]} {words[match.end() :]}")
        whole = rest.then(read_unit(unit))
        if (rest.is_known or words == match[0]) and (whole.share is not None or not match["stem"]):
            name = (match["stem"] or match[0]).replace(" ", "_")
            return Header(text, _SHARE_STEMS.get(name, name), whole, "guess")
    return Header(text, None, read_unit(unit).then(Unit(share=read_unit(words).share)))


def field_named(text: Any) -> str | None:
    return identify(text).field if isinstance(text, str) and len(text) < 200 else None


def field_for(key: str) -> str:
    """The field that a name or symbol stands for."""
    name = field_named(key)
    if name is None:
        raise InputError(unknown("field", key, [*READ_FIELDS, *TEXT_FIELDS]))
    return name


def same_header(text: Any, wanted: Any) -> bool:
    """Case and spacing are free, and so is leaving off the unit."""
    text, wanted = (tidy(str(one)).casefold() for one in (text, wanted))
    return wanted in (text, tidy(_BRACKETS.sub("", text)))


def find_column(texts: Sequence[Any], wanted: Any) -> int:
    for fits in (lambda text: text == wanted, lambda text: same_header(text, wanted)):
        places = [place for place, text in enumerate(texts) if fits(text)]
        if len(places) > 1:
            raise InputError(f"{len(places)} columns are called {brief(wanted)}. Rename all but one.")
        if places:
            return places[0]
    raise InputError(unknown("column", wanted, map(str, texts)))


def _as_told(header: Header, target: str) -> Header:
    """A column as `--column` gives it. A unit there replaces the header's, bar its unit of time."""
    field, (_, told) = field_for(target), _split(target)
    if field not in READ_FIELDS or not (told or identify(target).unit != NO_UNIT):
        own = read_unit(words_of(header.text))  # Annual usage, Output per hour
        flows = field in FIELDS and "{time}" in FIELDS[field].unit and not own.refused
        said = Unit(time=own.time, periods=own.periods) if flows else NO_UNIT
        return Header(header.text, field, said.then(header.unit), "flag")
    factor, words = re.fullmatch(r" ?([\d.,]*)(.*)", told).groups()  # type: ignore[union-attr]
    unit = read_unit(words) if factor else identify(target).unit
    number = parse_value(factor) if factor else None
    if unit.refused or unit.unknown or (factor and not (isinstance(number, float) and number > 0)):
        raise InputError(
            f"The unit in {brief(target)} is not one that lotship knows. Give one such as (%), (per week) "
            "or (USD); or say what a 1 in the column is worth, such as (48 units) or (0.14 USD)."
        )
    before = _as_told(header, field).unit
    time = Unit(time=before.time, periods=before.periods) if "{time}" in READ_FIELDS[field].unit else NO_UNIT
    return Header(header.text, field, time.then(unit)._replace(factor=number), "flag and unit")


def match_headers(
    texts: Sequence[Any], keep: Collection[Any], columns: Mapping[Any, str], reads_risk: bool
) -> list[Header]:
    """Raises for a field given twice or a likely misspelling. Headers in `keep` are the user's own."""
    headers = [identify(str(text))._replace(text=text) for text in texts]
    told = {find_column(texts, text): target for text, target in columns.items()}
    for place, header in enumerate(headers):
        if place in told:
            headers[place] = _as_told(header, told[place])
        elif header.text in keep or (header.field in RISK_FIELDS and not reads_risk):
            headers[place] = Header(header.text)
        elif header.field in RISK_FIELDS:
            headers[place] = header._replace(source="name")

    def claims(*sources: str) -> list[str | None]:
        return [header.field for header in headers if header.source in sources]

    flagged = claims("flag", "flag and unit")
    named, guessed = flagged + claims("name"), claims("guess")
    by_symbol = any(field.required and name not in named + guessed for name, field in FIELDS.items())
    for place, header in enumerate(headers):
        key = _split(header.text)[0]
        # Beside full names, a column called "V" or "Y" is more likely the user's own than a symbol.
        is_own = {
            "name": header.field in flagged,
            "symbol": header.field in named or not (by_symbol or key in _SYMBOLS or len(key) > 1),
            "guess": header.field in named + claims("symbol") or guessed.count(header.field) > 1,
        }
        if is_own.get(header.source):
            headers[place] = Header(header.text)
    _refuse_slips(headers, keep)
    return headers


def _refuse_slips(headers: Sequence[Header], keep: Collection[Any]) -> None:
    found: dict[str, Any] = {}
    for header in headers:
        if header.field in FIELDS and header.field in found:
            raise InputError(
                f"{brief(found[header.field])} and {brief(header.text)} both give {header.field}. Remove "
                f"one, or name the right one with {header.flag()}."
            )
        if header.field in FIELDS:
            found[header.field] = header.text
    absent = {key: name for key, name in _NAMES.items() if name in FIELDS.keys() - {*found, *ADDED_FIELDS}}
    for header in headers:
        if header.field is None and header.text not in keep and (near := _nearest(header.text, absent)):
            flag = field_flag(header.text, near)
            raise InputError(
                f"{brief(header.text)} is not a field. Did you mean {near!r}? Then pass {flag}; or, if it is "
                f"a column of your own, --keep {quoted(str(header.text))} (columns= and keep= in Python)."
            )


def field_flag(text: Any, field: str) -> str:
    """The flag that reads a column as a field. A holding cost's "rate" or "factor" is offered in %."""
    is_rate = identify(str(text)).unit.share is None and {"rate", "factor"} & set(words_of(text).split())
    return column_flag(text, f"{field} (%)" if field in HOLDING_COSTS and is_rate else field)


def _nearest(text: Any, names: dict[str, str]) -> str | None:
    """A field's name with a slip in it, or with a little added or left off."""
    key = _split(text)[0].lower()
    if identify(str(text)).source == "guess" or f"max{key}" in _NAMES:  # a plain "Lot size" is no limit
        return None
    near = get_close_matches(key, names, n=1, cutoff=0.82)
    near += [name for name in names if len(name) > 8 and name in key]
    near += [name for name in names if name.endswith("rate") and key.removesuffix("s") == name[:-4]]
    return names[near[0]] if near else None
