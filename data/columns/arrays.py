"""A table's fields as arrays for the vectorised solver, and any one row as a `Problem`."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.case import ModelOptions, require_fill_rate
from ...models.errors import InputError, offer
from ...models.fields import FIELDS, LIMIT_FIELDS, PROBLEM_FIELDS, RATES, RISK_FIELDS, Field
from ...models.limits import Limits, tighter
from ...models.problem import Means, Problem
from ...models.rates import Number, mean, variance
from ..parsing.cells import Unpriced
from ..parsing.numbers import Unreadable
from .headers import column_flag
from .metadata import TableMetadata
from .passthrough import quantities
from .synonyms import suggestions


class ItemArrays:
    """The fields of a table of parts, as the arrays of means and variances that the batch solver needs.

    The table comes from `normalize_columns`. `defaults` fill the fields that it lacks or leaves empty. The
    limits in `options` hold as well as each row's own.
    """

    def __init__(self, table: pd.DataFrame, defaults: Mapping[str, Any], options: ModelOptions) -> None:
        self.count = len(table)
        self.limits = limits = options.limits
        self.defaults = {name: FIELDS[name].check(defaults[name]) for name in FIELDS if name in defaults}
        self.cells = {name: _column_array(table[name]) for name in field_columns(table)}
        require_fields(table, self.cells.keys() | self.defaults.keys())
        for name, cells in self.cells.items():
            if cells.dtype == object and len(cells) and all(isinstance(cell, Unpriced) for cell in cells):
                require_readable({name: cells[0]}, table)
        self.suspect: np.ndarray = np.zeros(self.count, dtype=bool)
        """Marks the rows to solve singly: a cell is missing or out of range, or demand is random."""
        self.has_fill_rate = options.fill_rate is not None
        if "demand_sd" not in self.cells:
            require_fill_rate(self.defaults.get("demand_sd"), self.has_fill_rate, "unit of time")
        self.options: dict[str, np.ndarray] = {}
        """The numbers in each column that an option names, by option."""
        self.faults: dict[int, str] = {}
        """What is wrong with a cell of those columns, by row."""
        for name, value in options.per_row().items():
            if isinstance(value, str):
                self.options[name], faults = quantities(table, value, name)
                self.faults |= faults
        self.values: dict[str, Number] = {}
        self.variances: dict[str, Number] = {}
        for name, field in FIELDS.items():
            self._load(field)
            if name in limits.given():
                self.values[name] = tighter(name)(self.values[name], getattr(limits, name))
        self.suspect |= self.values["demand_sd"] > 0  # only a fill rate can plan for it, row by row

    def _load(self, field: Field) -> None:
        """Fills in a field's `values` and `variances`, and marks its invalid rows as suspect."""
        name = field.name
        default = self.defaults.get(name, field.default)
        filler = np.float64(np.nan if default is None else mean(default))
        self.values[name], self.variances[name] = filler, 0.0 if default is None else variance(default)
        if name not in self.cells:
            return
        numbers = self.cells[name]
        if numbers.dtype == object:
            numbers, self.variances[name] = self._moments(field, numbers, self.variances[name])
        elif self.variances[name]:
            self.variances[name] = np.isnan(numbers) * self.variances[name]
        if not (is_valid := field.accepts(numbers)).all():
            empty = np.isnan(numbers)
            self.suspect |= ~is_valid & (~empty | (default is None and field.required))
            numbers = np.where(empty, filler, numbers)
        self.values[name] = numbers

    def _moments(self, field: Field, cells: np.ndarray, if_empty: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns each cell's mean and variance.

        An empty cell has the mean NaN and the variance `if_empty`. A bad one has the mean −1, which no field
        accepts.
        """
        known: dict[int, tuple[float, float]] = {id(None): (np.nan, if_empty)}

        def moments(cell: Any) -> tuple[float, float]:
            if isinstance(cell, float):
                return cell, 0.0
            if id(cell) not in known:
                try:
                    value = field.check(cell)
                    known[id(cell)] = mean(value), variance(value)
                except InputError:
                    known[id(cell)] = -1.0, 0.0
            return known[id(cell)]

        means, variances = np.array([moments(cell) for cell in cells], dtype=float).reshape(-1, 2).T
        return means.copy(), variances.copy()

    def arrays(self, rows: Any) -> tuple[Means, dict[str, Number]]:
        """Returns the means and the limits of some rows. A field that is the same for all is one number."""

        def of_rows(value: Number) -> Number:
            return value[rows] if isinstance(value, np.ndarray) else value

        values = {name: of_rows(self.values[name]) for name in PROBLEM_FIELDS}
        means = Means(values, tuple(of_rows(self.variances[name]) for name in RATES))
        return means, {name: of_rows(self.values[name]) for name in LIMIT_FIELDS}

    def given(self, row: int, names: Any = FIELDS) -> dict[str, Any]:
        """Returns a row's values of the fields in `names`, with the defaults in place of its empty cells."""
        cells = {name: self.cells[name][row] for name in names if name in self.cells}
        filled = {name: cell for name, cell in cells.items() if cell is not None and cell == cell}
        return {name: self.defaults[name] for name in names if name in self.defaults} | filled

    def row_problem(self, row: int, **changes: Any) -> tuple[Problem, dict[str, Any]]:
        """Returns one row as a `Problem` with `changes` made to it, and the options that are the row's own.

        For a bad row, it raises the `InputError` that says what is wrong.
        """
        require_readable(self.given(row))
        if row in self.faults:
            raise InputError(self.faults[row])
        if self.has_fill_rate and "lead_time" in self.cells.keys() - self.given(row, RISK_FIELDS).keys():
            cure = f"Give it, or 0; {offer('defaults', {'lead_time': '14 days'})} fills empty cells."
            raise InputError(f"lead_time is empty. {cure}")
        problem = Problem(**self.given(row, PROBLEM_FIELDS) | changes)
        numbers = {name: float(cells[row]) for name, cells in self.options.items()}
        options = {name: None if np.isnan(number) else number for name, number in numbers.items()}
        return problem, {**options, "limits": Limits(**self.given(row, LIMIT_FIELDS)).tightest(self.limits)}


def field_columns(table: pd.DataFrame) -> list[str]:
    """Returns the fields for which a table from `normalize_columns` has a column."""
    metadata = TableMetadata.of(table)
    kept = {*metadata.kept, *metadata.unused_risk_columns}
    return [name for name in FIELDS if name in table.columns and (FIELDS[name].required or name not in kept)]


def _flags_for(names: Collection[str], table: pd.DataFrame) -> list[str]:
    """Returns, for each field in `names` that some column sounds like, the flag to use that column."""
    own = [text for text in table.columns if text not in FIELDS]
    flags = {hint.use: hint.flag for hint in reversed(suggestions(own, FIELDS.keys() - set(names)))}
    return [flags[name] for name in names if name in flags]


def require_fields(table: pd.DataFrame, given: Collection[str], only_if_suggested: bool = False) -> None:
    """Raises if a required field is not in `given`, and suggests the columns that may hold it.

    With `only_if_suggested`, it raises only when there is such a column.
    """
    missing = [name for name, field in FIELDS.items() if field.required and name not in given]
    flags = _flags_for(missing, table)
    if not missing or (only_if_suggested and not flags):
        return
    cure = f"Name the column that holds each, as with {column_flag('HEADER', missing[0])}"
    if flags:
        cure = f"If these are the columns, pass {' '.join(flags)}"
    message = f"The table has no column for {', '.join(missing)}. {cure}."
    if rest := [name for name in missing if not _flags_for([name], table)]:
        message += f" To give every item the same value, use {offer('defaults', {rest[0]: 'VALUE'})}."
    if "production_rate" in missing and "running_cost" in given:
        message += " As symbols, P is production_rate and p is running_cost."
    raise InputError(message).about(missing[0])


def require_readable(values: Mapping[str, Any], table: pd.DataFrame | None = None) -> None:
    """Raises for the first value that is `Unreadable`. With `table`, it can suggest a unit cost's column."""
    for name, value in values.items():
        if isinstance(value, Unreadable):
            message = f"{name} {value}"
            if isinstance(value, Unpriced) and table is not None:
                flags = _flags_for(["unit_cost"], table) or [column_flag("HEADER", "unit_cost")]
                message += f" Pass {flags[0]} or {offer('defaults', {'unit_cost': 'VALUE'})}."
            raise InputError(message).about(name)


def _column_array(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan)
    return column.to_numpy(dtype=object, na_value=None)
