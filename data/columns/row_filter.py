"""The option `where`, which keeps only the rows that meet some conditions."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, listed, warn
from .headers import find_column
from .part_names import part_key


class Condition(NamedTuple):
    """A condition that is written COLUMN=VALUE or COLUMN!=VALUE."""

    text: str
    header: str
    value: str
    excludes: bool


def conditions_of(where: str | Sequence[str], option: str = "where") -> list[Condition]:
    """Parses one condition or a list of them."""
    conditions = []
    for text in [where] if isinstance(where, str) else where:
        match = re.fullmatch(r"\s*(.*?[^\s!<>=])\s*(!=|=)(.*)", text, re.DOTALL)
        if match is None or match[1].endswith("!") or re.search(r"[<>]=", match[1]):
            raise InputError(
                f'{option} has {brief(text)}. Write COLUMN=VALUE or COLUMN!=VALUE, such as "Status!=Closed".'
            ).about(option)
        conditions.append(Condition(text, match[1], match[3].strip(), excludes=match[2] == "!="))
    return conditions


def rows_where(table: pd.DataFrame, where: str | Sequence[str], option: str = "where") -> np.ndarray:
    """Returns a mask of the rows that meet the conditions. Values are matched as parts' names are.

    A row must meet all of them, except that several with = on one column are alternatives. A value that no
    row has gets a warning, since it may be misspelt.
    """
    is_kept = np.ones(len(table), dtype=bool)
    alternatives: dict[int, np.ndarray] = {}
    for condition in conditions_of(where):
        place = find_column(list(table.columns), condition.header)
        matches = has_value(table.iloc[:, place], condition.value)
        if (
            len(table)
            and not matches.any()
            and not (condition.excludes and has_value(table.iloc[:, place], "").all())
        ):
            held = listed(
                [brief(_as_text(cell)) for cell in table.iloc[:, place].dropna().unique()[:1000]], 8
            )
            warn(f"No row has the value in {option} {condition.text!r}. The column holds {held}.", option)
        if condition.excludes:
            is_kept &= ~matches
        else:
            alternatives[place] = matches | alternatives.get(place, False)
    return np.logical_and.reduce([is_kept, *alternatives.values()])


def has_value(column: pd.Series, value: str) -> np.ndarray:
    """Returns a mask of the cells that hold the value of a condition."""
    codes, cells = pd.factorize(column.astype(object))
    return np.array([part_key(text) == part_key(value) for text in [*map(_as_text, cells), ""]])[codes]


def select_rows(table: pd.DataFrame, where: str | Sequence[str]) -> pd.DataFrame:
    """Returns the rows of a table that meet the conditions. Raises if that leaves none."""
    if not where:
        return table
    is_kept = rows_where(table, where)
    if len(table) and not is_kept.any():
        raise InputError(f"where is {brief(where)}, which leaves no row. Check its values.")
    return table[is_kept]


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(getattr(cell, "shown", cell))
