"""Reads the columns that only a schedule has, each as its kind says, and names those that were not used."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, about, brief, offer, warn
from ...models.fields import LARGEST
from ..columns.headers import (
    bracketed,
    column_flag,
    field_named,
    find_column,
    same_header,
    stated_unit,
    words_of,
)
from ..columns.metadata import ColumnUse, TableMetadata
from ..columns.part_names import spelling
from ..columns.passthrough import column_of, mask_invalid, read_numbers
from ..columns.synonyms import Suggestion, holds_codes, likely_use, suggestions
from ..options import RecordOptions
from ..parsing.cells import is_blank
from ..parsing.numbers import tidy
from ..parsing.time_units import TimeUnitConverter
from ..parsing.units import NO_UNIT, UNITS, Unit, read_unit
from ..records.unused import doubt_rows
from .columns import COLUMNS, HEADED, OWN_COLUMNS, column_named, likely_column
from .faults import Faults, merge_faults, some_of
from .options import PlantOptions

_YES = re.compile(r"y|yes|t|true|1|1\.0|x|on|running|j|ja|wahr|oui|vrai|s[ií]|✓")
_NO = re.compile(r"n|no|f|false|0|0\.0|-|off|idle|nein|falsch|non|faux")
_WEEKS_IN = {
    "day": 1 / 7,
    "week": 1,
    "month": 365 / 84,
    "quarter": 365 / 28,
    "year": 365 / 7,
}
_ON_ORDER = r"\b(?:on order|in transit|open (?:po|purchase|order)s?|incoming|bestellbestand)\b"
_OWED = r"\b(?:reserved|allocated|committed|back ?order(?:s|ed)?|backlog|(?:sales|customer) orders?)\b"
_BUY = r"buy|bought|purchased?|external|procured?|kauf(?:teil)?|fremd\w*|achat|acheté|compra"
_OF_MAKING = ("production_rate", "setup_cost", "setup_time", "vendor_holding_cost", "line", "running")
_NOT_TAKEN = ("today", "today_lot", "max_cycle_time", "max_shipments")


class Source(NamedTuple):
    """A column, or a value that is set for all rows, with the unit that its header or flag states."""

    cells: pd.Series
    unit: Unit = NO_UNIT
    is_set: bool = False


def find_sources(
    table: pd.DataFrame, options: PlantOptions, given: Mapping[str, Any]
) -> dict[str, list[Source]]:
    """Returns the column of each of `OWN_COLUMNS`, if any, and then the value that fills its gaps."""
    sources: dict[str, list[Source]] = {name: [] for name in OWN_COLUMNS}
    for header, target in options.columns.items():
        if name := column_named(target):
            with about(name):
                column = table.iloc[:, find_column(list(table.columns), header)]
                sources[name].append(Source(column, stated_unit(target) or _header_unit(column.name)))
    flagged = {name for name in sources if sources[name]}
    taken = [*options.columns, *options.kept_columns, *TableMetadata.of(table).kept]
    for text, column in table.items():
        name = column_named(text)
        if name and name not in flagged and not any(same_header(text, other) for other in taken):
            sources[name].append(Source(column, _header_unit(text)))
    for name, found in sources.items():
        if len(found) > 1:
            first, second = (source.cells.name for source in found[:2])
            cure = f"Remove one, or name the right one alone with {column_flag(second, name)}."
            raise InputError(f"{brief(first)} and {brief(second)} both give {name}. {cure}").about(name)
        if name not in HEADED and (value := getattr(options, name)) is not None:
            with about(name, f"{name}: "):
                cells = column_of(table, value) if isinstance(value, str) else pd.Series([value])
            found.append(Source(cells, is_set=not isinstance(value, str)))
    for key, value in given.items():
        cell = pd.Series([value], name=key, dtype=object)
        sources[str(column_named(key))].append(Source(cell, stated_unit(key) or _header_unit(key), True))
    return sources


def read_column(
    name: str,
    sources: list[Source],
    table: pd.DataFrame,
    options: PlantOptions,
    faults: Faults,
    as_time: bool = False,
) -> np.ndarray:
    """Returns a column's values, with NaN where there is none, and adds its bad cells to `faults`.

    `table` is the normalized table. Its metadata give the units and the notation, and get the column's use.
    Stocks come in the unit of demand, times in working days, and yes or no as 1 or 0. Of a stock or time,
    a time counts as 0; or, `as_time`, it comes in periods and a stock counts as 0.
    """
    metadata, kind = TableMetadata.of(table), COLUMNS[name].kind
    if kind == "name":
        return _names(sources[0].cells) if sources else np.full(len(table), None)
    unit = {"yes or no": kind, "time": "working days"}.get(kind, metadata.measure or UNITS)
    column = np.full(len(table), np.nan)
    for source in sources:
        with about(name):
            values, found, steps = (
                _yes_or_no(source) if kind == "yes or no" else _numbers(name, source, table, options, as_time)
            )
            if source.is_set and found:
                raise InputError(found[0])
        if source.is_set and not (as_time or np.isnan(column).any()):
            warn(f"The table gives {name} for every item, so the value set for it is not used.", name)
        np.copyto(column, values, where=np.isnan(column))
        merge_faults(faults, found)
        if name in HEADED and not as_time:
            header = (
                f"--set {source.cells.name}={source.cells.iloc[0]}"
                if source.is_set
                else str(source.cells.name)
            )
            metadata.uses.append(ColumnUse(header, name, unit, steps, header == name and not steps))
    metadata.attach(table)
    return column


def unused_look_alikes(
    table: pd.DataFrame,
    options: PlantOptions,
    reading: RecordOptions,
    named: Collection[str],
    is_bought: np.ndarray,
) -> tuple[list[Suggestion], list[str]]:
    """Warns of each unused column that could change the plan, and returns a use for those that need not.

    It also returns the headers of the numbers whose meaning is unknown.
    Options name the columns in `named`, and `reading` are those of the file of parts.
    """
    metadata = TableMetadata.of(table)
    given = {use.field for use in metadata.uses} | set(options.limits.given()) | set(_NOT_TAKEN)
    given |= {name for name, value in vars(options).items() if value is not None}
    given |= set() if options.fill_rate else {"demand_sd"}
    given |= {"unit_cost"} if "buyer_holding_cost" in given else set()
    given |= {"demand"} if options.forecast else set()
    given |= {"buyer_stock"} if options.stock else set()
    given |= set(_OF_MAKING) if is_bought.all() else set()
    used = [*named, *options.kept_columns, *(text for use in metadata.uses for text in use[:2])]
    offers, unknown = [], []
    for header, cells in table.items():
        text, distinct = str(header), cells.astype(object).dropna().unique()
        if any(same_header(text, other) for other in used) or all(map(is_blank, distinct)):
            continue
        if doubt_rows(text, distinct, reading) is not None or _has_no_column(text, distinct, options):
            continue
        if (use := likely_column(text)) is None:
            offers += suggestions([text], given)
            is_known = likely_use(text) or field_named(text) or holds_codes(text) or text in HEADED
            if not is_known and _are_numbers(distinct):
                unknown.append(text)
        elif use not in given:
            offers.append(
                Suggestion(text, use, column_flag(text, use) if use in HEADED else offer(use, text))
            )
    if unknown and is_bought.any() and "lead_time" not in {*given, *(hint.use for hint in offers)}:
        warn(
            f"No lead_time is given, so an order arrives at once. The numbers of {some_of(unknown, 6)} are "
            f"not used. If one is a lead time, pass {column_flag('HEADER', 'lead_time (days)')}; if it is a "
            f"pack, see {offer('pack_size')}.",
            "lead_time",
        )
    optional = ("unit_cost", *(() if options.has_trucks else ("vendor", "space")))
    for hint in (hint for hint in offers if hint.use not in optional):
        warn(
            f"{brief(hint.header)} is not used, but looks like {hint.use}. To use it, pass {hint.flag}.",
            hint.use,
        )
    return [hint for hint in offers if hint.use in optional], unknown


def _are_numbers(cells: np.ndarray) -> bool:
    return all(is_blank(cell) or re.fullmatch(r"\s*-?\d[\d.,\s]*", str(cell)) for cell in cells[:50])


def _has_no_column(text: str, distinct: np.ndarray, options: PlantOptions) -> bool:
    """Whether a column holds what a schedule takes in another way, or not at all. If so, it says how."""
    words, unused = words_of(text), f"{brief(text)} is not used"
    buying = [cell for cell in distinct[:5] if re.fullmatch(_BUY, str(cell).strip(), re.IGNORECASE)]
    if buying and not options.bought:
        warn(f"{unused}. To order the parts that are bought, pass {offer('bought', f'{text}={buying[0]}')}.")
    elif re.search(r"shelf life|expiry|haltbarkeit", words):
        flag = offer("columns", {"HEADER": "max_lot_size"})
        warn(
            f"{unused}: a schedule does not know how old its stock is. To limit a lot or an order, see "
            f"{flag}."
        )
    elif (
        table := "open_orders"
        if re.search(_ON_ORDER, words)
        else re.search(_OWED, words) and "customer_orders"
    ):
        if not getattr(options, table) and not all(
            _NO.fullmatch(str(cell).strip().lower() or "0") for cell in distinct
        ):
            warn(f"{unused}, so its quantities do not count. Give them, with their dates, to {offer(table)}.")
    else:
        return False
    return True


def _header_unit(text: Any) -> Unit:
    """The unit in a header's brackets, or else in its words, as in "Changeover mins"."""
    in_words = read_unit(words_of(text))
    in_brackets = read_unit(bracketed(text))._replace(unknown=None)
    return Unit(time=in_words.time, measure=in_words.measure, currency=in_words.currency).updated(in_brackets)


def _names(column: pd.Series) -> np.ndarray:
    cells = column.to_numpy(dtype=object, na_value=None)
    return np.array([None if cell is None else spelling(cell) or None for cell in cells], dtype=object)


def _yes_or_no(source: Source) -> tuple[np.ndarray, Faults, str]:
    def read(cell: Any) -> float:
        word = tidy(str(cell)).casefold()
        return (
            np.nan
            if is_blank(cell)
            else 1.0
            if _YES.fullmatch(word)
            else 0.0
            if _NO.fullmatch(word)
            else -1.0
        )

    numbers = np.array([read(cell) for cell in source.cells.to_numpy(dtype=object, na_value=None)])
    return *mask_invalid(source.cells, numbers, numbers >= 0, "Give yes or no."), ""


def _numbers(
    name: str, source: Source, table: pd.DataFrame, options: PlantOptions, as_time: bool
) -> tuple[np.ndarray, Faults, str]:
    """A column's numbers in the unit of its kind, the faults of its cells, and the conversions in words."""
    metadata, kind, header = TableMetadata.of(table), COLUMNS[name].kind, source.cells.name
    cells = read_numbers(pd.DataFrame(index=[0]) if source.is_set else table, source.cells, options.decimal)
    units = [
        source.unit.updated(own)._replace(factor=None) if own != NO_UNIT else source.unit
        for own in cells.units
    ]
    if kind == "time":
        factors = [_working_days(unit, header, metadata.time_unit_or_year, options) for unit in units]
        times = dict.fromkeys(unit.time or metadata.time_unit_or_year for unit in units)
        steps = f"from {' and '.join(f'{time}s' for time in times)}"
        cure = 'Give a time of 0 or more, such as "2 hours".'
    elif kind in ("number", "size"):
        if len(set(cells.units) - {NO_UNIT}) > 1:
            raise InputError(f"{brief(header)} mixes units. Give all of it in one.")
        factors, steps = [1.0] * len(units), ""
        cure = "Give a number above 0." if kind == "size" else "Give a number, 0 or more."
    else:
        measure = metadata.measure or UNITS
        factors = [_quantity_factor(unit, measure) for unit in units]
        steps = "; ".join(f"x {factor:g}" for factor in factors if factor != 1 and factor > 0)
        cure = f"Give a number of {measure}" + ("." if kind == "net stock" else ", 0 or more.")
        may_be_time = kind == "stock or time"
        for at, unit in enumerate(units if may_be_time else ()):
            periods = _periods_in(unit, options)
            factors[at] = 0 * factors[at] if np.isnan(periods) and as_time else factors[at]
            if not np.isnan(periods):
                factors[at], steps = periods * as_time, "a time stands for the demand of that time"
        cure += ' Or give a time, such as "3 weeks".' * may_be_time
        if np.isnan(_quantity_factor(source.unit, measure)) and not (
            may_be_time and _periods_in(source.unit, options) > 0
        ):
            raise InputError(
                f"{brief(header)} is not in {measure}, as {name} must be. Convert it, or say what a 1 in it "
                f"is worth, such as {column_flag(header, f'{name} (48 units)')}."
            )
    with np.errstate(invalid="ignore"):
        numbers = np.nan_to_num(cells.numbers * cells.per_cell(factors), nan=-np.inf)
    numbers[np.isnan(cells.numbers)] = np.nan
    numbers[(cells.numbers < 0) & (kind != "net stock")] = -1  # even if its factor is 0
    is_valid = numbers > 0 if kind == "size" else numbers >= (-LARGEST if kind == "net stock" else 0)
    return *mask_invalid(source.cells, numbers, is_valid & (numbers <= LARGEST), cure), steps


def _quantity_factor(unit: Unit, measure: str) -> float:
    """What a 1 in this unit is worth in `measure`, or NaN if that is not known."""
    if unit.factor:
        return unit.factor if unit.measure in (None, measure) and not unit.time else np.nan
    return 1.0 if unit in (NO_UNIT, Unit(measure=measure)) else np.nan


def _periods_in(unit: Unit, options: PlantOptions) -> float:
    """The periods in a unit of time by the calendar, as a lead time has it, or NaN if it is no such unit."""
    weeks_in = _WEEKS_IN | {"working day": 1 / len(options.working_days)}
    if unit._replace(time=None, periods=None, factor=None) != NO_UNIT or unit.time not in weeks_in:
        return np.nan
    return weeks_in[unit.time] * (unit.factor or unit.periods or 1.0) / options.weeks_per_period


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
    return (unit.factor or 1.0) * len(options.working_days) / per_week
