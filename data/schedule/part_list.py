"""The parts of a schedule, from the user's table to arrays that are counted in periods."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import about, brief, offer, warn
from ...models.schedule.plant import BY_BOTH, Plant
from ..columns.headers import column_flag, field_named, same_header
from ..columns.metadata import TableMetadata
from ..columns.normalize import Pairs
from ..columns.row_filter import conditions_of, rows_where
from ..columns.synonyms import Suggestion
from ..parts import read_parts
from .column_reader import find_sources, read_column, unused_look_alikes
from .columns import COLUMNS, HEADED, OWN_COLUMNS, column_named, likely_column
from .days import first_day
from .entries import add_up_stock
from .faults import Faults, some_of
from .input_files import InputFile, open_files
from .options import PlantOptions
from .part_table import PartTable
from .period_fields import PeriodFields
from .sharing import shared_values


@dataclass(frozen=True, eq=False, kw_only=True)
class PartList:
    """A table of parts as a schedule reads it. Arrays have an entry a row."""

    table: pd.DataFrame
    """Normalized, with metadata that say how each column was read."""
    defaults: dict[str, Any]
    """As `Parts.values`."""
    files: list[InputFile]
    given: PartTable
    """As the files have them, with the entries of the other tables."""
    fit: pd.DataFrame | None
    """As `Parts.fit`."""
    plant: Plant
    """One period stands for all, with no demand yet. The values of a part with a fault mean nothing."""
    values: dict[str, np.ndarray]
    """Those of each of `COLUMNS`, with NaN or `None` where there is none."""
    safety_time: np.ndarray
    """The safety stock that is given as a time, in periods."""
    fields: PeriodFields
    faults: Faults
    option_columns: list[str]
    """The headers that options such as `line` name."""
    suggestions: list[Suggestion]
    """The unused columns that look as if they had a use, but not one that must change the plan."""
    unknown_columns: list[str]
    """The unused columns of numbers whose headers mean nothing to lotship."""


def read_part_list(source: Any, options: PlantOptions, given: Pairs = ()) -> PartList:
    """Reads a DataFrame or a file of parts. `given` fills the fields that it lacks or leaves empty."""
    files = open_files(source, options, pd.Timestamp(first_day(options)).date())
    listed = PartTable(files, options.by)
    raw, names, faults, given = listed.raw, listed.names, listed.faults, list(given)
    options = _for_parts(options, listed)
    with about("bought"):
        is_bought = _is_bought(raw, options)
    sources = find_sources(raw, options, {key: value for key, value in given if column_named(key)})
    headers = {
        name: [str(one.cells.name) for one in found if not one.is_set] for name, found in sources.items()
    }
    named = [header for name, found in headers.items() if name not in HEADED for header in found]
    reading = replace(
        options,
        columns=_field_columns(raw, options),
        where=(),
        keep=[
            *options.kept_columns,
            *(header for found in headers.values() for header in found),
            *_by(listed),
        ],
    )
    parts = read_parts(raw, reading, [(key, value) for key, value in given if not column_named(key)])
    table = parts.table
    steady = PeriodFields(parts, names, options, is_bought, faults)
    if stock_lists := listed.of("stock"):
        _drop_own_stock(sources)
    values = {
        name: read_column(name, sources[name], table, options, faults)
        if name in OWN_COLUMNS
        else steady.of(name)
        for name in COLUMNS
    }
    safety_time = read_column("safety_stock", sources["safety_stock"], table, options, faults, as_time=True)
    for entries in stock_lists:
        with entries.file.named():
            entries.leave_out_blanks()
            entries.stop_parts_of_bad_rows(listed.items, listed.by, faults)
    if options.stock:
        values["buyer_stock"] = add_up_stock(stock_lists, names, faults)
    shared = shared_values(values, names, is_bought, options, faults)
    named += [value for value in options.per_row().values() if isinstance(value, str)]
    conditions = [
        *listed.file.options.where,
        *(one for file in listed.of("join") for one in file.file.options.where),
    ]
    conditions += options.bought if isinstance(options.bought, tuple) else ()
    used = [*named, *_by(listed), *(one.header for one in conditions_of(conditions))]
    used += [] if listed.name_place is None else [raw.columns[listed.name_place]]
    suggestions, unknown = unused_look_alikes(table, options, listed.file.options, used, is_bought)
    _warn_of_empty_stocks(names, values["buyer_stock"], faults)
    return PartList(
        table=table,
        defaults=parts.values,
        files=files,
        given=listed,
        fit=parts.fit,
        plant=_plant(names, steady, values | shared | {"bought": is_bought}, options),
        values=values,
        safety_time=np.nan_to_num(safety_time),
        fields=steady,
        faults=faults,
        suggestions=suggestions,
        unknown_columns=unknown,
        option_columns=named,
    )


def _by(listed: PartTable) -> list[str]:
    return [] if listed.by is None else [listed.by]


def _for_parts(options: PlantOptions, listed: PartTable) -> PlantOptions:
    """The options with the parts' own `columns`. Without trucks, a column of suppliers only groups orders."""
    options = replace(options, columns=listed.file.options.columns)
    vendors = [text for text in listed.raw.columns if likely_column(str(text)) == "vendor"]
    vendors = [text for text in vendors if not any(same_header(text, one) for one in options.kept_columns)]
    if options.bought and options.vendor is None and not options.has_trucks and vendors:
        return replace(options, vendor=max(vendors, key=lambda text: "name" in str(text).lower()))  # type: ignore[call-arg]
    return options


def _is_bought(raw: pd.DataFrame, options: PlantOptions) -> np.ndarray:
    if isinstance(options.bought, bool):
        return np.full(len(raw), options.bought)
    return rows_where(raw, options.bought, "bought") & bool(options.bought)


def _drop_own_stock(sources: dict[str, Any]) -> None:
    for source in sources["buyer_stock"]:
        warn(f"The stock list gives buyer_stock, so {brief(source.cells.name)} is not used.", "stock")
    sources["buyer_stock"] = []


def _plant(
    names: np.ndarray, steady: PeriodFields, values: dict[str, np.ndarray], options: PlantOptions
) -> Plant:
    """Gives each field of `Plant` the values of the column that has its name."""
    arrays: dict[str, Any] = {}
    for field in fields(Plant):
        if column := COLUMNS.get(field.name):
            own = values[field.name]
            own = own if column.kind == "name" else np.where(np.isnan(own), column.default, own)
            own = own / options.days_per_period if column.kind == "time" else own
            own = own == 1 if column.kind == "yes or no" else own
            arrays[field.name] = own[:, None] if field.metadata["axes"] == BY_BOTH else own
    return Plant(
        names=names,
        demand=np.zeros((len(names), 1)),
        carry_over=bool(options.carry_over),
        bought=values["bought"],
        accepted=steady.accepted,
        lead_time=steady.lead_time,
        unit_cost=steady.cost_of_a_unit(),
        pack_size=np.nan_to_num(steady.option("pack_size")),
        **arrays,
    )


def _field_columns(raw: pd.DataFrame, options: PlantOptions) -> dict[str, str]:
    """The option `columns` as `read_parts` needs it: with the fields of `Problem` only, and the lead time."""
    columns = {}
    for header, target in options.columns.items():
        if target == "part":
            columns[header] = "name"
        elif not column_named(target):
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


def _warn_of_empty_stocks(names: np.ndarray, stock: np.ndarray, faults: Faults) -> None:
    is_empty = np.isnan(stock)
    is_empty[list(faults)] = False
    if np.isnan(stock).all() and is_empty.any():
        warn(
            "No buyer_stock is given, so the buyer is taken to have none. If a column holds it, pass "
            f"{column_flag('HEADER', 'buyer_stock')}; if a list does, {offer('stock')}."
        )
    elif is_empty.any():
        warn(f"buyer_stock is empty for {some_of(names[is_empty])}, and is taken as 0.")
