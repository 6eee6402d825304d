"""What is taken from columns of the user's own: a part's name, quantities, and numbers for a workbook."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..models.errors import InputError, brief, unknown
from ..models.fields import LARGEST, SMALLEST
from .cells import Notation
from .facts import Facts, row_labels
from .headers import field_named, find_column, identify
from .hints import holds_codes, names_parts
from .units import NO_UNIT, UNITS, Unit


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
    """The units of stock in the column that an option names, NaN where empty; and what is wrong, by place."""
    facts, labels = Facts.of(table), row_labels(table)
    column = table.iloc[:, find_column(list(table.columns), wanted)]
    measure = facts.measure or UNITS

    def fits(unit: Unit) -> bool:
        return unit._replace(unknown=None) in (NO_UNIT, Unit(measure=measure))

    if not fits(identify(str(column.name)).unit):
        raise InputError(
            f"{option} is the column {brief(column.name)}, which is not in {measure}. Convert it."
        )
    cells = facts.notation().shown_by([column]).read(column, labels)
    is_empty = pd.isna(cells.values())
    is_fine = np.array([fits(unit) for unit in cells.units])[cells.codes]
    is_fine = is_fine & (cells.numbers >= SMALLEST) & (cells.numbers <= LARGEST)
    raw = column.tolist()
    return np.where(is_fine, cells.numbers, np.nan), {
        place: f"{brief(column.name)} is {brief(raw[place])}. Give a number of {measure} above 0."
        for place in np.flatnonzero(~is_fine & ~is_empty).tolist()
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
