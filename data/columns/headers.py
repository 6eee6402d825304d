"""Which field a column's header or a file's key names, and in what unit."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from ...models.errors import InputError, about, brief, offer, unknown
from ...models.fields import ADDED_FIELDS, FIELDS, RATES, RISK_FIELDS, TEXT_FIELDS, UNIT_COST
from ..parsing.numbers import parse_value, tidy
from ..parsing.units import NO_UNIT, Unit, read_unit

READ_FIELDS = FIELDS | {UNIT_COST.name: UNIT_COST}
HOLDING_COSTS = ("vendor_holding_cost", "buyer_holding_cost")
BOTH_HOLDING_COSTS = "holding_cost"
"""What `columns` calls a header that gives both."""

_BRACKETS = re.compile(r"[(\[{]([^)\]}]{0,200})[)\]}]")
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
    """A column's header as it is written, with the field that it names, if any, and the unit it states."""

    text: Any
    field: str | None = None
    unit: Unit = NO_UNIT
    source: Literal["name", "symbol", "guess", "flag", "flag and unit"] = "name"
    """How the field was identified. A "flag" is the user's `--column`, which may also give the unit.

    A "guess" may well be a column of the user's own, so it stays in the results and never stops a run.
    """

    def flag(self, unit: str = "") -> str:
        """Offers to say outright that this column is its field, in `unit`."""
        return column_flag(self.text, f"{self.field} ({unit})" if unit else str(self.field))


class Given(NamedTuple):
    """A value that is given for a field in every row, with the key by which the user named the field."""

    key: str
    value: Any


def column_flag(header: Any, field: str) -> str:
    """Offers to map a header to a field."""
    return offer("columns", {str(header): field})


def words_of(text: Any) -> str:
    """Returns a header in lower case with a space between its words, and without what is in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_:-]", " ", _BRACKETS.sub(" ", tidy(str(text))))
    return " ".join(spaced.lower().split())


def bracketed(text: Any) -> str:
    """Returns what a header or a flag has in brackets, which is where its unit stands."""
    return " ".join(_BRACKETS.findall(tidy(str(text))))


def stated_unit(target: str) -> Unit | None:
    """The unit in a target such as `setup_time (hours)` or `demand (48 units)`, if it has one in brackets."""
    factor, words = re.fullmatch(r" ?([\d.,]*)(.*)", bracketed(target)).groups()  # type: ignore[union-attr]
    unit, number = read_unit(words), parse_value(factor) if factor else None
    if unit.refused or unit.unknown or (factor and not (isinstance(number, float) and number > 0)):
        raise InputError(
            f"The unit in {brief(target)} is not one that lotship knows. Give one such as (%), (hours), (per "
            "week) or (USD); or say what a 1 in the column is worth, such as (48 units) or (0.14 USD)."
        )
    return unit._replace(factor=number) if factor or unit != NO_UNIT else None


def _key_and_unit(text: Any) -> tuple[str, str]:
    """Splits a header into its letters and digits, and the text of its unit."""
    text = tidy(str(text))
    bare = _BRACKETS.sub("", text)
    return re.sub(r"[\W_]", "", bare), " ".join([bracketed(text), *re.findall("[%‰$€£¥]", bare)]).strip()


@lru_cache(maxsize=20_000)  # more than the columns of a sheet
def identify(text: str) -> Header:
    """Returns the field and the unit that a header states by itself, without regard to other columns."""
    key, unit = _key_and_unit(text)
    if field := _NAMES.get(key.lower()):
        return Header(text, field, read_unit(unit), "guess" if field in ADDED_FIELDS else "name")
    if field := _SYMBOLS.get(key) or _LOOSE_SYMBOLS.get(key.lower()):
        return Header(text, field, read_unit(unit), "symbol")
    words = re.sub(r"\b(min|max)imum\b", r"\1", words_of(text))
    if match := _IN_WORDS.search(words):  # a name and its unit in words: Annual demand, defect_ppm
        rest = read_unit(f"{words[: match.start()]} {words[match.end() :]}")
        full_unit = rest.updated(read_unit(unit))
        if (rest.is_known or words == match[0]) and (full_unit.share is not None or not match["stem"]):
            name = (match["stem"] or match[0]).replace(" ", "_")
            return Header(text, _SHARE_STEMS.get(name, name), full_unit, "guess")
    return Header(text, None, read_unit(unit).updated(Unit(share=read_unit(words).share)))


def field_named(text: Any) -> str | None:
    """Returns the field that a header or any other cell names, or `None` if it names none."""
    return identify(text).field if isinstance(text, str) and len(text) < 200 else None


def field_for(key: str) -> str:
    """Returns the field that a name or symbol stands for, and raises if there is none."""
    name = field_named(key)
    if name is None:
        raise InputError(unknown("field", key, [*READ_FIELDS, *TEXT_FIELDS]))
    return name


def same_header(text: Any, wanted: Any) -> bool:
    """Whether `wanted` names the header `text`. It may differ in case and spacing, and leave off the unit."""
    text, wanted = (tidy(str(header)).casefold() for header in (text, wanted))
    without_last_unit = re.sub(r" \([^()]*\)$", "", text)  # which a row of units may have added
    return wanted in (text, without_last_unit, tidy(_BRACKETS.sub("", text)))


def find_column(texts: Sequence[Any], wanted: Any) -> int:
    """Returns the index of the header that `wanted` names. Raises unless there is exactly one."""
    for fits in (lambda text: text == wanted, lambda text: same_header(text, wanted)):
        places = [place for place, text in enumerate(texts) if fits(text)]
        if len(places) > 1:
            raise InputError(f"{len(places)} columns are called {brief(wanted)}. Rename all but one.")
        if places:
            return places[0]
    raise InputError(unknown("column", wanted, map(str, texts)))


def _apply_flag(header: Header, target: str) -> Header:
    """Returns a header as `--column HEADER=target` defines it.

    A unit in `target` replaces the header's own, except that the header's unit of time holds unless `target`
    states one.
    """
    field = field_for(target)
    _, unit_text = _key_and_unit(target)
    if field not in READ_FIELDS or not (unit_text or identify(target).unit != NO_UNIT):
        in_words = read_unit(words_of(header.text))  # Annual usage, Output per hour
        has_time = field in FIELDS and "{time}" in FIELDS[field].unit and not in_words.refused
        period = Unit(time=in_words.time, periods=in_words.periods) if has_time else NO_UNIT
        return Header(header.text, field, period.updated(header.unit), "flag")
    with about(field):
        stated = stated_unit(target) or NO_UNIT
    unit = stated if stated.factor else identify(target).unit
    header_unit = _apply_flag(header, field).unit
    if "{time}" in READ_FIELDS[field].unit:
        unit = Unit(time=header_unit.time, periods=header_unit.periods).updated(unit)
    return Header(header.text, field, unit, "flag and unit")


def match_headers(
    texts: Sequence[Any], keep: Collection[Any], columns: Mapping[Any, str], reads_risk: bool
) -> list[Header]:
    """Decides which field, if any, each of a table's headers gives.

    `columns` is the user's mapping of headers to fields, and the headers in `keep` are the user's own. So are
    those of `RISK_FIELDS`, unless `reads_risk`. Where two headers give one field, a flag beats a name, a name
    a symbol, and a symbol a guess. Raises for a tie or a likely misspelling.
    """
    headers = [identify(str(text))._replace(text=text) for text in texts]
    targets = {find_column(texts, text): target for text, target in columns.items()}
    for place, header in enumerate(headers):
        if place in targets:
            headers[place] = _apply_flag(header, targets[place])
        elif header.text in keep or (header.field in RISK_FIELDS and not reads_risk):
            headers[place] = Header(header.text)
        elif header.field in RISK_FIELDS:
            headers[place] = header._replace(source="name")

    def fields_from(*sources: str) -> list[str | None]:
        return [header.field for header in headers if header.field and header.source in sources]

    flagged = fields_from("flag", "flag and unit")
    named, guessed = flagged + fields_from("name"), fields_from("guess")
    by_name_or_symbol = named + fields_from("symbol")
    by_symbol = any(field.required and name not in named + guessed for name, field in FIELDS.items())
    for place, header in enumerate(headers):
        key, _ = _key_and_unit(header.text)
        # Beside full names, a column called "V" or "Y" is more likely the user's own than a symbol.
        is_own = {
            "name": header.field in flagged,
            "symbol": header.field in named or not (by_symbol or key in _SYMBOLS or len(key) > 1),
            "guess": header.field in by_name_or_symbol or guessed.count(header.field) > 1,
        }
        if is_own.get(header.source):
            headers[place] = Header(header.text)
    _refuse_mistakes(headers, keep)
    return headers


def _refuse_mistakes(headers: Sequence[Header], keep: Collection[Any]) -> None:
    """Raises if two headers give the same field, or if one looks like a misspelling of a missing field."""
    seen: dict[str, Any] = {}
    for header in headers:
        if header.field in FIELDS and header.field in seen:
            raise InputError(
                f"{brief(seen[header.field])} and {brief(header.text)} both give {header.field}. Remove "
                f"one, or name the right one with {header.flag()}."
            ).about(header.field)
        if header.field in FIELDS:
            seen[header.field] = header.text
    absent = {key: name for key, name in _NAMES.items() if name in FIELDS.keys() - {*seen, *ADDED_FIELDS}}
    for header in headers:
        if header.field is None and header.text not in keep and (near := _nearest_field(header.text, absent)):
            flag = field_flag(header.text, near)
            raise InputError(
                f"{brief(header.text)} is not a field. Did you mean {near!r}? Then pass {flag}; or, if it is "
                f"a column of your own, {offer('keep', [str(header.text)])}."
            ).about(near)


def field_flag(text: Any, field: str) -> str:
    """The flag that reads a column as a field. A holding cost's "rate" or "factor" is offered in %.

    A lead time that states no unit is offered in days, since it would otherwise be read as years.
    """
    if field == "lead_time" and not read_unit(f"{words_of(text)} {bracketed(text)}").time:
        return column_flag(text, "lead_time (days)")
    is_rate = identify(str(text)).unit.share is None and {"rate", "factor"} & set(words_of(text).split())
    return column_flag(text, f"{field} (%)" if field in HOLDING_COSTS and is_rate else field)


def _nearest_field(text: Any, names: dict[str, str]) -> str | None:
    """Returns the field among `names` that a header matches but for a typo, or a little more or less."""
    key, _ = _key_and_unit(text)
    key = key.lower()
    if identify(str(text)).source == "guess" or f"max{key}" in _NAMES:  # a plain "Lot size" is no limit
        return None
    near = get_close_matches(key, names, n=1, cutoff=0.82)
    near += [name for name in names if len(name) > 8 and name in key]
    near += [name for name in names if name.endswith("rate") and key.removesuffix("s") == name[:-4]]
    return names[near[0]] if near else None
