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
from ..parsing.cells import is_blank, own_cells
from ..parsing.numbers import tidy
from ..parsing.units import NO_UNIT, UNITS, Unit
from ..readers.find_table import NoHeaderError
from ..readers.sheet import COUNTS
from ..readers.table import read_raw

NAMES = ("part", "date", *COUNTS)
FEW = 8
"""With fewer deliveries or periods than this, a spread is hardly known."""


def raw_records(source: Records, options: RecordOptions) -> pd.DataFrame:
    for name in options.columns.values():
        if name not in NAMES:
            raise InputError(unknown("column of records", name, NAMES))
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The records are {brief(source)}. Give a DataFrame or a file's path.")
    told = {text: name for text, name in options.columns.items() if name in COUNTS}
    named = {text: name for name in COUNTS for text in (name, name.replace("_", " "))}
    try:
        return read_raw(source, replace(options, columns=told | named))
    except NoHeaderError:
        raise InputError(
            f"{source} has no header row with received or quantity in it. Say which column is which, as with "
            '--column "Qty in=received" or --column "Units sold=quantity" (columns={...} in Python).'
        ) from None


class RecordTable:
    """Records whose columns go by lotship's names. A row that cannot be true is its part's error."""

    def __init__(self, source: Records, options: RecordOptions, needed: Sequence[str]) -> None:
        self.table, self.decimal = raw_records(source, options), options.decimal
        texts, self.labels = list(self.table.columns), row_labels(self.table)
        told = {find_column(texts, text): name for text, name in options.columns.items()}
        self.columns = {name: self.table.iloc[:, place] for place, name in told.items()}
        for place, text in enumerate(texts):
            if (
                (name := words_of(text).replace(" ", "_")) in NAMES
                and place not in told
                and name not in told.values()
            ):
                told[place] = name
                self.columns[name] = self.table.iloc[:, place]
            elif name in NAMES and place not in told and words_of(self.columns[name].name) == words_of(text):
                raise InputError(f"Two columns are called {brief(text)}. Rename one.")
        if len(self.columns) < len(told):
            raise InputError(f"columns is {options.columns}. Give each name to one column only.")
        others = [text for place, text in enumerate(texts) if place not in told]
        if missing := [name for name in needed if name not in self.columns]:
            raise InputError(
                f"The records have no column for {' or '.join(missing)}. Name it, as with "
                f"{column_flag('HEADER', missing[0])} (columns={{...}} in Python). Not used: {brief(others)}."
            )
        if self.table.empty:
            raise InputError("The records have a header but no rows. Add some.")
        self.faults: dict[int, str] = {}
        self.parts = self._parts(others)

    def _parts(self, others: list[Any]) -> pd.Series:
        column = self.columns.get("part")
        if column is None and (label := name_column(self.table[others])) is not None:
            column = self.table[label]
        if column is None:
            if others:
                warn(
                    f"All rows are taken as one part. If they are not, pass {column_flag('HEADER', 'part')}."
                )
            return pd.Series(["all"] * len(self.table))
        metadata = TableMetadata.of(self.table)
        names = (own_cells(column, not metadata.delimiter) if metadata.is_raw else column).reset_index(
            drop=True
        )
        names = names.astype(object).map(lambda name: tidy(name) if isinstance(name, str) else name)
        self.fault(names.isna() | names.map(is_blank), lambda _: "the part is missing. Name it.")
        return names.fillna("")

    def has(self, name: str) -> bool:
        """A column with nothing in it is as good as none."""
        return (
            name in self.columns and not (self.columns[name].isna() | self.columns[name].map(is_blank)).all()
        )

    def fault(self, where: Any, reason: Callable[[int], str]) -> None:
        self.faults = {place: reason(place) for place in np.flatnonzero(where).tolist()} | self.faults

    def counts(self, name: str, is_needed: bool, is_whole: bool) -> np.ndarray:
        """An empty cell is 0 unless the column is needed."""
        if name not in self.columns:
            return np.zeros(len(self.table))
        column, plain = self.columns[name], (NO_UNIT, Unit(measure=UNITS))
        if identify(str(column.name)).unit not in plain:
            warn(f"{brief(column.name)} has a unit, but its numbers are read as they stand.")
        cells = read_numbers(self.table, column, self.decimal)
        is_fine = cells.each(plain.__contains__) & (cells.numbers >= 0) & (cells.numbers <= LARGEST)
        is_fine &= (np.floor(cells.numbers) == cells.numbers) | (not is_whole)
        numbers, faults = mask_invalid(
            column, cells.numbers, is_fine, f"Give a {'whole ' * is_whole}number, 0 or more."
        )
        self.faults = faults | self.faults
        self.fault(np.isnan(numbers) & is_needed, lambda _: f"{brief(column.name)} is empty. Give a number.")
        return np.nan_to_num(numbers)

    def fit(self, estimate: Callable[[np.ndarray], dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
        """A row a part, in the order of the records. `estimate` takes the places of one part's rows."""
        rows = []
        for part, places in self.parts.groupby(self.parts, sort=False).indices.items():
            if bad := [place for place in places.tolist() if place in self.faults]:
                more = f" See also rows {brief(self.labels[bad[1:]].tolist())}." * (len(bad) > 1)
                rows.append(
                    {"part": part, "error": f"row {self.labels[bad[0]]}: {self.faults[bad[0]]}{more}"}
                )
            else:
                rows.append({"part": part, **estimate(places)})
        return pd.DataFrame(rows, columns=["part", *columns, "note", "error"])
