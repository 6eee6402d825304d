"""The parts of a schedule, from the user's table to arrays that are counted in periods."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.schedule.calendar import WORKING_DAYS
from ...models.schedule.plant import Plant
from ..columns.headers import column_flag, field_named, same_header
from ..columns.metadata import TableMetadata, row_labels
from ..columns.normalize import Pairs
from ..columns.part_names import other_spellings, spelling
from ..columns.passthrough import part_names
from ..columns.row_filter import conditions_of, select_rows
from ..columns.synonyms import Suggestion
from ..parts import read_parts
from ..readers.table import read_raw
from ..records.roles import CALENDAR_ROLES
from .faults import Faults, merge_faults, some_of
from .look_alikes import unused_look_alikes
from .options import PlantOptions
from .period_fields import PeriodFields
from .sharing import Sharing, read_sharing
from .stock_columns import STOCK_FIELDS, Source, find_sources, read_stock_column, stock_field

DATED_COLUMNS = ("part", "quantity", "unit", *CALENDAR_ROLES)
"""What `columns` may call a header of the forecast or of the open orders."""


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
    sharing: Sharing
    fields: PeriodFields
    safety_stock: np.ndarray
    """The user's own, which a fill rate may raise."""
    faults: Faults
    option_columns: list[str]
    """The headers that options such as `line` name."""
    suggestions: list[Suggestion]
    """The columns that were not used but look as if they mattered."""


def read_part_list(source: Any, options: PlantOptions, given: Pairs = ()) -> PartList:
    """Reads a DataFrame or a file of parts. `given` fills the fields that it lacks or leaves empty."""
    raw = _raw_table(source, options)
    given = list(given)
    sources = find_sources(raw, options, {key: value for key, value in given if stock_field(key)})
    named = [getattr(options, name) for name in ("line", "vendor", "space", "truck_cost", "truck_capacity")]
    named = [
        text for text in raw.columns if any(isinstance(one, str) and same_header(text, one) for one in named)
    ]
    stock_headers = [one.cells.name for found in sources.values() for one in found if not one.is_set]
    reading = replace(
        options,
        columns=_field_columns(raw, options),
        where=(),
        keep=[*options.kept_columns, *named, *stock_headers],
    )
    parts = read_parts(raw, reading, [(key, value) for key, value in given if not stock_field(key)])
    table = parts.table
    names = part_names(table).map(_name_text).to_numpy(dtype=object)

    faults = _repeated_names(names, row_labels(table))
    fields = PeriodFields(parts, names, options, faults)
    stocks = _read_stocks(sources, table, options, faults)
    sharing = read_sharing(table, names, options, faults)
    named += [value for value in options.per_row().values() if isinstance(value, str)]
    suggestions = unused_look_alikes(table, options, named)
    _warn_of_empty_stocks(names, stocks["buyer_stock"], suggestions, faults)
    return PartList(
        table=table,
        headers=list(raw.columns),
        fit=parts.fit,
        plant=_plant(names, fields, stocks, sharing, options),
        sharing=sharing,
        fields=fields,
        safety_stock=np.nan_to_num(stocks["safety_stock"]),
        faults=faults,
        suggestions=suggestions,
        option_columns=named,
    )


def _plant(
    names: np.ndarray,
    fields: PeriodFields,
    stocks: dict[str, np.ndarray],
    sharing: Sharing,
    options: PlantOptions,
) -> Plant:
    return Plant(
        names=names,
        demand=np.zeros((len(names), 1)),
        carry_over=bool(options.carry_over),
        buyer_stock=np.nan_to_num(stocks["buyer_stock"]),
        vendor_stock=np.nan_to_num(stocks["vendor_stock"]),
        setup_time=np.nan_to_num(stocks["setup_time"]) / WORKING_DAYS[options.period],
        running=stocks["running"] == 1,
        production_rate=fields.rate("production_rate"),
        accepted=fields.accepted,
        lead_time=fields.lead_time,
        setup_cost=fields.value("setup_cost")[:, None],
        order_cost=fields.value("order_cost"),
        shipment_cost=fields.value("shipment_cost")[:, None],
        unit_cost=fields.cost_of_a_unit(),
        vendor_holding_cost=fields.holding_cost("vendor_holding_cost"),
        buyer_holding_cost=fields.holding_cost("buyer_holding_cost"),
        pack_size=np.nan_to_num(fields.option("pack_size")),
        min_shipment_size=fields.value("min_shipment_size"),
        max_shipment_size=fields.value("max_shipment_size"),
        min_lot_size=fields.value("min_lot_size"),
        max_lot_size=fields.value("max_lot_size"),
        line=sharing.lines.numbers,
        vendor=sharing.vendors.numbers,
        space=sharing.space,
        truck_cost=sharing.truck_cost,
        truck_capacity=sharing.truck_capacity,
    )


def _raw_table(source: Any, options: PlantOptions) -> pd.DataFrame:
    if isinstance(source, str | os.PathLike):
        fields = {header: target for header, target in options.columns.items() if field_named(target)}
        source = read_raw(source, replace(options, columns=fields))
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"parts is {brief(source)}. Give a DataFrame or a file's path.")
    if source.empty:
        raise InputError("The table of parts has no rows. Add a row for each part.")
    conditions = conditions_of(options.where)
    if options.forecast is not None or options.open_orders is not None:  # the others may be meant for these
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
        elif target not in DATED_COLUMNS and not stock_field(target):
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
        reason = (
            f"the name {brief(name)} is in rows {rows}. Keep one row, as with --where, or name each apart."
        )
        faults |= dict.fromkeys(places.tolist(), reason)
    if alike := other_spellings(names):
        warn(f"{some_of(alike[0])} differ only in case or leading zeros, but are planned as different parts.")
    return faults


def _read_stocks(
    sources: dict[str, list[Source]], table: pd.DataFrame, options: PlantOptions, faults: Faults
) -> dict[str, np.ndarray]:
    """Reads each of `STOCK_FIELDS`, and records in the table's metadata how it was read."""
    metadata, stocks = TableMetadata.of(table), {}
    for name in STOCK_FIELDS:
        column = read_stock_column(name, sources[name], table, options)
        stocks[name] = column.values
        merge_faults(faults, column.faults)
        metadata.uses += column.uses
    metadata.attach(table)
    return stocks


def _warn_of_empty_stocks(
    names: np.ndarray, stock: np.ndarray, suggestions: list[Suggestion], faults: Faults
) -> None:
    is_empty = np.isnan(stock)
    is_empty[list(faults)] = False
    if np.isnan(stock).all() and is_empty.any():
        flags = [hint.flag for hint in suggestions if hint.use == "buyer_stock"]
        flag = flags[0] if flags else column_flag("HEADER", "buyer_stock")
        warn(
            "No buyer_stock is given, so the buyer is taken to have none. If a column holds it, pass "
            f"{flag} (columns={{...}} in Python)."
        )
    elif is_empty.any():
        warn(f"buyer_stock is empty for {some_of(names[is_empty])}, and is taken as 0.")
