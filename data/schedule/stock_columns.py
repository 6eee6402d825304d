"""The five fields that only a schedule reads: the stocks, the set-up time and what is running today.

They are no fields of `Problem`, so every other command takes such a column for one of the user's own.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import LARGEST
from ...models.schedule.calendar import WORKING_DAYS
from ..columns.headers import column_flag, find_column, same_header, words_of
from ..columns.metadata import ColumnUse, TableMetadata
from ..columns.passthrough import mask_invalid, read_numbers
from ..parsing.cells import is_blank
from ..parsing.numbers import parse_value, tidy
from ..parsing.time_units import TimeUnitConverter
from ..parsing.units import NO_UNIT, UNITS, Unit, read_unit
from .faults import Faults
from .options import PlantOptions

STOCK_FIELDS = ("buyer_stock", "vendor_stock", "safety_stock", "setup_time", "running")

_NAMES = re.compile(r"(buyers? ?stock|vendors? ?stock|safety ?stock|set ?up ?time|running)\b(.*)")
_BY_LETTER = {"bu": "buyer_stock", "ve": "vendor_stock", "sa": "safety_stock", "se": "setup_time"}
_YES = re.compile(r"y|yes|t|true|1|1\.0|x|on|running|j|ja|wahr|oui|vrai|s[ií]|✓")
_NO = re.compile(r"n|no|f|false|0|0\.0|-|off|idle|nein|falsch|non|faux")


class Source(NamedTuple):
    """A column, or a value that is set for all rows, with the unit that its header or flag states."""

    cells: pd.Series
    unit: Unit
    is_set: bool = False


class StockColumn(NamedTuple):
    """A field's values, with NaN where there is none, and what is to be said of them."""

    values: np.ndarray
    faults: Faults
    uses: list[ColumnUse]


def stock_field(text: Any) -> str | None:
    """Returns the one of `STOCK_FIELDS` that a header names, with or without a unit after it."""
    match = _NAMES.fullmatch(words_of(text))
    if not match:
        return None
    name, rest = _BY_LETTER.get(match[1][:2], "running"), match[2].strip()
    if name == "running":
        return name if rest in ("", "?") and read_unit(_bracketed(text)).currency is None else None
    return None if read_unit(rest).unknown else name


def find_sources(
    table: pd.DataFrame, options: PlantOptions, given: Mapping[str, Any]
) -> dict[str, list[Source]]:
    """Returns the column of each field, if it has one, and then the value in `given` that fills its gaps."""
    texts = list(table.columns)
    sources: dict[str, list[Source]] = {name: [] for name in STOCK_FIELDS}
    for header, target in options.columns.items():
        if name := stock_field(target):
            column = table.iloc[:, find_column(texts, header)]
            sources[name].append(Source(column, _flag_unit(target) or _header_unit(column.name)))
    flagged = {name for name in sources if sources[name]}
    taken = [*options.columns, *options.kept_columns, *TableMetadata.of(table).kept]
    for place, text in enumerate(texts):
        name = stock_field(text)
        if name and name not in flagged and not any(same_header(text, other) for other in taken):
            sources[name].append(Source(table.iloc[:, place], _header_unit(text)))
    for name, found in sources.items():
        if len(found) > 1:
            first, second = (source.cells.name for source in found[:2])
            cure = f"Remove one, or name the right one alone with {column_flag(second, name)}."
            raise InputError(f"{brief(first)} and {brief(second)} both give {name}. {cure}")
    for key, value in given.items():
        cell = pd.Series([value], name=key, dtype=object)
        sources[str(stock_field(key))].append(Source(cell, _flag_unit(key) or _header_unit(key), is_set=True))
    return sources


def read_stock_column(
    name: str, sources: list[Source], table: pd.DataFrame, options: PlantOptions
) -> StockColumn:
    """Reads one field. `table` is the normalized table, whose metadata give the units and the notation.

    Stocks come in the unit of demand, `setup_time` in working days, and `running` as 1 or 0.
    """
    metadata = TableMetadata.of(table)
    unit = {"running": "yes or no", "setup_time": "working days"}.get(name, metadata.measure or UNITS)
    column = StockColumn(np.full(len(table), np.nan), {}, [])
    for source in sources:
        values, faults, steps = (
            _yes_or_no(source) if name == "running" else _numbers(name, source, table, options)
        )
        header = str(source.cells.name)
        if source.is_set and faults:
            raise InputError(faults[0])
        if source.is_set:
            header = f"--set {header}={source.cells.iloc[0]}"
            if not np.isnan(column.values).any():
                warn(f"The table gives {name} for every item, so the value set for it is not used.")
        np.copyto(column.values, values, where=np.isnan(column.values))
        column.faults.update(faults)
        column.uses.append(ColumnUse(header, name, unit, steps, header == name and not steps))
    return column


def _bracketed(text: Any) -> str:
    return " ".join(re.findall(r"[(\[{]([^)\]}]*)", tidy(str(text))))


def _header_unit(text: Any) -> Unit:
    """The unit in a header's brackets, or else in its words, as in "Changeover mins"."""
    in_words = read_unit(words_of(text))
    in_brackets = read_unit(_bracketed(text))._replace(unknown=None)
    return Unit(time=in_words.time, measure=in_words.measure, currency=in_words.currency).updated(in_brackets)


def _flag_unit(target: str) -> Unit | None:
    """The unit in a flag such as `setup_time (hours)` or `buyer_stock (48 units)`, if it states one."""
    number, words = re.fullmatch(r" ?([\d.,]*)(.*)", _bracketed(target)).groups()  # type: ignore[union-attr]
    unit, factor = read_unit(words), parse_value(number) if number else 1.0
    if unit.refused or unit.unknown or not (isinstance(factor, float) and factor > 0):
        cure = "Give one such as (hours), or say what a 1 in the column is worth, such as (48 units)."
        raise InputError(f"The unit in {brief(target)} is not one that lotship knows. {cure}")
    return unit._replace(factor=factor) if number or unit != NO_UNIT else None


def _yes_or_no(source: Source) -> tuple[np.ndarray, Faults, str]:
    def read(cell: Any) -> float:
        if is_blank(cell):
            return np.nan
        word = tidy(str(cell)).casefold()
        return 1.0 if _YES.fullmatch(word) else 0.0 if _NO.fullmatch(word) else -1.0

    numbers = np.array([read(cell) for cell in source.cells.to_numpy(dtype=object, na_value=None)])
    values, faults = mask_invalid(source.cells, numbers, numbers >= 0, "Give yes or no.")
    return values, faults, ""


def _numbers(
    name: str, source: Source, table: pd.DataFrame, options: PlantOptions
) -> tuple[np.ndarray, Faults, str]:
    """A column's numbers in the field's unit, the faults of its cells, and the conversions in words."""
    metadata = TableMetadata.of(table)
    cells = read_numbers(pd.DataFrame(index=[0]) if source.is_set else table, source.cells, options.decimal)
    units = [
        source.unit.updated(own)._replace(factor=None) if own != NO_UNIT else source.unit
        for own in cells.units
    ]
    if name == "setup_time":
        factors = [
            _working_days(unit, source.cells.name, metadata.time_unit_or_year, options) for unit in units
        ]
        times = dict.fromkeys(unit.time or metadata.time_unit_or_year for unit in units)
        steps = f"from {' and '.join(f'{time}s' for time in times)}"
        cure = 'Give a time of 0 or more, such as "2 hours".'
    else:
        measure = metadata.measure or UNITS
        factors = [_quantity_factor(unit, measure) for unit in units]
        steps = "; ".join(f"x {factor:g}" for factor in factors if factor != 1 and factor > 0)
        cure = f"Give a number of {measure}" + ("." if name == "buyer_stock" else ", 0 or more.")
        if np.isnan(_quantity_factor(source.unit, measure)):
            raise InputError(
                f"{brief(source.cells.name)} is not in {measure}, as {name} must be. Convert it, or say what "
                f"a 1 in it is worth, such as {column_flag(source.cells.name, f'{name} (48 units)')}."
            )
    numbers = np.where(
        np.isnan(cells.numbers), np.nan, np.nan_to_num(cells.numbers * cells.per_cell(factors), nan=-np.inf)
    )
    is_valid = (numbers >= (-LARGEST if name == "buyer_stock" else 0)) & (numbers <= LARGEST)
    values, faults = mask_invalid(source.cells, numbers, is_valid, cure)
    return values, faults, steps


def _quantity_factor(unit: Unit, measure: str) -> float:
    """What a 1 in this unit is worth in `measure`, or NaN if that is not known."""
    if unit.factor:
        return unit.factor if unit.measure in (None, measure) and not unit.time else np.nan
    return 1.0 if unit in (NO_UNIT, Unit(measure=measure)) else np.nan


def _working_days(unit: Unit, header: Any, table_time: str, options: PlantOptions) -> float:
    """The working days in one of a set-up's units of time, or NaN if it is no time."""
    if unit.currency or unit.refused or unit.unknown or unit.share is not None:
        return np.nan
    time = unit.time or table_time
    if time in ("day", "working day"):
        return unit.factor or 1.0
    try:
        per_week = TimeUnitConverter("week", options).periods_per_unit(time, working=True)
    except InputError as error:
        raise InputError(f"{brief(header)} is in {time}s. {error}") from None
    return (unit.factor or 1.0) * WORKING_DAYS["week"] / per_week
