"""The parts of a schedule, from the user's table to arrays that are counted in periods."""

import os
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ...models.schedule.calendar import WORKING_DAYS
from ...models.schedule.plant import BY_BOTH, Plant
from ..columns.headers import column_flag, field_named, same_header
from ..columns.metadata import TableMetadata, row_labels
from ..columns.normalize import Pairs
from ..columns.part_names import other_spellings, spelling
from ..columns.passthrough import part_names
from ..columns.row_filter import conditions_of, select_rows
from ..columns.synonyms import Suggestion
from ..parts import read_parts
from ..readers.table import read_raw
from .column_reader import find_sources, read_column, unused_look_alikes
from .columns import COLUMNS, HEADED, OWN_COLUMNS, column_named
from .faults import Faults, some_of
from .options import ROLES, PlantOptions
from .period_fields import PeriodFields
from .sharing import shared_values


@dataclass(frozen=True, eq=False, kw_only=True)
class PartList:
    """A table of parts as a schedule reads it. Arrays have an entry a row."""

    table: pd.DataFrame
    """Normalized, with metadata that say how each column was read."""
    headers: list[Any]
    """As the user's table has them."""
    fit: pd.DataFrame | None
    """As `Parts.fit`."""
    plant: Plant
    """One period stands for all, with no demand yet. The values of a part with a fault mean nothing."""
    values: dict[str, np.ndarray]
    """Those of each of `COLUMNS`, with NaN or `None` where there is none."""
    fields: PeriodFields
    faults: Faults
    option_columns: list[str]
    """The headers that options such as `line` name."""
    suggestions: list[Suggestion]
    """The columns that were not used but look as if they mattered."""


def read_part_list(source: Any, options: PlantOptions, given: Pairs = ()) -> PartList:
    """Reads a DataFrame or a file of parts. `given` fills the fields that it lacks or leaves empty."""
    raw = _raw_table(source, options)
    given = list(given)
    sources = find_sources(raw, options, {key: value for key, value in given if column_named(key)})
    headers = {
        name: [str(one.cells.name) for one in found if not one.is_set] for name, found in sources.items()
    }
    named = [header for name, found in headers.items() if name not in HEADED for header in found]
    reading = replace(
        options,
        columns=_field_columns(raw, options),
        where=(),
        keep=[*options.kept_columns, *(header for found in headers.values() for header in found)],
    )
    parts = read_parts(raw, reading, [(key, value) for key, value in given if not column_named(key)])
    table = parts.table
    names = part_names(table).map(_name_text).to_numpy(dtype=object)

    faults = _repeated_names(names, row_labels(table))
    steady = PeriodFields(parts, names, options, faults)
    values = {
        name: read_column(name, sources[name], table, options, faults)
        if name in OWN_COLUMNS
        else steady.of(name)
        for name in COLUMNS
    }
    shared = shared_values(values, names, options, faults)
    named += [value for value in options.per_row().values() if isinstance(value, str)]
    suggestions = unused_look_alikes(table, options, named)
    _warn_of_empty_stocks(names, values["buyer_stock"], suggestions, faults)
    return PartList(
        table=table,
        headers=list(raw.columns),
        fit=parts.fit,
        plant=_plant(names, steady, values | shared, options),
        values=values,
        fields=steady,
        faults=faults,
        suggestions=suggestions,
        option_columns=named,
    )


def _plant(
    names: np.ndarray, steady: PeriodFields, values: dict[str, np.ndarray], options: PlantOptions
) -> Plant:
    """Gives each field of `Plant` the values of the column that has its name."""
    arrays: dict[str, Any] = {}
    for field in fields(Plant):
        if column := COLUMNS.get(field.name):
            own = values[field.name]
            own = own if column.kind == "name" else np.where(np.isnan(own), column.default, own)
            own = own / WORKING_DAYS[options.period] if column.kind == "time" else own
            own = own == 1 if column.kind == "yes or no" else own
            arrays[field.name] = own[:, None] if field.metadata["axes"] == BY_BOTH else own
    return Plant(
        names=names,
        demand=np.zeros((len(names), 1)),
        carry_over=bool(options.carry_over),
        accepted=steady.accepted,
        lead_time=steady.lead_time,
        unit_cost=steady.cost_of_a_unit(),
        pack_size=np.nan_to_num(steady.option("pack_size")),
        **arrays,
    )


def _raw_table(source: Any, options: PlantOptions) -> pd.DataFrame:
    if isinstance(source, str | os.PathLike):
        named = {header: target for header, target in options.columns.items() if field_named(target)}
        source = read_raw(source, replace(options, columns=named))
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"parts is {brief(source)}. Give a DataFrame or a file's path.")
    if source.empty:
        raise InputError("The table of parts has no rows. Add a row for each part.")
    conditions = conditions_of(options.where)
    if options.sources:  # the others may be meant for these
        conditions = [
            one for one in conditions if any(same_header(text, one.header) for text in source.columns)
        ]
    return select_rows(source, [condition.text for condition in conditions])


def _field_columns(raw: pd.DataFrame, options: PlantOptions) -> dict[str, str]:
    """The option `columns` as `read_parts` needs it: with the fields of `Problem` only, and the lead time."""
    columns = {}
    for header, target in options.columns.items():
        if target == "part" and any(same_header(text, header) for text in raw.columns):
            columns[header] = "name"
        elif target not in ROLES and not column_named(target):
            columns[header] = target
    kept = [*options.kept_columns, *TableMetadata.of(raw).kept]
    if "lead_time" not in map(field_named, columns.values()):
        # Unless a column is named outright, `read_parts` takes a lead time only for a fill rate.
        for text in raw.columns:
            if field_named(text) == "lead_time" and not any(
                same_header(text, one) for one in [*kept, *columns]
            ):
                columns[text] = "lead_time"
    return columns


def _name_text(name: Any) -> str:
    return spelling(int(name) if isinstance(name, float) and name.is_integer() else name)


def _repeated_names(names: np.ndarray, labels: pd.Index) -> Faults:
    faults: Faults = {}
    repeated = np.flatnonzero(pd.Index(names).duplicated(keep=False))
    for name, places in pd.Series(repeated).groupby(names[repeated]):
        rows = ", ".join(map(str, labels[places[:10]]))
        reason = f"the name {brief(name)} is in rows {rows}. Keep one, as with {offer('where')}, or rename."
        faults |= dict.fromkeys(places.tolist(), reason)
    if alike := other_spellings(names):
        warn(f"{some_of(alike[0])} differ only in case or leading zeros, but are planned as different parts.")
    return faults


def _warn_of_empty_stocks(
    names: np.ndarray, stock: np.ndarray, suggestions: list[Suggestion], faults: Faults
) -> None:
    is_empty = np.isnan(stock)
    is_empty[list(faults)] = False
    if np.isnan(stock).all() and is_empty.any():
        flags = [hint.flag for hint in suggestions if hint.use == "buyer_stock"]
        flag = flags[0] if flags else column_flag("HEADER", "buyer_stock")
        warn(
            f"No buyer_stock is given, so the buyer is taken to have none. If a column holds it, pass {flag}."
        )
    elif is_empty.any():
        warn(f"buyer_stock is empty for {some_of(names[is_empty])}, and is taken as 0.")
