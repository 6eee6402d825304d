"""One problem from a TOML or JSON file, a one-row table or a sheet of names and values."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import FIELDS, LIMIT_FIELDS, TEXT_FIELDS
from ...models.options import lists_options
from ...models.problem import Problem
from ..columns.arrays import field_columns, require_fields, require_readable
from ..columns.diagnostics import filled_risk_columns
from ..columns.headers import field_named
from ..columns.metadata import TableMetadata
from ..columns.normalize import Pairs, named_values, normalize_columns
from ..columns.passthrough import name_column
from ..files import check_size, input_path, read_text
from ..options import ReadKeywords, ReadOptions
from ..parsing.cells import is_blank
from ..parsing.numbers import Unreadable, parse_cell
from .find_table import table_from
from .parquet import read_parquet
from .sheet import SEARCHED_ROWS, SheetRow, header_score
from .table import is_parquet, read_sheet


@lists_options
def read_problem(path: str | os.PathLike[str], **options: Unpack[ReadKeywords]) -> Problem:
    """Read one problem, from TOML, JSON, a table of one row or a sheet of names and values."""
    reading = ReadOptions.of(options, ReadKeywords)
    table, given = normalize_columns(read_any(path, reading), reading)
    if ignored := filled_risk_columns(table):
        mapping = {text: field_named(text) for text in ignored}
        headers = " and ".join(map(brief, ignored))
        warn(f"{path}: {headers} not read. To read such a column, pass columns={mapping}.")
    values = only_part(table, given, source=path)
    if limits := [name for name in values if name in LIMIT_FIELDS]:
        raise InputError(
            f"{path} sets {', '.join(limits)}, which a Problem does not hold. Pass "
            "limits=lotship.Limits(...) to solve instead, or use the file with the lotship command or "
            "solve_table."
        )
    return Problem(**values)


def read_any(path: str | os.PathLike[str], options: ReadOptions) -> pd.DataFrame:
    """Reads any file that lotship accepts, a problem file included, as a table for `normalize_columns`."""
    file = input_path(path)
    if file.suffix.lower() in (".toml", ".json"):
        return table_of(_read_document(file, options.encoding))
    if is_parquet(file):
        return read_parquet(file)
    sheet = read_sheet(file, options)
    names = [name for name, _ in _name_value_pairs(sheet.rows[: 2 * SEARCHED_ROWS])]
    best_row = max((header_score(row, options.columns) for row in sheet.rows[:SEARCHED_ROWS]), default=0)
    if options.header_row or header_score(names, options.columns) <= best_row:
        return table_from(file, sheet, options.columns, options.header_row)
    pairs = _name_value_pairs(sheet.rows)
    table = pd.DataFrame([[value for _, value in pairs]], columns=[name for name, _ in pairs], dtype=object)
    metadata = TableMetadata(delimiter=sheet.delimiter, is_raw=True, lacks_formats=sheet.lacks_formats)
    return metadata.attach(table)


def table_of(pairs: Pairs) -> pd.DataFrame:
    """Makes a table of one row from keys and their values. Every key must name a field."""
    named = named_values(pairs)
    for name in named.keys() & TEXT_FIELDS:
        if not isinstance(named[name].value, str | int | float):
            raise InputError(f"{name} is {brief(named[name].value)}. Give text, in quotes.")
    columns = {key: pd.Series([value], dtype=object) for key, value in named.values()}
    return TableMetadata(has_keys=True).attach(pd.DataFrame(columns, index=[0]))


def _name_value_pairs(rows: list[SheetRow]) -> list[tuple[str, Any]]:
    """Reads a sheet as having names down one column and their values down another.

    The values are in the column titled "value", or else in the first to the right that holds anything, or
    else in the one to the left. A second value beside the first makes the field unreadable.
    """
    columns = [[row[place] if place < len(row) else None for row in rows] for place in range(12)]
    names_at = max(range(10), key=lambda place: header_score(columns[place], {}))
    to_right = range(names_at + 1, 11)
    titled = [at for at in to_right if any(str(cell).strip().lower() == "value" for cell in columns[at])]
    filled = [at for at in to_right if not all(map(is_blank, columns[at]))]
    values_at = (titled or filled or [names_at - 1 if names_at else 1])[0]
    pairs = []
    for name, value, after in zip(columns[names_at], columns[values_at], columns[values_at + 1], strict=True):
        if values_at > names_at and field_named(name) in FIELDS and not is_blank(after):
            parsed, _ = parse_cell(str(after), ".", lone_point=True, strict=False)
            if parsed != str(after):
                both = f"{brief(value)} and {brief(after)}"
                value = Unreadable(f"has two values, {both}. Give one, in quotes if need be.")
        if not is_blank(name) and not is_blank(value) and str(value).strip().lower() != "value":
            pairs.append((str(name), value))
    return pairs


def only_part(table: pd.DataFrame, given: Mapping[str, Any], source: object) -> dict[str, Any]:
    """Returns the fields and limits of a table that must have exactly one row.

    `table` and `given` are what `normalize_columns` returns, and `source` names the file in a message.
    """
    if len(table) != 1:
        cure = "Give a file with one, or use `lotship batch`." if len(table) else "Add one under the header."
        raise InputError(f"{source} has {len(table)} rows of parts. {cure}")
    row = {name: cell for name, cell in table.astype(object).iloc[0].items() if not is_blank(cell)}
    row = {name: cell for name, cell in row.items() if cell is not pd.NA and cell == cell}
    values = {name: row[name] for name in field_columns(table) if name in row}
    if (label := name_column(table)) in row:
        values["name"] = str(row[label]).strip()
    values |= {name: str(cell) if name in TEXT_FIELDS else cell for name, cell in given.items()}
    values.pop("unit_cost", None)
    if time_unit := TableMetadata.of(table).time_unit:
        values["time_unit"] = time_unit
    require_readable(values, table)
    if any(field.required and name not in values for name, field in FIELDS.items()):
        require_fields(table, values, only_if_suggested=True)
    return values


def _read_document(path: Path, encoding: str | None) -> list[tuple[str, Any]]:
    """Returns the keys and values of a TOML or JSON file."""
    cure = "Such a file holds one part; give many parts as CSV, a workbook or Parquet."
    check_size(path, path.stat().st_size, 10 * 2**20, cure=cure)
    text = read_text(path, encoding).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty. `lotship template part{path.suffix.lower()}` writes a start.")
    # Text pasted from a web page brings no-break spaces and code fences with it.
    pasted = r"""("(?:\\.|[^"\\\n])*"?|'[^'\n]*')|\xa0|^```\w*$"""
    text = re.sub(pasted, lambda match: match[1] or " ", text, flags=re.MULTILINE)
    try:
        if path.suffix.lower() == ".toml":
            return _flatten(tomllib.loads(text))
        document = json.loads(_plain_json(text), object_pairs_hook=_without_repeats)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply. Give the fields side by side.") from None
    except ValueError as error:
        lines, shown = text.split("\n"), ""
        if (line := re.search(r"line (\d+)", str(error))) and int(line[1]) <= len(lines):
            shown = f" The line is {brief(lines[int(line[1]) - 1])}."
        raise InputError(
            f"{path} is not valid {path.suffix[1:].upper()}: {error}.{shown} "
            'Write numbers plainly, as 1200.5, and put anything else in straight quotes, as "10%".'
        ) from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    if not isinstance(document, dict):
        raise InputError(f'{path} must hold one object, such as {{"demand": 1000, ...}}.')
    return _flatten(document)


def _plain_json(text: str) -> str:
    """Drops the comments and trailing commas that people add by hand, and keeps each line's number.

    A string or comment that is never closed is kept to the end of the text, which is thus searched only once.
    """
    string = r'"(?:\\.|[^"\\])*"?'

    def without_extra(match: re.Match[str]) -> str:
        return match[0] if match["extra"] is None else "\n" * match[0].count("\n")

    for extra in (r"//[^\n]*|/\*.*?\*/", r",(?=\s*[}\]])"):
        text = re.sub(rf"{string}|(?P<extra>{extra})|/\*.*", without_extra, text, flags=re.DOTALL)
    return text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise InputError(f"{brief(key)} is given twice. Give it once.")
        seen[key] = value
    return seen


def _flatten(document: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Lists the keys and values of a document. Sections such as [vendor] or [limits] only group fields."""
    pairs = []
    for key, value in document.items():
        pairs += _flatten(value) if isinstance(value, dict) and not field_named(key) else [(key, value)]
    return pairs
