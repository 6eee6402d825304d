"""Reads what is needed from the user's own columns: parts' names, quantities, and numbers for a workbook."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, unknown
from ...models.fields import LARGEST, SMALLEST
from ..parsing.cells import Cells, Notation, strip_marks
from ..parsing.numbers import tidy
from ..parsing.units import NO_UNIT, UNITS, Unit
from .headers import field_named, find_column, identify, same_header
from .metadata import TableMetadata, row_labels
from .part_names import part_key, part_keys, spelling
from .synonyms import holds_codes, names_parts


def name_column(table: pd.DataFrame) -> Any:
    """Returns the header of the column that names the parts, or `None` if there is none."""
    named = [text for text in table.columns if field_named(text) == "name"]
    return next(iter(named or filter(names_parts, table.columns)), None)


def part_names(table: pd.DataFrame) -> pd.Series:
    """Returns a name for each row.

    It comes from the column that names parts, or else from the first that is not a field. A row without one
    is called by its number, as in "row 7".
    """
    texts, label = list(table.columns), name_column(table)
    places = [place for place, text in enumerate(texts) if text == label or not (label or field_named(text))]
    rows = pd.Series([f"row {label}" for label in row_labels(table)], name="part", dtype=object)
    if not places:
        return rows
    names = table.iloc[:, places[0]].astype(object).reset_index(drop=True)
    return names.where(names.notna() & (names != ""), rows)


def column_names(table: pd.DataFrame, place: int) -> np.ndarray:
    """Returns the cells of a column of names as plain values, with `None` for the empty ones."""
    column, metadata = table.iloc[:, place], TableMetadata.of(table)
    if metadata.is_raw:
        column = strip_marks(column, is_workbook=not metadata.delimiter)
    codes, cells = pd.factorize(column.astype(object))
    names = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in cells]
    return np.array([*names, None], dtype=object)[codes]


def column_texts(table: pd.DataFrame, place: int) -> np.ndarray:
    """Returns what `column_names` does, with each number as text."""
    codes, cells = pd.factorize(column_names(table, place))
    return np.array([*map(spelling, cells), None], dtype=object)[codes]


def distinct_names(table: pd.DataFrame) -> pd.Series:
    """Returns names that tell the rows apart, if the table has any.

    They are the parts' names unless those repeat, as they do for the buyers of one part. Then they come from
    the first column of words in which no two rows are alike.
    """
    label = name_column(table)
    for text, column in sorted(table.items(), key=lambda pair: pair[0] != label):
        is_words = not field_named(text) and pd.to_numeric(column.map(str), errors="coerce").isna().any()
        if (text == label or is_words) and column.is_unique and column.notna().all():
            return column
    return part_names(table if label else table[[]])


def find_part(table: pd.DataFrame, part: object) -> int:
    """Returns the position of the row that `part` stands for, which is a name or a label such as "row 7"."""
    names, labels = part_names(table).map(str), row_labels(table)
    wanted = str(part).strip()
    for matches in (names == wanted, part_keys(names) == part_key(wanted)):
        if len(places := np.flatnonzero(matches)) > 1:
            rows = ", ".join(map(str, labels[places[:10]]))
            first = offer("part", f"row {labels[places[0]]}")
            raise InputError(f"{brief(part)} is in rows {rows}. Choose one, as with {first}.")
        if len(places):
            return int(places[0])
    if wanted in (rows_named := [f"row {label}" for label in labels]):
        return rows_named.index(wanted)
    raise InputError(unknown("part", part, names.head(20)) + ' Or give its row: "row 7".')


def quantities(table: pd.DataFrame, wanted: Any, option: str) -> tuple[np.ndarray, dict[int, str]]:
    """Reads the column `wanted`, which `option` names. Returns what `mask_invalid` does.

    A fill rate must be a share between 0 and 1. Any other option must be above 0, in the unit of demand.
    """
    column, measure = column_of(table, wanted), TableMetadata.of(table).measure or UNITS
    stated, cells = identify(str(column.name)).unit, read_numbers(table, column)
    if option == "fill_rate":
        divisors = [10 ** (stated.updated(unit).share or 0) for unit in cells.units]
        shares = cells.numbers / cells.per_cell(divisors)
        cure = "Give a share above 0 and below 1, such as 0.99 or 99%."
        return mask_invalid(column, shares, (shares > 0) & (shares < 1 - 1e-9), cure)

    def fits(unit: Unit) -> bool:
        return unit._replace(unknown=None) in (NO_UNIT, Unit(measure=measure))

    if not fits(stated):
        header = brief(column.name)
        raise InputError(f"{option} is the column {header}, which is not in {measure}. Convert it.").about(
            option
        )
    in_range = (cells.numbers >= SMALLEST) & (cells.numbers <= LARGEST)
    is_valid = in_range & cells.per_cell([fits(unit) for unit in cells.units])
    return mask_invalid(column, cells.numbers, is_valid, f"Give a number of {measure} above 0.")


def column_of(table: pd.DataFrame, wanted: Any) -> pd.Series:
    """Returns the column that `wanted` names. Raises unless there is exactly one."""
    return table.iloc[:, find_column(list(table.columns), wanted)]


def read_numbers(table: pd.DataFrame, column: pd.Series, decimal: str | None = None) -> Cells:
    """Parses one of a table's columns. A cell that is neither empty nor a number gets the number −∞."""
    cells = TableMetadata.of(table).notation(decimal).inferred_from([column]).read(column, row_labels(table))
    cells.numbers = np.where(np.isnan(cells.numbers) & ~pd.isna(cells.values()), -np.inf, cells.numbers)
    return cells


def mask_invalid(
    column: pd.Series, numbers: np.ndarray, is_valid: np.ndarray, cure: str
) -> tuple[np.ndarray, dict[int, str]]:
    """Returns the numbers with NaN in place of the invalid ones, and a message for each by its position.

    An empty cell is NaN too, but gets no message. Each message ends with `cure`.
    """
    raw = column.tolist()
    invalid = np.flatnonzero(~is_valid & ~np.isnan(numbers)).tolist()
    faults = {place: f"{brief(column.name)} is {brief(raw[place])}. {cure}" for place in invalid}
    return np.where(is_valid, numbers, np.nan), faults


def loses_digits(text: object) -> bool:
    """Whether a spreadsheet would change this code by taking it for a number."""
    return isinstance(text, str) and re.fullmatch(r"\s*(?:[0+]\d+|\d{16,}|\d+[eE]\d+)\s*", text) is not None


def with_numbers(column: pd.Series, notation: Notation) -> pd.Series:
    """Turns the numbers in a text file's column into real numbers. One with codes or words stays text."""
    if column.dtype.kind != "O" or holds_codes(column.name):
        return column
    codes, texts = pd.factorize(column)
    if not len(texts) or not all(isinstance(text, str) and not loses_digits(text) for text in texts):
        return column
    if not all(re.fullmatch(r"[-\d.,' \xa0]*|#?n/?a|\?", text, re.IGNORECASE) for text in texts):
        return column
    try:
        cells = notation.inferred_from([pd.Series(texts)]).read(pd.Series(texts))
    except InputError:  # 1,200 could be either of two numbers
        return column
    is_plain = cells.per_cell([unit == NO_UNIT for unit in cells.units]) & np.isfinite(cells.numbers)
    parsed = np.where(is_plain, cells.numbers.astype(object), np.asarray(texts, dtype=object))
    values = np.append(parsed, np.full(1, None))  # an empty cell's code is -1
    return pd.Series(values[codes], index=column.index, name=column.name, dtype=object)


def amounts(table: pd.DataFrame, wanted: str) -> tuple[np.ndarray, dict[int, str]]:
    """Reads a column of amounts in a unit of the user's own, such as hours, as `mask_invalid` returns it.

    Every cell must hold a number, 0 or more. `wanted` may be a header that has since become a field.
    """
    fields = [use.field for use in TableMetadata.of(table).uses if same_header(use.header, wanted)]
    column = column_of(table, fields[0] if fields and fields[0] in table else wanted)
    cells = read_numbers(table, column)
    if len(set(cells.units) - {NO_UNIT}) > 1:
        raise InputError(f"{brief(column.name)} mixes units. Give all of it in one.")
    numbers = np.nan_to_num(cells.numbers, nan=-1, posinf=-1, neginf=-1)
    return mask_invalid(column, numbers, (numbers >= 0) & (numbers <= LARGEST), "Give a number, 0 or more.")
