"""One problem from a TOML or JSON file, a one-row table or a sheet of names and values."""

import json
import os
import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..models.errors import InputError, brief, unknown
from ..models.fields import FIELDS, LIMIT_FIELDS, TEXT_FIELDS
from ..models.problem import Problem
from .columns import TIME_UNIT, as_fields, from_percent
from .files import input_path, read_text
from .headers import field_named, match_headers, stated_time_unit
from .parsing import AmbiguousError, Unreadable, check_decimal, find_decimal_mark, parse_value
from .sheets import SEARCHED_ROWS, Padded, Sheet, count_fields, is_blank, read_sheet
from .tables import is_parquet, read_table, table_from

_NAME_COLUMNS = ("name", "part", "item", "sku", "partnumber", "partno", "partname", "product")


def read_problem(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep: Collection[str] = (),
) -> Problem:
    """Read one problem. The options are those of `read_table`."""
    values = read_values(path, decimal, encoding, sheet, keep)
    if limits := [name for name in values if name in LIMIT_FIELDS]:
        raise InputError(
            f"{path} sets {', '.join(limits)}, which a Problem does not hold. Pass "
            "limits=lotship.Limits(...) to solve instead, or use the file with the lotship command or "
            "solve_table."
        )
    return build_problem(values)


def read_values(
    path: str | os.PathLike[str],
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    keep: Collection[str],
) -> dict[str, Any]:
    """The fields and limits that a file gives, by name."""
    check_decimal(decimal)
    file = input_path(path)
    if file.suffix.lower() in (".toml", ".json"):
        pairs = _read_document(input_path(file, 10 * 2**20), encoding)
        return parse_pairs(pairs, decimal)
    if is_parquet(file):
        return _only_row(file, read_table(file, decimal=decimal, keep=keep))
    cells = read_sheet(file, encoding, sheet)
    down = _down_the_sheet(cells)
    across = max(map(count_fields, cells.rows[:SEARCHED_ROWS]), default=0)
    if count_fields([name for name, _ in down]) <= across:
        return _only_row(file, table_from(file, cells, decimal, keep))
    table = pd.DataFrame([[value for _, value in down]], columns=[name for name, _ in down], dtype=object)
    return _only_row(file, as_fields(table, keep, decimal, lone_point=cells.delimiter == ","))


def _down_the_sheet(sheet: Sheet) -> list[tuple[str, Any]]:
    """The pairs of a sheet with names in one column and values in the next."""
    rows = sheet.rows[: 2 * SEARCHED_ROWS]
    columns = [[row[place] if place < len(row) else None for row in rows] for place in range(12)]
    place = max(range(10), key=lambda place: count_fields(columns[place]))
    titled = [
        other
        for other in range(place + 1, 11)
        if any(str(cell).strip().lower() == "value" for cell in columns[other])
    ]
    filled = [other for other in range(place + 1, 11) if not all(map(is_blank, columns[other]))]
    values = (titled or filled or [place - 1 if place else 1])[0]
    pairs = []
    for name, value, after in zip(columns[place], columns[values], columns[values + 1], strict=True):
        if (
            values > place
            and field_named(name) in FIELDS
            and not is_blank(after)
            and parse_value(str(after), ".") != str(after)
        ):
            value = Unreadable(
                f"has two values, {brief(value)} and {brief(after)}. Give one, in quotes if need be."
            )
        if not is_blank(name) and not is_blank(value) and str(value).strip().lower() != "value":
            pairs.append((str(name), value.shown if isinstance(value, Padded) else value))
    return pairs


def _only_row(path: Path, table: pd.DataFrame) -> dict[str, Any]:
    if len(table) != 1:
        raise InputError(
            f"{path} has {len(table)} rows of parts. Give a file with one, or use `lotship batch`."
        )
    values: dict[str, Any] = {"time_unit": table.attrs[TIME_UNIT]} if TIME_UNIT in table.attrs else {}
    for column, value in table.astype(object).iloc[0].items():
        if is_blank(value) or value is pd.NA or value != value:
            continue
        if column in FIELDS:
            values[column] = value
        elif field_named(column) == "time_unit":
            values["time_unit"] = str(value).strip()
        elif re.sub(r"[\W_]", "", str(column).lower()) in _NAME_COLUMNS:
            values.setdefault("name", str(value).strip())
    return values


def _read_document(path: Path, encoding: str | None) -> list[tuple[str, Any]]:
    text = read_text(path, encoding).replace("\r\n", "\n").replace("\r", "\n")
    # Text pasted from a web page brings no-break spaces and code fences with it.
    pasted = r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|\xa0|^```\w*$"""
    text = re.sub(pasted, lambda match: match[1] or " ", text, flags=re.MULTILINE)
    try:
        if path.suffix.lower() == ".toml":
            return _flatten(tomllib.loads(text))
        # Comments and trailing commas, which people add by hand, are dropped; strings are left alone.
        for extra in (r"//[^\n]*|/\*.*?\*/", r",(?=\s*[}\]])"):
            text = re.sub(
                rf'("(?:\\.|[^"\\])*")|{extra}', lambda match: match[1] or "", text, flags=re.DOTALL
            )
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        lines = text.split("\n")
        shown = (
            f" The line is {brief(lines[int(line[1]) - 1])}." if line and int(line[1]) <= len(lines) else ""
        )
        raise InputError(
            f"{path} is not valid {path.suffix[1:].upper()}: {error}.{shown} "
            'Write numbers plainly, as 1200.5, and put anything else in straight quotes, as "10%".'
        ) from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if not isinstance(document, dict):
        raise InputError(f'{path} must hold one object, such as {{"demand": 1000, ...}}.')
    return _flatten(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise ValueError(f"{key!r} is given twice")
        seen[key] = value
    return seen


def _flatten(document: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Sections such as [vendor] or [limits] only group fields."""
    pairs = []
    for key, value in document.items():
        pairs += _flatten(value) if isinstance(value, dict) and not field_named(key) else [(key, value)]
    return pairs


def field_for(key: str) -> str:
    """The field that a name or symbol stands for."""
    name = field_named(key)
    if name is None:
        raise InputError(unknown("field", key, [*FIELDS, *TEXT_FIELDS]))
    return name


def parse_pairs(pairs: Iterable[tuple[str, Any]], decimal: str | None = None) -> dict[str, Any]:
    """Values by field, from keys and values that may be text. Every key must name a field."""
    pairs = list(pairs)
    names = [field_for(key) for key, _ in pairs]
    if twice := [key for (key, _), name in zip(pairs, names, strict=True) if names.count(name) > 1]:
        raise InputError(f"{field_for(twice[0])} is given more than once, among {twice}. Give it once.")
    headers = match_headers([key for key, _ in pairs])
    mark = decimal or find_decimal_mark(
        cell for key, cell in pairs if isinstance(cell, str) and field_named(key) in FIELDS
    )
    values: dict[str, Any] = {"time_unit": unit} if (unit := stated_time_unit(headers)) else {}
    for header, name, (_, cell) in zip(headers, names, pairs, strict=True):
        value = cell
        if name in TEXT_FIELDS:
            value = str(cell) if isinstance(cell, int | float) else cell
        elif isinstance(cell, str):
            try:
                value = parse_value(cell, mark)
            except AmbiguousError as error:
                raise InputError(f"{name}: {error}") from None
        if value is not None:
            values[name] = from_percent(cell, value) if header.in_percent else value
    return values


def build_problem(values: Mapping[str, Any]) -> Problem:
    require_readable(values)
    return Problem(**values)


def require_readable(values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        if isinstance(value, Unreadable):
            raise InputError(f"{name} {value}")
