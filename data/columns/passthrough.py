"""What is taken from columns of the user's own: a part's name, quantities, and numbers for a workbook."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, unknown
from ...models.fields import LARGEST, SMALLEST
from ..parsing.cells import Cells, Notation
from ..parsing.units import NO_UNIT, UNITS, Unit
from .headers import field_named, find_column, identify, same_header
from .metadata import TableMetadata, row_labels
from .synonyms import holds_codes, names_parts


def name_column(table: pd.DataFrame) -> Any:
    """The column that says which part a row is, if one does."""
    named = [text for text in table.columns if field_named(text) == "name"]
    return next(iter(named or filter(names_parts, table.columns)), None)


def part_names(table: pd.DataFrame) -> pd.Series:
    """From the column that names parts, or else the first that is no field, or else the row numbers."""
    texts, label = list(table.columns), name_column(table)
    places = [place for place, text in enumerate(texts) if text == label or not (label or field_named(text))]
    rows = pd.Series([f"row {label}" for label in row_labels(table)], name="part", dtype=object)
    if not places:
        return rows
    names = table.iloc[:, places[0]].astype(object).reset_index(drop=True)
    return names.where(names.notna() & (names != ""), rows)


def distinct_names(table: pd.DataFrame) -> pd.Series:
    """From the column that names parts; or, if those repeat, as for one part's buyers, from one of words."""
    label = name_column(table)
    for text, column in sorted(table.items(), key=lambda item: item[0] != label):
        is_words = not field_named(text) and pd.to_numeric(column.map(str), errors="coerce").isna().any()
        if (text == label or is_words) and column.is_unique and column.notna().all():
            return column
    return part_names(table if label else table[[]])


def find_part(table: pd.DataFrame, part: object) -> int:
    """The place of the row that has this name, or that is "row 7"."""
    names, labels = part_names(table).map(str), row_labels(table)
    wanted = str(part).strip()
    for found in (names == wanted, names.str.strip().str.casefold() == wanted.casefold()):
        if len(places := np.flatnonzero(found)) > 1:
            rows = ", ".join(map(str, labels[places[:10]]))
            raise InputError(
                f'{brief(part)} is in rows {rows}. Choose one, as with --part "row {labels[places[0]]}".'
            )
        if len(places):
            return int(places[0])
    if wanted in (rows_named := [f"row {label}" for label in labels]):
        return rows_named.index(wanted)
    raise InputError(
        unknown("part", part, names if len(names) <= 20 else names[:20]) + ' Or give its row: "row 7".'
    )


def quantities(table: pd.DataFrame, wanted: Any, option: str) -> tuple[np.ndarray, dict[int, str]]:
    """The numbers in the column that an option names, NaN where empty; and what is wrong, by place.

    A fill rate is a share. All else is in units of stock.
    """
    column, measure = column_of(table, wanted), TableMetadata.of(table).measure or UNITS
    stated, cells = identify(str(column.name)).unit, read_numbers(table, column)
    if option == "fill_rate":
        numbers = cells.numbers / cells.each(lambda unit: 10 ** (stated.then(unit).share or 0))
        is_fine = (numbers > 0) & (numbers < 1 - 1e-9)
        return mask_invalid(
            column, numbers, is_fine, "Give a share above 0 and below 1, such as 0.99 or 99%."
        )

    def fits(unit: Unit) -> bool:
        return unit._replace(unknown=None) in (NO_UNIT, Unit(measure=measure))

    if not fits(stated):
        raise InputError(
            f"{option} is the column {brief(column.name)}, which is not in {measure}. Convert it."
        )
    is_fine = cells.each(fits) & (cells.numbers >= SMALLEST) & (cells.numbers <= LARGEST)
    return mask_invalid(column, cells.numbers, is_fine, f"Give a number of {measure} above 0.")


def column_of(table: pd.DataFrame, wanted: Any) -> pd.Series:
    return table.iloc[:, find_column(list(table.columns), wanted)]


def read_numbers(table: pd.DataFrame, column: pd.Series, decimal: str | None = None) -> Cells:
    """Where a cell is neither empty nor a number, the number is −∞."""
    cells = TableMetadata.of(table).notation(decimal).shown_by([column]).read(column, row_labels(table))
    cells.numbers = np.where(np.isnan(cells.numbers) & ~pd.isna(cells.values()), -np.inf, cells.numbers)
    return cells


def mask_invalid(
    column: pd.Series, numbers: np.ndarray, is_fine: np.ndarray, cure: str
) -> tuple[np.ndarray, dict[int, str]]:
    """The numbers that are fine, NaN in place of the others; and the fault of each that is not empty."""
    raw = column.tolist()
    return np.where(is_fine, numbers, np.nan), {
        place: f"{brief(column.name)} is {brief(raw[place])}. {cure}"
        for place in np.flatnonzero(~is_fine & ~np.isnan(numbers)).tolist()
    }


def loses_digits(text: object) -> bool:
    """Whether a spreadsheet would change this code by taking it for a number."""
    return isinstance(text, str) and re.fullmatch(r"\s*(?:[0+]\d+|\d{16,}|\d+[eE]\d+)\s*", text) is not None


def with_numbers(column: pd.Series, notation: Notation) -> pd.Series:
    """A text file's column, with its numbers as numbers. One with codes or words in it stays text."""
    if column.dtype.kind != "O" or holds_codes(column.name):
        return column
    codes, texts = pd.factorize(column)
    if not len(texts) or not all(isinstance(text, str) and not loses_digits(text) for text in texts):
        return column
    if not all(re.fullmatch(r"[-\d.,' \xa0]*|#?n/?a|\?", text, re.IGNORECASE) for text in texts):
        return column
    try:
        cells = notation.shown_by([pd.Series(texts)]).read(pd.Series(texts))
    except InputError:  # 1,200 could be either of two numbers
        return column
    is_plain = np.array([unit == NO_UNIT for unit in cells.units])[cells.codes] & np.isfinite(cells.numbers)
    read = np.where(is_plain, cells.numbers.astype(object), np.asarray(texts, dtype=object))
    values = np.append(read, np.full(1, None))  # an empty cell's code is -1
    return pd.Series(values[codes], index=column.index, name=column.name, dtype=object)


def amounts(table: pd.DataFrame, wanted: str) -> tuple[np.ndarray, dict[int, str]]:
    """The numbers of a column in a unit of the user's own, such as hours; and what is wrong, by place."""
    became = [use.field for use in TableMetadata.of(table).uses if same_header(use.header, wanted)]
    column = column_of(table, became[0] if became and became[0] in table else wanted)
    cells = read_numbers(table, column)
    if len(set(cells.units) - {NO_UNIT}) > 1:
        raise InputError(f"{brief(column.name)} mixes units. Give all of it in one.")
    numbers = np.nan_to_num(cells.numbers, nan=-1, posinf=-1, neginf=-1)
    return mask_invalid(column, numbers, (numbers >= 0) & (numbers <= LARGEST), "Give a number, 0 or more.")
