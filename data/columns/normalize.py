"""From a table's raw columns to fields: headers matched, cells read, and units converted."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, about, brief, offer, warn
from ...models.fields import FIELDS, RISK_FIELDS, TEXT_FIELDS
from ..options import ReadOptions
from ..parsing.cells import Notation, is_blank, strip_marks
from ..parsing.time_units import MIXED_TIME, unit_of_time
from .currency import common_currency
from .diagnostics import record_uses, warn_of_doubtful_readings, warn_of_unstated_times
from .headers import (
    BOTH_HOLDING_COSTS,
    Given,
    Header,
    field_for,
    field_named,
    find_column,
    identify,
    match_headers,
    same_header,
)
from .metadata import TableMetadata, row_labels
from .missing_units import check_missing_units
from .row_filter import select_rows
from .unit_conversion import FieldColumn, converter_for, unit_costs

Pairs = Iterable[tuple[str, Any]]
"""Keys that name fields, each with a value."""


def normalize_columns(
    table: pd.DataFrame,
    options: ReadOptions,
    given: Pairs = (),
    overrides: bool = False,
    reads_risk: bool = False,
    keeps_numbers: bool = False,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Returns a copy of a table in which the fields have their names, and numbers in one set of units.

    A cell that is not a number stays as it is, and normalizing a table twice is safe. `given` are values for
    every row, which are converted too and returned beside the table, by field. They fill what the table
    leaves open or, if `overrides`, take the place of its columns. Columns of `RISK_FIELDS` stay the user's
    own, unless `reads_risk`. Numbers that seem to lack their unit become `Unreadable`, unless
    `keeps_numbers`, which is for a table that the user may yet correct before it is solved.
    """
    table, options = _with_both_holding_costs(select_rows(table, options.where), options)
    normalizer = _Normalizer(table, options, given, overrides, reads_risk)
    normalizer.convert(keeps_numbers)
    return normalizer.result()


def _with_both_holding_costs(table: pd.DataFrame, options: ReadOptions) -> tuple[pd.DataFrame, ReadOptions]:
    """Makes a column that gives both holding costs the buyer's, and a copy of it the vendor's."""
    columns = dict(options.columns)
    for text, target in options.columns.items():
        if target.partition("(")[0].strip() == BOTH_HOLDING_COSTS:
            columns[text] = f"buyer_{target.strip()}"
            if any(same_header(header, text) for header in table.columns):  # or else it is read already
                cells = table.iloc[:, find_column(list(table.columns), text)]
                table = table.assign(**{(copy := f"Vendor's {cells.name}"): cells})
                columns[copy] = f"vendor_{target.strip()}"
    return table, replace(options, columns=columns)


def named_values(pairs: Pairs) -> dict[str, Given]:
    """Returns the values that are not blank, by field. Raises unless each key names a different field."""
    named: dict[str, Given] = {}
    for key, value in pairs:
        name = field_for(key)
        if name in named:
            raise InputError(f"{name} is given more than once, among {[named[name].key, key]}. Give it once.")
        named[name] = Given(key, value)
    return {name: given for name, given in named.items() if not is_blank(given.value)}


class _Normalizer:
    """The steps of `normalize_columns`. Creating it matches the headers and parses the cells."""

    def __init__(
        self, table: pd.DataFrame, options: ReadOptions, given: Pairs, overrides: bool, reads_risk: bool
    ) -> None:
        self.table, self.options = table, options
        self.given, self.metadata = named_values(given), TableMetadata.of(table)
        self.headers = self._match(self.given.keys() if overrides else (), reads_risk)
        fields = [place for place, header in enumerate(self.headers) if header.field in FIELDS]
        costs = [place for place, header in enumerate(self.headers) if header.field == "unit_cost"]
        notation = self.metadata.notation(options.decimal)
        self.notation = notation.inferred_from([table.iloc[:, place] for place in fields])
        if costs:  # unit costs may show the decimal mark where the fields do not
            self.notation = self.notation.inferred_from([table.iloc[:, place] for place in fields + costs])
        self.labels = row_labels(table)
        self.columns = {place: column for place in fields if (column := self._read(place))}
        """The columns that are read as fields, by position."""
        self.set_columns = self._read_given()
        self.has_shares = any(column.is_share(unit) for column in self.all_columns() for unit in column.units)
        self._read_unit_cost()

    def _read_given(self) -> list[FieldColumn]:
        """Reads each given value, other than texts such as the name, as a column of one cell."""
        numeric = [given for name, given in self.given.items() if name not in TEXT_FIELDS]
        cells = [pd.Series([given.value], name=given.key, dtype=object) for given in numeric]
        read = Notation(self.options.decimal).inferred_from(cells).read
        columns = []
        for cell in cells:
            with about((header := identify(cell.name)).field):
                columns.append(FieldColumn(header._replace(source="name"), read(cell), True))
        return columns

    def all_columns(self) -> list[FieldColumn]:
        return [*self.columns.values(), *self.set_columns]

    def _match(self, replaced: Collection[str], reads_risk: bool) -> list[Header]:
        """Matches the headers to fields. The columns of the `replaced` fields count as the user's own."""
        metadata, texts = self.metadata, list(self.table.columns)
        metadata.kept = list(dict.fromkeys([*metadata.kept, *self.options.kept_columns]))
        columns = dict(self.options.columns)
        for text in self.options.columns:
            if text not in texts and any(same_header(use.header, text) for use in metadata.uses):
                del columns[text]  # an earlier reading has renamed it
        headers = match_headers(texts, metadata.kept, columns, reads_risk)
        if metadata.has_keys:
            headers = [identify(text)._replace(source="name") for text in texts]
        unread = [header.text for header in headers if not header.field and header.text not in metadata.kept]
        risk_columns = [text for text in unread if field_named(text) in RISK_FIELDS]
        metadata.unused_risk_columns = [] if reads_risk else risk_columns
        return [Header(header.text) if header.field in replaced else header for header in headers]

    def _read(self, place: int) -> FieldColumn | None:
        """Parses the column at a position. A guessed optional field is dropped if it has faults."""
        header, cells = self.headers[place], self.table.iloc[:, place]
        if header.source != "guess" or FIELDS[str(header.field)].required:
            with about(header.field):
                return FieldColumn(header, self.notation.read(cells, self.labels))
        with suppress(InputError):
            if (column := FieldColumn(header, self.notation.read(cells))).is_readable():
                return column
        warn(
            f"{brief(header.text)} looks like {header.field}, but not all of it can be read as that, "
            f"so it is not used. {header.flag()} uses it and shows why; "
            f"{offer('keep', [header.text])} ends this warning."
        )
        self.headers[place] = Header(header.text)
        return None

    def _read_unit_cost(self) -> None:
        """Reads the column of unit costs, but only if a flag names it or a holding cost is a share of it."""
        for place, header in enumerate(self.headers):
            if header.field == "unit_cost" and (self.has_shares or header.source.startswith("flag")):
                if any(column.field.name == "unit_cost" for column in self.columns.values()):
                    cure = f"Name the right one, as with {header.flag()}."
                    raise InputError(f"Two columns give unit_cost. {cure}").about("unit_cost")
                cells = self.table.iloc[:, place]
                notation = self.notation.inferred_from([cells])
                self.columns[place] = FieldColumn(header, notation.read(cells, self.labels))

    def convert(self, keeps_numbers: bool) -> None:
        """Checks the units of all columns, converts them, and records what was done in the metadata."""
        metadata, columns = self.metadata, self.all_columns()
        declared = self._declared_time()
        demand = [unit.measure for each in columns if each.field.name == "demand" for unit in each.units]
        metadata.measure = metadata.measure or next(filter(None, demand), None)
        for column in columns:
            with about(column.field.name):
                column.check_units(metadata.measure)
        warn_of_doubtful_readings(list(self.columns.values()), metadata)
        metadata.currency = common_currency(columns, metadata.currency)
        converter = converter_for(columns, declared, self.options)
        costs = [column for column in columns if not column.field.name.endswith("price")]
        states_money = any(unit.currency for column in costs if column.is_money for unit in column.units)
        metadata.is_mixed |= converter.unit == MIXED_TIME or (states_money and not metadata.currency)
        states_time = any(unit.time for column in columns if column.has_time for unit in column.units)
        if self.options.time_unit or declared or self.has_shares or states_time:
            metadata.time_unit = converter.unit
        unstated = unit_of_time(declared or "")
        for column in columns:
            with about(column.field.name):
                column.convert(converter, None if column.is_set else unstated)
            if not metadata.has_keys:  # a problem file may be in any unit of time, without naming it
                check_missing_units(column, converter, metadata, marks_cells=not keeps_numbers)
        unit_cost = unit_costs(columns)
        for column in columns:
            column.price_shares(unit_cost, converter)
        warn_of_unstated_times(columns, metadata)
        record_uses(metadata, columns, self.given)

    def _declared_time(self) -> str | None:
        """Returns the table's unit of time from a given value, a column or an earlier reading."""
        if "time_unit" in self.given:
            return str(self.given["time_unit"].value)
        for place, header in enumerate(self.headers):
            if header.field == "time_unit" and not self.metadata.time_unit:
                cells = {str(cell).strip() for cell in self.table.iloc[:, place].dropna().unique()} - {""}
                if len({unit_of_time(cell) or cell for cell in cells}) > 1:
                    return MIXED_TIME
                return min(cells, default=None)
        return self.metadata.time_unit

    def result(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """Builds the new table, and returns it with the converted values that were given for every row.

        A column whose field was guessed appears twice: as it was written, and as the field.
        """
        metadata, output = self.metadata, []
        used = {column.field.name for column in self.columns.values()} & FIELDS.keys()
        for place, header in enumerate(self.headers):
            cells, column = self.table.iloc[:, place], self.columns.get(place)
            is_flagged = header.source.startswith("flag")
            if header.field == "unit_cost" and not is_flagged:
                column = None
            if column is None or (header.source == "guess" and header.text != header.field):
                name = f"{header.text}_input" if header.text in used else header.text
                output.append(self._unconverted(cells, header).rename(header.field if is_flagged else name))
                is_named = field_named(header.text) and header.text not in metadata.unused_risk_columns
                if column or (not header.field and (is_named or header.text in metadata.kept)):
                    metadata.kept.append(name)
            if column is not None:
                is_untouched = cells.dtype.kind in "fiu" and not column.steps and column.cells.others is None
                converted = cells if is_untouched else self._series(column.cells.values())
                output.append(converted.rename(header.field))
        metadata.kept = [name for name in dict.fromkeys(metadata.kept) if name not in used]
        metadata.unused_risk_columns = [name for name in metadata.unused_risk_columns if name not in used]
        values = self._set_values(output)
        metadata.decimal, metadata.is_raw = self.notation.decimal, False
        metadata.has_keys = False
        result = pd.concat(output, axis=1) if output else self.table.copy()
        result.attrs = self.table.attrs
        return metadata.attach(result.set_axis([each.name for each in output], axis=1)), values

    def _series(self, values: np.ndarray) -> pd.Series:
        return pd.Series(values, index=self.table.index, dtype=values.dtype)

    def _unconverted(self, cells: pd.Series, header: Header) -> pd.Series:
        if header.field == "time_unit" and self.options.time_unit:  # the numbers beside it are converted
            return self._series(np.full(len(cells), self.metadata.time_unit, dtype=object))
        return strip_marks(cells, is_workbook=not self.metadata.delimiter) if self.metadata.is_raw else cells

    def _set_values(self, output: list[pd.Series]) -> dict[str, Any]:
        """Returns the given values that are the same for all rows.

        A share of each row's own unit cost differs by row, so it goes into the columns in `output` instead.
        """
        values = {name: given.value for name, given in self.given.items() if name in TEXT_FIELDS}
        own = {*self.metadata.kept, *self.metadata.unused_risk_columns}
        places = {series.name: place for place, series in enumerate(output) if series.name not in own}
        for column in self.set_columns:
            name, cells = column.field.name, column.cells.values()
            if name in FIELDS and name in places and output[places[name]].notna().all():
                warn(f"The table gives {name} for every item, so the value set for it is not used.")
            elif len(cells) == 1:
                values[name] = cells.tolist()[0]
            elif name in places:
                old = output[places[name]].to_numpy(dtype=object, na_value=None)
                output[places[name]] = self._series(np.where(pd.isna(old), cells, old)).rename(name)
            else:
                output.append(self._series(cells).rename(name))
        return values
