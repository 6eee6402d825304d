"""From a table's raw columns to fields: headers matched, cells read, and units converted."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import FIELDS, RISK_FIELDS, TEXT_FIELDS
from ..options import ReadOptions
from ..parsing.cells import Notation, is_blank, own_cells
from ..parsing.time_units import MIXED_TIME, unit_of_time
from .currency import one_currency
from .diagnostics import record_uses, warn_of_doubts, warn_of_times
from .headers import (
    READ_FIELDS,
    Header,
    field_for,
    field_named,
    identify,
    match_headers,
    quoted,
    same_header,
)
from .metadata import TableMetadata, row_labels
from .unit_conversion import Column, table_time, unit_costs

Pairs = Iterable[tuple[str, Any]]
Given = Mapping[str, tuple[str, Any]]


def normalize_columns(
    table: pd.DataFrame,
    options: ReadOptions,
    given: Pairs = (),
    overrides: bool = False,
    reads_risk: bool = False,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A copy in which the fields have their names, and numbers in one set of units. Doing it twice is safe.

    A cell that is no number stays as it is. `given` are values for every row, which come back converted too.
    They fill what the table leaves open or, if `overrides`, take the place of its columns. Columns of
    `RISK_FIELDS` stay the user's own, unless `reads_risk`.
    """
    reading = _Reading(table, options, named_values(given), overrides, reads_risk)
    reading.convert()
    return reading.result()


def named_values(pairs: Pairs) -> dict[str, tuple[str, Any]]:
    """Each key and value by its field. Every key must name one."""
    found: dict[str, tuple[str, Any]] = {}
    for key, value in pairs:
        name = field_for(key)
        if name in found:
            raise InputError(f"{name} is given more than once, among {[found[name][0], key]}. Give it once.")
        found[name] = key, value
    return {name: pair for name, pair in found.items() if not is_blank(pair[1])}


class _Reading:
    def __init__(
        self, table: pd.DataFrame, options: ReadOptions, given: Given, overrides: bool, reads_risk: bool
    ) -> None:
        self.table, self.options, self.given, self.metadata = table, options, given, TableMetadata.of(table)
        self.headers = self._match(given.keys() if overrides else (), reads_risk)
        fields = [place for place, header in enumerate(self.headers) if header.field in FIELDS]
        self.notation = self.metadata.notation(options.decimal).shown_by([table.iloc[:, at] for at in fields])
        costs = [place for place, header in enumerate(self.headers) if header.field == "unit_cost"]
        self.notation = self.notation.shown_by([table.iloc[:, at] for at in fields + costs if costs])
        self.labels = row_labels(table)
        self.columns = {place: column for place in fields if (column := self._read(place))}
        cells = [pd.Series([cell], name=key, dtype=object) for key, cell in given.values()]
        cells = [cell for cell in cells if field_for(cell.name) in READ_FIELDS]
        notation = Notation(options.decimal).shown_by(cells)
        self.set = [
            Column(identify(one.name)._replace(source="name"), notation.read(one), True) for one in cells
        ]
        self.has_shares = any(column.is_share(unit) for column in self.all() for unit in column.units)
        self._read_unit_cost()

    def all(self) -> list[Column]:
        return [*self.columns.values(), *self.set]

    def _match(self, replaced: Collection[str], reads_risk: bool) -> list[Header]:
        metadata, texts = self.metadata, list(self.table.columns)
        metadata.kept = list(dict.fromkeys([*metadata.kept, *self.options.kept_columns]))
        columns = {
            text: field
            for text, field in self.options.columns.items()
            if text in texts
            or not any(same_header(use.header, text) for use in metadata.uses)  # else it is done
        }
        headers = match_headers(texts, metadata.kept, columns, reads_risk)
        if metadata.has_keys:
            headers = [identify(text)._replace(source="name") for text in texts]
        metadata.unused_risk_columns = [
            header.text
            for header in headers
            if not header.field
            and header.text not in metadata.kept
            and field_named(header.text) in RISK_FIELDS
            and not reads_risk
        ]
        return [Header(header.text) if header.field in replaced else header for header in headers]

    def _read(self, place: int) -> Column | None:
        header, cells = self.headers[place], self.table.iloc[:, place]
        if header.source != "guess" or READ_FIELDS[str(header.field)].required:
            return Column(header, self.notation.read(cells, self.labels))
        with suppress(InputError):
            if (column := Column(header, self.notation.read(cells))).is_sound():
                return column
        warn(
            f"{brief(header.text)} looks like {header.field}, but not all of it can be read as that, so it "
            f"is not used. {header.flag()} uses it and shows why; --keep {quoted(header.text)} ends this "
            "warning."
        )
        self.headers[place] = Header(header.text)
        return None

    def _read_unit_cost(self) -> None:
        """A column that merely has that name is left alone until a share needs it."""
        for place, header in enumerate(self.headers):
            if header.field == "unit_cost" and (self.has_shares or header.source.startswith("flag")):
                if any(column.field.name == "unit_cost" for column in self.columns.values()):
                    raise InputError(
                        f"Two columns give unit_cost. Name the right one, as with {header.flag()}."
                    )
                cells = self.table.iloc[:, place]
                self.columns[place] = Column(header, self.notation.shown_by([cells]).read(cells, self.labels))

    def convert(self) -> None:
        metadata, columns, own_time = self.metadata, self.all(), self._own_time()
        demand = [unit.measure for one in columns if one.field.name == "demand" for unit in one.units]
        metadata.measure = metadata.measure or next(filter(None, demand), None)
        for column in columns:
            column.check(metadata.measure)
        warn_of_doubts(list(self.columns.values()), metadata)
        metadata.currency = one_currency(columns, metadata.currency)
        clock = table_time(columns, own_time, self.options)
        costs = [column for column in columns if not column.field.name.endswith("price")]
        states_money = any(unit.currency for column in costs if column.is_money for unit in column.units)
        metadata.is_mixed |= clock.unit == MIXED_TIME or (states_money and not metadata.currency)
        states_time = any(unit.time for column in columns if column.has_time for unit in column.units)
        if self.options.time_unit or own_time or self.has_shares or states_time:
            metadata.time_unit = clock.unit
        unstated = unit_of_time(own_time or "")
        for column in columns:
            column.convert(clock, None if column.is_set else unstated)
        unit_cost = unit_costs(columns)
        for column in columns:
            column.price(unit_cost, clock)
        warn_of_times(columns, metadata)
        record_uses(metadata, columns, self.given)

    def _own_time(self) -> str | None:
        if "time_unit" in self.given:
            return str(self.given["time_unit"][1])
        for place, header in enumerate(self.headers):
            if header.field == "time_unit" and not self.metadata.time_unit:
                cells = {str(cell).strip() for cell in self.table.iloc[:, place].dropna().unique()} - {""}
                if len({unit_of_time(cell) or cell for cell in cells}) > 1:
                    return MIXED_TIME
                return min(cells, default=None)
        return self.metadata.time_unit

    def result(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        metadata, parts = self.metadata, []
        used = {column.field.name for column in self.columns.values()} & FIELDS.keys()
        for place, header in enumerate(self.headers):
            cells, column = self.table.iloc[:, place], self.columns.get(place)
            is_flagged = header.source.startswith("flag")
            if header.field == "unit_cost" and not is_flagged:
                column = None
            if column is None or (header.source == "guess" and header.text != header.field):
                name = f"{header.text}_input" if header.text in used else header.text
                parts.append(self._own(cells, header).rename(header.field if is_flagged else name))
                is_named = field_named(header.text) and header.text not in metadata.unused_risk_columns
                if column or (not header.field and (is_named or header.text in metadata.kept)):
                    metadata.kept.append(name)
            if column is not None:
                is_untouched = cells.dtype.kind in "fiu" and not column.steps and column.cells.others is None
                parts.append(
                    (cells if is_untouched else self._series(column.cells.values())).rename(header.field)
                )
        metadata.kept = [name for name in dict.fromkeys(metadata.kept) if name not in used]
        metadata.unused_risk_columns = [name for name in metadata.unused_risk_columns if name not in used]
        values = self._set_values(parts)
        metadata.decimal, metadata.is_raw = self.notation.decimal, False
        metadata.lacks_formats = metadata.has_keys = False
        result = pd.concat(parts, axis=1) if parts else self.table.copy()
        result.attrs = self.table.attrs
        return metadata.attach(result.set_axis([part.name for part in parts], axis=1)), values

    def _series(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values, index=self.table.index, dtype=values.dtype)

    def _own(self, cells: pd.Series, header: Header) -> pd.Series:
        if header.field == "time_unit" and self.options.time_unit:  # the numbers beside it are converted
            return self._series(np.full(len(cells), self.metadata.time_unit, dtype=object))
        return own_cells(cells, is_workbook=not self.metadata.delimiter) if self.metadata.is_raw else cells

    def _set_values(self, parts: list[pd.Series]) -> dict[str, Any]:
        """Those that are one for all rows. A share of each row's own unit cost goes into `parts`."""
        values = {name: pair[1] for name, pair in self.given.items() if name in TEXT_FIELDS}
        own = {*self.metadata.kept, *self.metadata.unused_risk_columns}
        places = {part.name: place for place, part in enumerate(parts) if part.name not in own}
        for column in self.set:
            name, cells = column.field.name, column.cells.values()
            if name in FIELDS and name in places and parts[places[name]].notna().all():
                warn(f"The table gives {name} for every item, so the value set for it is not used.")
            elif len(cells) == 1:
                values[name] = cells.tolist()[0]
            elif name in places:
                given = parts[places[name]].to_numpy(dtype=object, na_value=None)
                parts[places[name]] = self._series(np.where(pd.isna(given), cells, given)).rename(name)
            else:
                parts.append(self._series(cells).rename(name))
        return values
