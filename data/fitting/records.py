"""A file of records, such as inspections or sales: its columns found, its counts read, its rows by part."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, unknown, warn
from ...models.fields import LARGEST
from ..columns.headers import column_flag, find_column, identify, words_of
from ..columns.metadata import TableMetadata, row_labels
from ..columns.passthrough import mask_invalid, name_column, read_numbers
from ..options import RecordOptions, Records
from ..parsing.cells import is_blank, strip_marks
from ..parsing.numbers import tidy
from ..parsing.units import NO_UNIT, UNITS, Unit
from ..readers.find_table import NoHeaderError
from ..readers.sheet import COUNT_COLUMNS
from ..readers.table import read_raw

_RECORD_COLUMNS = ("part", "date", *COUNT_COLUMNS)
MIN_SAMPLE = 8
"""With fewer deliveries or periods than this, a spread is hardly known."""


def raw_records(source: Records, options: RecordOptions) -> pd.DataFrame:
    """Returns records as a table with their headers and cells as written, from a DataFrame or a file."""
    for name in options.columns.values():
        if name not in _RECORD_COLUMNS:
            raise InputError(unknown("column of records", name, _RECORD_COLUMNS))
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The records are {brief(source)}. Give a DataFrame or a file's path.")
    mapped = {text: name for text, name in options.columns.items() if name in COUNT_COLUMNS}
    named = {text: name for name in COUNT_COLUMNS for text in (name, name.replace("_", " "))}
    try:
        return read_raw(source, replace(options, columns=mapped | named))
    except NoHeaderError:
        raise InputError(
            f"{source} has no header row with received or quantity in it. Say which column is which, as with "
            '--column "Qty in=received" or --column "Units sold=quantity" (columns={...} in Python).'
        ) from None


class RecordTable:
    """Records of inspections or sales, with their columns identified and their rows assigned to parts.

    `columns` holds the columns by lotship's names, of which the `required` ones must be there. `faults` holds
    a message for each row that cannot be true, by position; such a row becomes its part's error.
    """

    def __init__(self, source: Records, options: RecordOptions, required: Sequence[str]) -> None:
        self.table, self.decimal = raw_records(source, options), options.decimal
        texts, self.labels = list(self.table.columns), row_labels(self.table)
        names = {find_column(texts, text): name for text, name in options.columns.items()}
        self.columns = {name: self.table.iloc[:, place] for place, name in names.items()}
        for place, text in enumerate(texts):
            name = words_of(text).replace(" ", "_")
            if name not in _RECORD_COLUMNS or place in names:
                continue
            if name not in self.columns:
                names[place] = name
                self.columns[name] = self.table.iloc[:, place]
            elif words_of(self.columns[name].name) == words_of(text):
                raise InputError(f"Two columns are called {brief(text)}. Rename one.")
        if len(self.columns) < len(names):
            raise InputError(f"columns is {options.columns}. Give each name to one column only.")
        others = [text for place, text in enumerate(texts) if place not in names]
        if missing := [name for name in required if name not in self.columns]:
            raise InputError(
                f"The records have no column for {' or '.join(missing)}. Name it, as with "
                f"{column_flag('HEADER', missing[0])} (columns={{...}} in Python). Not used: {brief(others)}."
            )
        if self.table.empty:
            raise InputError("The records have a header but no rows. Add some.")
        self.faults: dict[int, str] = {}
        self.parts = self._parts(others)

    def _parts(self, others: list[Any]) -> pd.Series:
        """Returns each row's part. `others` are the unidentified headers, of which one may name parts."""
        column = self.columns.get("part")
        if column is None and (label := name_column(self.table[others])) is not None:
            column = self.table[label]
        if column is None:
            if others:
                flag = column_flag("HEADER", "part")
                warn(f"All rows are taken as one part. If they are not, pass {flag}.")
            return pd.Series(["all"] * len(self.table))
        metadata = TableMetadata.of(self.table)
        if metadata.is_raw:
            column = strip_marks(column, is_workbook=not metadata.delimiter)
        names = column.reset_index(drop=True).astype(object)
        names = names.map(lambda name: tidy(name) if isinstance(name, str) else name)
        self.add_faults(names.isna() | names.map(is_blank), lambda _: "the part is missing. Name it.")
        return names.fillna("")

    def has(self, name: str) -> bool:
        """Whether the records have this column, with anything in it."""
        column = self.columns.get(name)
        return column is not None and not (column.isna() | column.map(is_blank)).all()

    def add_faults(self, where: Any, reason: Callable[[int], str]) -> None:
        """Records `reason(position)` for each row under the mask `where`. A row keeps its first fault."""
        self.faults = {place: reason(place) for place in np.flatnonzero(where).tolist()} | self.faults

    def counts(self, name: str, is_required: bool = False, is_integer: bool = True) -> np.ndarray:
        """Returns a column's numbers, and records a fault for each cell that is not a number, 0 or more.

        An empty cell is a fault if `is_required`. It reads as 0, as do a faulty cell and a missing column.
        """
        if name not in self.columns:
            return np.zeros(len(self.table))
        column, plain = self.columns[name], (NO_UNIT, Unit(measure=UNITS))
        header = brief(column.name)
        if identify(str(column.name)).unit not in plain:
            warn(f"{header} has a unit, but its numbers are read as they stand.")
        cells = read_numbers(self.table, column, self.decimal)
        is_plain = cells.per_cell([unit in plain for unit in cells.units])
        is_valid = is_plain & (cells.numbers >= 0) & (cells.numbers <= LARGEST)
        is_valid &= (np.floor(cells.numbers) == cells.numbers) | (not is_integer)
        cure = "Give a whole number, 0 or more." if is_integer else "Give a number, 0 or more."
        numbers, faults = mask_invalid(column, cells.numbers, is_valid, cure)
        self.faults = faults | self.faults
        self.add_faults(np.isnan(numbers) & is_required, lambda _: f"{header} is empty. Give a number.")
        return np.nan_to_num(numbers)

    def fit(self, estimate: Callable[[np.ndarray], dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
        """Returns a table with a row for each part, in the order of the records.

        `estimate` takes the positions of one part's rows and returns its values of `columns`. A part with a
        faulty row gets an `error` instead.
        """
        rows = []
        for part, places in self.parts.groupby(self.parts, sort=False).indices.items():
            if bad := [place for place in places.tolist() if place in self.faults]:
                more = f" See also rows {brief(self.labels[bad[1:]].tolist())}." if len(bad) > 1 else ""
                error = f"row {self.labels[bad[0]]}: {self.faults[bad[0]]}{more}"
                rows.append({"part": part, "error": error})
            else:
                rows.append({"part": part, **estimate(places)})
        return pd.DataFrame(rows, columns=["part", *columns, "note", "error"])
