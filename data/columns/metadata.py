"""What reading found out about a table. It travels with the DataFrame, in `attrs`."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..parsing.cells import Notation

_KEY = "lotship.reading"


class ColumnUse(NamedTuple):
    """A column, or a value that was set, and what became of it."""

    header: str
    field: str
    unit: str
    steps: str
    """The conversions, in words."""
    is_plain: bool
    """The header is the field's name, and nothing was converted."""
    source_units: Sequence[str] = ()
    """The units of time and the shares, such as %, from which it was converted."""


@dataclass
class TableMetadata:
    """What is known about where a table came from and how it was read.

    The names of these fields are the keys of the JSON in users' stored tables, so they must keep loading.
    """

    rows: str = ""
    """Each part's row number in its file, in the short form of `packed_rows`."""
    delimiter: str | None = None
    """A text file's delimiter. It is empty for a workbook, and `None` for a table from anywhere else."""
    decimal: str | None = None
    time_unit: str | None = None
    currency: str | None = None
    measure: str | None = None
    """What demand is counted in, such as units or kg."""
    is_mixed: bool = False
    """The rows differ in currency or unit of time, so their costs do not add up."""
    kept: list[str] = field(default_factory=list)
    """Columns that are the user's own, whatever they look like."""
    unused_risk_columns: list[str] = field(default_factory=list)
    """Columns ignored because no fill rate was given."""
    uses: list[ColumnUse] = field(default_factory=list)
    stated_fields: list[str] = field(default_factory=list)
    """Fields with numbers so large that they need a unit, which was stated before they were converted."""
    is_raw: bool = False
    """The cells are still as the file's reader left them."""
    lacks_formats: bool = False
    """The file is of a kind whose number formats cannot be read."""
    has_keys: bool = False
    """The headers are a problem file's keys, so none is a column of the user's own."""
    sheet: str = ""
    """The name of the sheet that was read, if the workbook has several."""
    caption: str = ""
    """What stands above the header of records."""
    counts_from_1904: bool = False
    """A bare number that stands for a date counts its days from 1904."""
    other_rows: int = 0
    """How many totals and notes stood among the parts."""

    @property
    def time_unit_or_year(self) -> str:
        """The table's unit of time, which is a year if it names none."""
        return self.time_unit or "year"

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """The metadata that a table carries, or else the defaults."""
        stored = json.loads(table.attrs.get(_KEY, "{}"))
        if "resting" in stored:  # its name in tables that were stored with format version 2
            stored["unused_risk_columns"] = stored.pop("resting")
        for use in stored.get("uses", ()):
            if len(use) == 5:  # earlier releases stored those units only within the steps
                use.append(re.findall(r"from (?:per [\d. ]*)?(.+?)s?(?:[,;]|$)", use[3]))
        metadata = cls(**stored)
        metadata.uses = [ColumnUse(*use) for use in metadata.uses]
        return metadata

    def attach(self, table: pd.DataFrame) -> pd.DataFrame:
        """Stores this in the table's `attrs`, and returns the table.

        It is stored as one text, since pandas copies `attrs` at every step and saves them as JSON.
        """
        table.attrs = table.attrs | {_KEY: json.dumps(asdict(self), default=str)}
        return table

    def had_unit(self, header: object, name: str) -> bool:
        """Whether a column is the field `name` as an earlier reading converted it from a stated unit."""
        return header == name and (bool(self.source_units(name)) or name in self.stated_fields)

    def source_units(self, name: str) -> set[str]:
        """The units from which a field was converted."""
        return {unit for use in self.uses if use.field == name for unit in use.source_units}

    def notation(self, decimal: str | None = None) -> Notation:
        """Returns how the table writes its numbers. `decimal` is the mark that the user named, if any."""
        # Where commas divide the cells, or cells hold real numbers, nobody writes 1.200 for twelve hundred.
        lone_point = self.delimiter in (",", None)
        return Notation(decimal or self.decimal, lone_point, strict=bool(decimal) and not self.has_keys)


def packed_rows(rows: list[int]) -> str:
    """Encodes row numbers as text: each index at which the offset from the index changes, and the offset."""
    offsets = np.array(rows) - np.arange(len(rows))
    return " ".join(f"{start} {offsets[start]}" for start in np.flatnonzero(np.diff(offsets, prepend=-1)))


def row_labels(table: pd.DataFrame) -> pd.Index:
    """Returns what messages call each row: its number in the file, or else its index label."""
    rows = TableMetadata.of(table).rows
    if not rows or not pd.api.types.is_integer_dtype(table.index):
        return table.index.to_flat_index()
    starts, offsets = np.array(rows.split(), dtype=int).reshape(-1, 2).T
    return table.index + offsets[np.searchsorted(starts, table.index, side="right") - 1]
